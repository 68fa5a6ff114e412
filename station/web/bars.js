// Labelled bars on one scale from zero, each with its value written out.

import { append, element } from './dom.js';
import { columnName, captionedFigure } from './figure.js';
import { formatEstimate, formatValue } from './format.js';

/**
 * @typedef {object} Bar
 * @property {string} name
 * @property {number} value
 * @property {number | null} [u95]
 * @property {number | null} [solid] The part of the value that is drawn in full colour.
 * @property {boolean} [isBound] The true value is this or more.
 * @property {boolean} [simulated] In a figure that is partly so.
 * @property {string} [color]
 * @property {string} [group] Heads the bars that share it.
 * @property {import('./dom.js').Child} [remark]
 */
/**
 * @typedef {object} BarOptions
 * @property {string} unit
 * @property {string} [note]
 * @property {string} [solidName] Names the column of `solid` in the data file.
 * @property {boolean} [compact] One line a bar.
 * @property {boolean} [scaleEachGroup]
 */

/** @param {Omit<Bar, 'name'>} bar @param {number} top The value of a full bar. */
export function track({ value, u95, solid, color }, top) {
  /** @param {number} length */
  const percent = (length) => `${(100 * Math.max(0, length)) / top}%`;
  const low = Math.max(0, value - (u95 ?? 0));
  return element(
    'span',
    { class: 'track', style: color && `--color: ${color}` },
    solid != null && element('span', { class: 'pale', style: `width: ${percent(value)}` }),
    value > 0 && element('span', { style: `width: ${percent(Math.min(value, solid ?? value))}` }),
    !!u95 &&
      element('span', { class: 'whisker', style: `left: ${percent(low)}; width: ${percent(value + u95 - low)}` }),
  );
}

/**
 * Null without bars.
 * @param {import('./figure.js').FigureOptions & BarOptions} options
 * @param {Bar[]} bars
 */
export function barFigure(options, bars) {
  if (bars.length === 0) return null;
  const { title, unit, note, solidName, compact, scaleEachGroup } = options;
  /** @type {[string, (bar: Bar) => import('./figure.js').Rows[number][number]][]} */
  const columns = [
    ['group', (bar) => bar.group],
    ['name', (bar) => bar.name],
    [columnName(unit === '%' ? 'value' : title, unit), (bar) => bar.value],
    [columnName('u95', unit), (bar) => bar.u95],
  ];
  if (solidName) columns.push([columnName(solidName, unit), (bar) => bar.solid]);
  if (bars.some((bar) => bar.isBound)) columns.push(['at_least', (bar) => !!bar.isBound]);
  if (options.simulated === 'partly') columns.push(['simulated', (bar) => !!bar.simulated]);
  const data = () => [columns.map(([name]) => name), ...bars.map((bar) => columns.map(([, cell]) => cell(bar)))];
  const figure = captionedFigure(compact ? 'bars compact' : 'bars', options, data);
  bars.forEach((bar, index) => {
    const peers = bars.filter((other) => !scaleEachGroup || other.group === bar.group);
    const top = Math.max(unit === '%' ? 1 : Number.MIN_VALUE, ...peers.map(({ value, u95 }) => value + (u95 ?? 0)));
    const text =
      bar.u95 === undefined ? formatValue(bar.value, unit) : formatEstimate({ value: bar.value, u95: bar.u95 }, unit);
    append(
      figure,
      bar.group !== bars[index - 1]?.group && element('div', { class: 'group' }, bar.group),
      element(
        'div',
        { class: 'bar' },
        element('span', { class: 'name' }, bar.name, ' ', bar.remark),
        track(bar, top),
        element('span', { class: 'number' }, bar.isBound && '≥ ', text),
      ),
    );
  });
  append(figure, element('p', { class: 'note' }, note));
  return figure;
}
