// The ranking: a score over the figures that the reader ticks.

import { button, element, table } from './dom.js';
import { address, choose } from './library_address.js';
import { CELL_MEASURE_NAMES, measuresOf, presetsOf, scores } from './library_measures.js';
import { driveTable } from './library_table.js';
import { groupBy } from './lists.js';
import { card } from './report_layout.js';

/** @typedef {import('./library_types').Drive} Drive */
/** @typedef {import('./library_types').Measure} Measure */

/** Stands in the address for an empty choice, since no key at all means the usual figures. */
const NO_FIGURE = 'none';

/** @param {Drive[]} drives @param {Measure[]} ticked @returns {import('./library_table.js').Column[]} */
function rankingColumns(drives, ticked) {
  const columns = ticked.map((measure) => ({ ...measure, values: drives.map(measure.of) }));
  const missing = drives.map((_, index) =>
    ticked.length
      ? `lacks ${columns.filter(({ values }) => !values[index]).length} of ${ticked.length}`
      : 'tick a figure',
  );
  const score = { key: 'score', work: '1 is best', name: 'Score', unit: '', column: 'score' };
  return [{ ...score, values: scores(drives, ticked), missing }, ...columns];
}

/**
 * A row for each kind of work, and a column for each figure.
 * @param {Measure[]} measures
 * @param {Map<string, HTMLInputElement>} boxes
 */
function tickTable(measures, boxes) {
  const [idle, ofCells] = [true, false].map((isIdle) =>
    measures.filter(({ key }) => /^idle\.(awake|lowest|wake)$/.test(key) === isIdle),
  );
  const rows = [...groupBy(ofCells, ({ key }) => key.slice(0, key.lastIndexOf('.'))).values()].map((ofWork) => [
    ofWork[0].work,
    ...CELL_MEASURE_NAMES.map((name) => boxes.get(ofWork.find((measure) => measure.name === name)?.key ?? '')),
  ]);
  return element(
    'details',
    { class: 'parameters ticks screen-only' },
    element('summary', {}, 'Tick the figures that count'),
    idle.length > 0 &&
      element(
        'p',
        {},
        'Idle',
        idle.map(({ key, name }) => element('label', {}, boxes.get(key), name)),
      ),
    rows.length > 0 && table(['Work', ...CELL_MEASURE_NAMES], rows),
  );
}

/** @param {Drive[]} drives @returns {import('./library.js').View} */
export function rankingView(drives) {
  const measures = measuresOf(drives);
  const { presets, first } = presetsOf(drives, measures);
  const ticked = () => {
    const keys = address().choices.getAll('figure');
    return keys.length > 0 ? measures.filter(({ key }) => keys.includes(key)) : first;
  };
  const { parts, redraw } = driveTable(drives, {
    title: 'Ranking',
    columnsOf: (shown) => rankingColumns(shown, ticked()),
    note: () =>
      'The score is the geometric mean of each ticked figure’s ratio to the best drive’s. A floor, such as 50 mW, is added to both sides, so that a value near zero cannot decide it. Full energy counts the work that a run leaves behind. A short blue bar is good, and so is a long green one.',
  });
  /** @param {Measure[]} wanted */
  const tick = (wanted) => {
    choose({ figure: wanted.length > 0 ? wanted.map(({ key }) => key) : NO_FIGURE, page: null });
    showTicks();
    redraw();
  };
  /** @type {Map<string, HTMLInputElement>} */
  const boxes = new Map();
  for (const { key, work, name } of measures) {
    const onchange = () => tick(measures.filter((measure) => boxes.get(measure.key)?.checked));
    boxes.set(key, element('input', { type: 'checkbox', 'aria-label': `${work}: ${name}`, onchange }));
  }
  const buttons = presets.map((preset) => button(`${preset.name} (${preset.count})`, () => tick(preset.measures)));
  const showTicks = () => {
    const now = ticked();
    for (const measure of measures) Object.assign(boxes.get(measure.key) ?? {}, { checked: now.includes(measure) });
    presets.forEach(({ measures: own }, index) => {
      buttons[index].setAttribute(
        'aria-pressed',
        String(own.length === now.length && own.every((one) => now.includes(one))),
      );
    });
  };
  showTicks();
  const rankBy = element(
    'div',
    { class: 'card-head screen-only' },
    element('h3', {}, 'Rank by'),
    element('span', { class: 'choices' }, buttons),
  );
  return {
    title: 'Drive library',
    lead: 'What each drive’s IO costs in time and energy. Tick drives to see them side by side.',
    content: [card(element('div', { class: 'screen-only' }, rankBy, tickTable(measures, boxes)), parts)],
    redraw,
  };
}
