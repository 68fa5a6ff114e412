// What every figure has: a caption, and downloads of its picture and its data that say when it is simulated.

import { append, badge, button, download, element } from './dom.js';
import { isNumber } from './format.js';
import { pngOf, svgPicture } from './picture.js';

/**
 * @typedef {object} FigureOptions
 * @property {string} title
 * @property {string} [subject] What was measured, for downloads.
 * @property {boolean | 'partly'} [simulated] Where only a part is, each row of its data must say whether it is.
 * @property {boolean} [tools] False hides the downloads.
 */
/** @typedef {(string | number | boolean | null | undefined)[][]} Rows The heading first. */

/** @param {{simulated: boolean}[]} parts @returns {boolean | 'partly'} */
export const simulatedOf = (parts) =>
  parts.some((part) => part.simulated) && (parts.every((part) => part.simulated) || 'partly');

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
  if (typeof value === 'boolean') return value;
  if (typeof value !== 'string') return isNumber(value) ? Number(value.toPrecision(15)) : '';
  return `"${value.replace(/^(\s*[=+\-@]|[\t\r])/, "'$1").replaceAll('"', '""')}"`;
}

/** @param {Rows} rows @param {FigureOptions['simulated']} simulated */
function csv([heading, ...rows], simulated) {
  // Rows of which only some are simulated say so themselves.
  const [title, mark] = heading.includes('simulated') ? [[], []] : [['simulated'], [!!simulated]];
  const lines = [[...heading, ...title], ...rows.map((row) => [...row.map(cell), ...mark])];
  return new Blob(
    lines.map((line) => `${line.join(',')}\n`),
    { type: 'text/csv' },
  );
}

/**
 * @param {string} className
 * @param {FigureOptions} options
 * @param {() => Rows} data
 * @param {{legend?: import('./dom.js').Child, paintPlot?: import('./picture.js').PlotPainter}} [chart]
 */
export function captionedFigure(className, options, data, chart = {}) {
  const { legend, paintPlot } = chart;
  const { title, subject = '', simulated = false } = options;
  const mark = simulated === 'partly' ? 'partly simulated' : simulated ? 'simulated' : '';
  const fileName = slug(`${mark} ${title} ${subject}`, '-');
  const credit = [
    simulated && (simulated === 'partly' ? 'Partly simulated' : 'Simulated, not measured'),
    subject,
    'flipwatt',
  ]
    .filter(Boolean)
    .join(' · ');
  /** @returns {string} */
  const svg = () => svgPicture(figure, credit, paintPlot);
  /** @param {string} format @param {string} what @param {() => Blob | Promise<Blob | null>} make */
  const saver = (format, what, make) =>
    button(
      format,
      async () => {
        const content = await make();
        if (content) download(`${fileName}.${format.toLowerCase()}`, content);
      },
      { 'aria-label': `Download ${what} as ${format}: ${title}` },
    );
  const tools = element(
    'span',
    { class: 'tools' },
    saver('SVG', 'the picture', () => new Blob([svg()], { type: 'image/svg+xml' })),
    saver('PNG', 'the picture', () => pngOf(svg())),
    saver('CSV', 'the data', () => csv(data(), simulated)),
  );
  const figure = element(
    'figure',
    { class: className },
    element(
      'figcaption',
      {},
      element('span', { class: 'title' }, title),
      simulated && badge(mark, 'simulated'),
      legend,
      options.tools !== false && tools,
    ),
  );
  return figure;
}

/**
 * A table with the caption and the downloads of a figure.
 * @param {FigureOptions} options
 * @param {() => Rows} data
 * @param {...import('./dom.js').Child} content
 */
export function tableFigure(options, data, ...content) {
  const figure = captionedFigure('tabular', options, data);
  append(figure, ...content);
  return figure;
}
