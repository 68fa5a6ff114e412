// The table of drives that the ranking and "Your use" share: filtered, sorted, in pages, with ties.

import { track } from './bars.js';
import { button, element, table } from './dom.js';
import { simulatedOf, tableFigure } from './figure.js';
import { UNKNOWN, formatEstimate, formatShare, formatSi } from './format.js';
import { MOST_PICKED, address, choose, linkTo } from './library_address.js';
import { CAPACITIES, driveFacts, markBadges, mixtureNotice } from './library_drives.js';
import { places } from './library_measures.js';
import { groupBy } from './lists.js';
import { COLORS } from './palette.js';

/** @typedef {import('./library_types').Drive} Drive */
/** @typedef {import('./library_types').Value} Value */
/**
 * @typedef {Omit<import('./library_types').Measure, 'of' | 'floor'> & {values: (Value | null)[], missing?: string[]}} Column
 * It has a value for each drive, and perhaps the reason why one is missing.
 */

/** Few enough that a sort answers at once. */
const PAGE_ROWS = 30;

/** @type {['interface' | 'capacity' | 'basis' | 'state' | 'procedure', string][]} */
const FILTERS = [
  ['interface', 'Interface'],
  ['capacity', 'Capacity'],
  ['basis', 'Basis'],
  ['state', 'State'],
  ['procedure', 'Procedure'],
];

/** @param {Drive[]} drives */
function filtered(drives) {
  const { choices } = address();
  const words = (choices.get('find') ?? '').toLowerCase().split(/\s+/);
  const wanted = FILTERS.flatMap(([key]) => (choices.has(key) ? { key, value: choices.get(key) } : []));
  return drives.filter(
    (drive) =>
      wanted.every(({ key, value }) => drive[key] === value) && words.every((word) => drive.text.includes(word)),
  );
}

/** @param {Drive[]} drives @param {() => void} redraw */
function filterBar(drives, redraw) {
  const { choices } = address();
  /** @param {string} key */
  const listener = (key) => (/** @type {Event} */ event) => {
    choose({ [key]: /** @type {HTMLInputElement} */ (event.target).value, page: null });
    redraw();
  };
  const selects = FILTERS.map(([key, name]) => {
    const [groups, chosen] = [groupBy(drives, (drive) => drive[key]), choices.get(key)];
    const values = [...new Set([...groups.keys(), ...(chosen ? [chosen] : [])])].sort();
    if (key === 'capacity') values.sort((a, b) => CAPACITIES.indexOf(a) - CAPACITIES.indexOf(b));
    const options = values.map((value) =>
      element('option', { value, selected: value === chosen }, `${value} (${groups.get(value)?.length ?? 0})`),
    );
    const select = element('select', { oninput: listener(key) }, element('option', { value: '' }, 'all'), options);
    return element('label', {}, element('span', {}, name), select);
  });
  const search = element('input', { type: 'search', value: choices.get('find'), oninput: listener('find') });
  return element(
    'div',
    { class: 'fields screen-only' },
    element('label', { class: 'wide' }, element('span', {}, 'Find'), search),
    selects,
  );
}

/** @param {number} value @param {string} unit */
const figureText = (value, unit) =>
  unit || value >= 1000 ? formatSi(value, unit) : formatEstimate({ value, u95: null }, '');

/** @param {Column} column @param {number} index @param {number} top */
function valueCell({ values, missing, unit, isHigherBetter }, index, top) {
  const one = values[index];
  if (!one) return element('span', { class: 'remark' }, missing?.[index] ?? UNKNOWN);
  const isRelative = !!one.u95 && one.u95 < one.value;
  const interval = one.u95 && (isRelative ? formatShare(one.u95 / one.value) : figureText(one.u95, unit));
  return element(
    'div',
    { class: 'figure' },
    one.isBound && '≥ ',
    figureText(one.value, unit),
    track({ ...one, color: isHigherBetter ? COLORS.green : COLORS.sky }, top),
    !!interval && element('span', { class: 'remark' }, `± ${interval}`),
    one.remark && element('span', { class: 'remark' }, one.remark),
  );
}

