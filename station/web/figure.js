// What every figure has: a caption, and downloads of its picture and its data that say when it is simulated.

import { badge, button, download, element } from './dom.js';
import { isNumber } from './format.js';

/**
 * @typedef {object} FigureOptions
 * @property {string} title
 * @property {string} [subject] What was measured, for downloads.
 * @property {boolean} [simulated]
 * @property {boolean} [tools] False hides the downloads.
 */
/** @typedef {(string | number | null | undefined)[][]} Rows The heading first. */

/** @type {Record<string, string>} */
const UNIT_SUFFIXES = { B: '_bytes', '%': '_share', '': '' };

/** @param {string} text @param {string} separator */
const slug = (text, separator) =>
  text
    .toLowerCase()
    .split(/[^\p{L}\p{N}]+/u)
    .filter(Boolean)
    .join(separator)
    .slice(0, 100);

/**
 * Such as "response_time_s".
 * @param {string} label
 * @param {string} unit
 */
export const columnName = (label, unit) => slug(label, '_') + (UNIT_SUFFIXES[unit] ?? `_${slug(unit, '_')}`);

/**
 * Text is quoted, and never a spreadsheet's formula. An unknown value is empty.
 * @param {Rows[number][number]} value
 */
function cell(value) {
  if (typeof value !== 'string') return isNumber(value) ? Number(value.toPrecision(15)) : '';
  return `"${value.replace(/^(\s*[=+\-@]|[\t\r])/, "'$1").replaceAll('"', '""')}"`;
}

/** @param {Rows} rows @param {boolean} simulated */
function csv([heading, ...rows], simulated) {
  const lines = [[...heading, 'simulated'], ...rows.map((row) => [...row.map(cell), simulated])];
  return new Blob(
    lines.map((line) => `${line.join(',')}\n`),
    { type: 'text/csv' },
  );
}

/** @param {CanvasRenderingContext2D} context @param {Element} figure */
function copyShapes(context, figure) {
  for (const shape of figure.querySelectorAll('canvas, .track *')) {
    const { left, top, width, height } = shape.getBoundingClientRect();
    const style = getComputedStyle(shape);
    Object.assign(context, { fillStyle: style.backgroundColor, globalAlpha: Number(style.opacity) });
    if (shape instanceof HTMLCanvasElement) context.drawImage(shape, left, top, width, height);
    else context.fillRect(left, top, width, height);
  }
  context.globalAlpha = 1;
}

/**
 * Copies each word to where the page laid it out.
 * @param {CanvasRenderingContext2D} context
 * @param {Element} figure
 */
function copyText(context, figure) {
  const walker = document.createTreeWalker(figure, NodeFilter.SHOW_TEXT);
  const range = document.createRange();
  for (let node = walker.nextNode(); node; node = walker.nextNode()) {
    const parent = node.parentElement;
    if (!parent || parent.closest('.tools, .readout')) continue;
    const style = getComputedStyle(parent);
    Object.assign(context, {
      fillStyle: style.color,
      font: `${style.fontWeight} ${style.fontSize} ${style.fontFamily}`,
    });
    for (const { 0: word, index = 0 } of (node.textContent ?? '').matchAll(/\S+/g)) {
      range.setStart(node, index);
      range.setEnd(node, index + word.length);
      const box = range.getBoundingClientRect();
      if (box.width > 0) context.fillText(word, box.left, box.top + box.height / 2 + 1);
    }
  }
}

/**
 * The figure as it stands on the page, at twice the size, over a line that says what was measured.
 * @param {HTMLElement} figure
 * @param {FigureOptions} options
 * @returns {Promise<Blob | null>}
 */
function picture(figure, { subject, simulated }) {
  const [scale, margin, footer] = [2, 16, 24];
  figure.classList.add('pictured');
  const [box, style] = [figure.getBoundingClientRect(), getComputedStyle(figure)];
  const canvas = element('canvas', {
    width: Math.ceil(box.width + 2 * margin) * scale,
    height: Math.ceil(box.height + 2 * margin + footer) * scale,
  });
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
  Object.assign(context, { fillStyle: style.getPropertyValue('--card'), textBaseline: 'middle' });
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.setTransform(scale, 0, 0, scale, scale * (margin - box.left), scale * (margin - box.top));
  copyShapes(context, figure);
  copyText(context, figure);
  figure.classList.remove('pictured');
  Object.assign(context, { fillStyle: style.getPropertyValue('--muted'), font: `12px ${style.fontFamily}` });
  const credit = [simulated && 'Simulated, not measured', subject, 'flipwatt'].filter(Boolean).join(' · ');
  context.fillText(credit, box.left, box.bottom + footer * 0.75, box.width);
  return new Promise((resolve) => canvas.toBlob(resolve));
}

/**
 * @param {string} className
 * @param {FigureOptions} options
 * @param {() => Rows} data
 * @param {import('./dom.js').Child} legend
 */
export function captionedFigure(className, options, data, legend) {
  const { title, subject = '', simulated = false } = options;
  const fileName = slug(`${simulated ? 'simulated' : ''} ${title} ${subject}`, '-');
  const savePicture = async () => {
    const png = await picture(figure, options);
    if (png) download(`${fileName}.png`, png);
  };
  const tools = element(
    'span',
    { class: 'tools' },
    button('PNG', savePicture, { 'aria-label': `Download the picture: ${title}` }),
    button('CSV', () => download(`${fileName}.csv`, csv(data(), simulated)), {
      'aria-label': `Download the data: ${title}`,
    }),
  );
  const figure = element(
    'figure',
    { class: className },
    element(
      'figcaption',
      {},
      element('span', { class: 'title' }, title),
      simulated && badge('simulated', 'simulated'),
      legend,
      options.tools !== false && tools,
    ),
  );
  return figure;
}
