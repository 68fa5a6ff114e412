// Figures of several results or drives, as bars and as a table. The comparison page and the library both use them.

import { barFigure } from './bars.js';
import { element, swatch, table } from './dom.js';
import { simulatedOf, tableFigure } from './figure.js';
import { UNKNOWN, formatEstimate } from './format.js';
import { nthColor } from './palette.js';

/** @typedef {{name: string, simulated: boolean}} Side */
/** @typedef {{value: number, u95?: number | null, isBound?: boolean, badge?: () => import('./dom.js').Child}} SideValue */
/** @typedef {{work: string, title: string, unit: string, values: (SideValue | null)[]}} SideRow A value for each side. */

/** @param {Side[]} sides @param {string} title */
const figureOptions = (sides, title) => ({
  title,
  subject: 'side by side',
  simulated: simulatedOf(sides),
});

/**
 * Where only some are simulated, each name says so.
 * @param {Side[]} sides
 */
const sideNames = (sides) =>
  sides.map(({ name, simulated }) =>
    simulated && !/simulated/i.test(name) && !sides.every((side) => side.simulated) ? `${name} (simulated)` : name,
  );

/**
 * A group of bars for each row. Null without rows.
 * @param {Side[]} sides
 * @param {SideRow[]} rows Of one figure.
 */
export function sideBySideBars(sides, rows) {
  if (rows.length === 0) return null;
  const { title, unit } = rows[0];
  const [names, scaleEachGroup] = [sideNames(sides), unit !== 'W'];
  const drawn = sides.filter((_, index) => rows.some(({ values }) => values[index]));
  const note = scaleEachGroup && rows.length > 1 ? 'Each group has its own scale.' : '';
  return barFigure(
    { ...figureOptions(drawn, title), unit, scaleEachGroup, note },
    rows.flatMap(({ work, values }) =>
      values.flatMap((one, index) => {
        if (!one) return [];
        const { value, u95 = null, isBound } = one;
        return {
          group: work,
          name: names[index],
          color: nthColor(index),
          value,
          u95,
          isBound,
          simulated: sides[index].simulated,
          remark: one.badge?.(),
        };
      }),
    ),
  );
}

/**
 * A column for each side, so that five fit on paper.
 * @param {Side[]} sides
 * @param {string} title
 * @param {SideRow[]} rows
 */
export function sideBySideTable(sides, title, rows) {
  const names = sideNames(sides);
  /** @param {SideValue | null} one @param {string} unit */
  const cell = (one, unit) => {
    if (!one) return UNKNOWN;
    const text = `${one.isBound ? '≥ ' : ''}${formatEstimate({ value: one.value, u95: one.u95 ?? null }, unit)}`;
    return element(
      'div',
      { class: sides.length > 3 ? 'compared stacked' : 'compared' },
      element('span', {}, text),
      ' ',
      one.badge?.(),
    );
  };
  const data = () => [
    ['work', 'figure', 'unit', 'name', 'simulated', 'value', 'u95', 'at_least'],
    ...rows.flatMap((row) =>
      row.values.flatMap((one, index) =>
        one
          ? [
              [
                row.work,
                row.title,
                row.unit,
                sides[index].name,
                sides[index].simulated,
                one.value,
                one.u95,
                !!one.isBound,
              ],
            ]
          : [],
      ),
    ),
  ];
  return tableFigure(
    figureOptions(sides, title),
    data,
    table(
      ['Work', 'Figure', ...names.map((name, index) => swatch(nthColor(index), name))],
      rows.map((row, order) => [
        row.work === rows[order - 1]?.work ? '' : element('b', {}, row.work),
        row.title,
        ...row.values.map((one) => cell(one, row.unit)),
      ]),
      'll',
    ),
  );
}

/**
 * The same, closed until the reader opens it. Null without rows.
 * @param {Side[]} sides
 * @param {string} title
 * @param {SideRow[]} rows
 */
export function foldedTable(sides, title, rows) {
  if (rows.length === 0) return null;
  const summary = element('summary', {}, element('b', { class: 'what' }, title));
  const body = element('div', { class: 'body' }, sideBySideTable(sides, title, rows));
  return element('div', { class: 'entries' }, element('details', { class: 'entry' }, summary, body));
}