/** @param {Drive} drive @param {() => void} redraw */
function driveCell(drive, redraw) {
  const picked = address().choices.getAll('pick');
  const isPicked = picked.includes(drive.id);
  const tick = element('input', {
    type: 'checkbox',
    class: 'screen-only',
    checked: isPicked,
    disabled: !isPicked && picked.length >= MOST_PICKED,
    'aria-label': `Show side by side: ${drive.name}`,
    'data-control': `pick ${drive.id}`,
    onchange: () => {
      choose({ pick: isPicked ? picked.filter((id) => id !== drive.id) : [...picked, drive.id] });
      redraw();
    },
  });
  const link = element('a', { href: linkTo('drive', { id: drive.id }) }, drive.name);
  const facts = element('span', { class: 'remark' }, driveFacts(drive));
  return element('div', { class: 'drive' }, tick, element('div', {}, link, ' ', markBadges(drive), facts));
}

/**
 * The drives' indices in the order that the reader chose, and their places by that column.
 * @param {Drive[]} drives In the order of their names.
 * @param {Column[]} columns
 */
function ranking(drives, columns) {
  const { choices } = address();
  const { key, values, isHigherBetter } = columns.find((column) => column.key === choices.get('sort')) ?? columns[0];
  const [isByName, isReversed] = [choices.get('sort') === 'name', choices.has('reverse')];
  const sign = !!isHigherBetter === isReversed ? 1 : -1;
  const order = [...drives.keys()];
  if (isByName && isReversed) order.reverse();
  // A missing figure comes last in both directions.
  if (!isByName)
    order.sort(
      (a, b) => Number(!values[a]) - Number(!values[b]) || sign * ((values[a]?.value ?? 0) - (values[b]?.value ?? 0)),
    );
  const numbers = places(values, isHigherBetter);
  const shared = groupBy(
    numbers.filter((_, index) => !values[index]?.isBound),
    String,
  );
  const placeTexts = numbers.map((place, index) => {
    const isTied = (shared.get(String(place))?.length ?? 0) > 1;
    return place && `${values[index]?.isBound ? '≥' : isTied ? '=' : ''}${place}`;
  });
  return {
    order,
    numbers,
    placeTexts,
    key: isByName ? 'name' : key,
    isReversed,
    rises: isByName ? !isReversed : sign > 0,
  };
}

/**
 * @param {Drive[]} drives
 * @param {Column[]} columns
 * @param {ReturnType<typeof ranking>} ranked
 * @returns {import('./figure.js').Rows}
 */
function dataRows(drives, columns, { order, numbers }) {
  const heading = [
    'place',
    'drive',
    'simulated',
    'basis',
    'marks',
    'state',
    'procedure',
    'interface',
    'capacity_bytes',
  ];
  return [
    [...heading, ...columns.flatMap(({ column }) => [column, `${column}_u95`]), 'remarks'],
    ...order.map((index) => {
      const { name, simulated, basis, marks, state, procedure, entry } = drives[index];
      const { link, capacity_bytes: bytes } = entry.datasheet.drive ?? {};
      const remarks = columns.flatMap(({ column, values, missing }) => {
        const text = [values[index]?.isBound && 'at least', values[index]?.remark, !values[index] && missing?.[index]];
        return text.some(Boolean) ? `${column}: ${text.filter(Boolean).join(', ')}` : [];
      });
      const figures = columns.flatMap(({ values }) => [values[index]?.value, values[index]?.u95]);
      return [
        numbers[index],
        name,
        simulated,
        basis,
        marks.join(', '),
        state,
        procedure,
        link,
        bytes,
        ...figures,
        remarks.join('; '),
      ];
    }),
  ];
}

/** @param {number} page From 0. @param {number} count Of drives. @param {() => void} redraw */
function pager(page, count, redraw) {
  /** @param {string} text @param {number} to */
  const turn = (text, to) =>
    button(
      text,
      () => {
        choose({ page: to > 0 ? String(to + 1) : null });
        redraw();
      },
      { class: 'screen-only', disabled: to < 0 || to * PAGE_ROWS >= count, 'data-control': text },
    );
  const range = `${page * PAGE_ROWS + 1} to ${Math.min(count, (page + 1) * PAGE_ROWS)} of ${count}`;
  return element('p', { class: 'pager' }, turn('Previous', page - 1), range, turn('Next', page + 1));
}

/**
 * @typedef {object} DriveTable
 * @property {string} title
 * @property {(drives: Drive[]) => Column[]} columnsOf The first is the one to sort by at the start.
 * @property {() => string} note
 */

