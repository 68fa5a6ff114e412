// A chart as a picture and as CSV.

import { isNumber } from './format.js';

/** @typedef {import('./chart.js').ChartOptions} ChartOptions */

/** @type {Record<string, string>} */
const UNIT_SUFFIXES = { B: '_bytes', '%': '_share', '': '' };

/** @param {string} text @param {string} separator */
const slug = (text, separator) => text.toLowerCase().split(/[^\p{L}\p{N}]+/u).filter(Boolean).join(separator).slice(0, 80);

/** @param {ChartOptions} options @param {string} extension */
export function fileName({ subject = '', title, simulated }, extension) {
  return `${slug(`${simulated ? 'simulated' : ''} ${subject} ${title}`, '-')}.${extension}`;
}

/**
 * Quoted, and never a spreadsheet's formula.
 * @param {string} text
 */
const textCell = (text) => `"${text.replace(/^(\s*[=+\-@]|[\t\r])/, "'$1").replaceAll('"', '""')}"`;

/**
 * One row a point, in SI base units. A gap is an empty cell.
 * @param {ChartOptions} options
 * @param {import('./chart_marks.js').Series[]} allSeries
 */
export function chartCsv({ x, y, simulated }, allSeries) {
  /** @param {import('./chart_axis.js').Axis} axis @param {string} [part] */
  const column = (axis, part = '') => `${slug(`${axis.label} ${part}`, '_')}${UNIT_SUFFIXES[axis.unit] ?? `_${slug(axis.unit, '_')}`}`;
  /** @param {number | null | undefined} value */
  const cell = (value) => (isNumber(value) ? Number(value.toPrecision(15)) : '');
  const heading = ['series', column(x), column(x, 'end'), column(y), column(y, 'low'), column(y, 'high'), 'simulated'];
  const rows = allSeries.filter((series) => series.mark !== 'rug').flatMap((series) => series.x.map((at, i) => [
    textCell(series.name), ...[x.exported?.(at) ?? at, series.end?.[i], series.y[i], series.low?.[i], series.high?.[i]].map(cell),
    Boolean(simulated),
  ]));
  return new Blob([[heading, ...rows].map((row) => `${row.join(',')}\n`).join('')], { type: 'text/csv' });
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
    Object.assign(context, { fillStyle: style.color, font: `${style.fontWeight} ${style.fontSize} ${style.fontFamily}`, textBaseline: 'middle' });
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
 * @param {ChartOptions} options
 * @param {import('./chart.js').Theme} theme
 * @returns {Promise<Blob | null>}
 */
export function chartPicture(figure, { subject, simulated }, theme) {
  const [scale, margin, footer] = [2, 16, 2 * theme.fontSize];
  const box = figure.getBoundingClientRect();
  const picture = document.createElement('canvas');
  picture.width = (box.width + 2 * margin) * scale;
  picture.height = (box.height + 2 * margin + footer) * scale;
  const context = /** @type {CanvasRenderingContext2D} */ (picture.getContext('2d'));
  context.fillStyle = theme.card;
  context.fillRect(0, 0, picture.width, picture.height);
  context.scale(scale, scale);
  context.translate(margin - box.left, margin - box.top);
  for (const canvas of figure.querySelectorAll('canvas')) {
    const { left, top, width, height } = canvas.getBoundingClientRect();
    context.drawImage(canvas, left, top, width, height);
  }
  copyText(context, figure);
  Object.assign(context, { fillStyle: theme.muted, font: theme.font });
  const credit = [simulated && 'Simulated, not measured', subject, 'flipwatt'].filter(Boolean).join(' · ');
  context.fillText(credit, box.left, box.bottom + footer * 0.75, box.width);
  return new Promise((resolve) => picture.toBlob(resolve));
}