/** @param {Drive[]} drives @param {DriveTable} options @param {() => void} redraw */
function rankedFigure(drives, { title, columnsOf, note }, redraw) {
  const columns = columnsOf(drives);
  const ranked = ranking(drives, columns);
  const isPaged = drives.length > PAGE_ROWS && !document.documentElement.classList.contains('printing');
  const wantedPage = Math.floor(Number(address().choices.get('page')) || 1) - 1;
  const page = Math.max(0, Math.min(wantedPage, Math.ceil(drives.length / PAGE_ROWS) - 1));
  /** @param {Pick<Column, 'key' | 'name' | 'work'>} column */
  const heading = ({ key, name, work }) => {
    const isSorted = key === ranked.key;
    const sort = () => {
      choose({ sort: key, reverse: isSorted && !ranked.isReversed ? '1' : null, page: null });
      redraw();
    };
    return element(
      'button',
      { type: 'button', class: 'sort', onclick: sort, 'aria-pressed': String(isSorted), 'data-control': `sort ${key}` },
      work && element('span', { class: 'remark' }, work.replace(/ (?=\d+$|\wiB)/g, '\u00a0')),
      `${name}${isSorted ? (ranked.rises ? '\u00a0↑' : '\u00a0↓') : ''}`,
    );
  };
  const tops = columns.map(({ values }) =>
    values.reduce((top, one) => Math.max(top, one ? one.value + (one.u95 ?? 0) : 0), Number.MIN_VALUE),
  );
  const rows = (isPaged ? ranked.order.slice(page * PAGE_ROWS, (page + 1) * PAGE_ROWS) : ranked.order).map((index) => [
    ranked.placeTexts[index] ?? UNKNOWN,
    driveCell(drives[index], redraw),
    ...columns.map((column, place) => valueCell(column, index, tops[place])),
  ]);
  return tableFigure(
    { title, subject: 'drive library', simulated: simulatedOf(drives) },
    () => dataRows(drives, columns, ranked),
    mixtureNotice(drives),
    table(['Place', heading({ key: 'name', name: 'Drive', work: '' }), ...columns.map(heading)], rows, 'll'),
    isPaged && pager(page, drives.length, redraw),
    element(
      'p',
      { class: 'note' },
      note(),
      ' A place counts the drives that are better by more than the 95% intervals, so = marks drives that cannot be told apart. A figure without an interval counts as ± 5%.',
      columns.some(({ values }) => values.some((one) => one?.isBound)) &&
        ' ≥ marks a lower bound: the drive was still at work when the recording ended, and may belong further down.',
    ),
  );
}

/** @param {Drive[]} all @param {DriveTable} options */
export function driveTable(all, options) {
  const status = element('span', { class: 'note', role: 'status' });
  const picks = element('a', { class: 'picks' });
  const place = element('div', { class: 'ranking' });
  const redraw = () => {
    const drives = filtered(all);
    const { control } = /** @type {HTMLElement | null} */ (document.activeElement)?.dataset ?? {};
    const scrolled = place.querySelector('.table')?.scrollLeft;
    const chosen = FILTERS.map(([key]) => key).flatMap((key) => address().choices.get(key) ?? []);
    const filters = [
      ...chosen,
      ...address()
        .choices.getAll('find')
        .map((text) => `“${text}”`),
    ].join(', ');
    status.textContent = `${drives.length} of ${all.length} drives${filters && `: ${filters}`}`;
    const picked = address().choices.getAll('pick').length;
    picks.textContent = picked ? `Show ${picked} side by side` : '';
    Object.assign(picks, { href: linkTo('side-by-side'), hidden: !picked });
    place.replaceChildren(
      drives.length > 0 ? rankedFigure(drives, options, redraw) : element('p', {}, 'No drive fits these filters.'),
    );
    if (scrolled) place.querySelector('.table')?.scrollTo(scrolled, 0);
    if (!control) return;
    // The control that the reader used has just been replaced. A pager's button may now be disabled.
    const [same, other] = [`[data-control="${CSS.escape(control)}"]:enabled`, '.pager :enabled'];
    /** @type {HTMLElement | null} */ (place.querySelector(same) ?? place.querySelector(other))?.focus({
      preventScroll: true,
    });
    if (['Previous', 'Next'].includes(control)) place.scrollIntoView();
  };
  redraw();
  return { parts: [filterBar(all, redraw), element('p', { class: 'count' }, status, picks), place], redraw };
}
