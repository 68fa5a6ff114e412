// A drive's own page, and a few drives side by side.

import { Chart } from './chart.js';
import { sheetParts } from './datasheet.js';
import { badge, button, download, element, swatch } from './dom.js';
import { simulatedOf } from './figure.js';
import { formatRatio } from './format.js';
import { MOST_PICKED, address, linkTo } from './library_address.js';
import { driveFacts, markBadges, mixtureNotice } from './library_drives.js';
import { isClearlyBetter, measuresOf, workName } from './library_measures.js';
import { unpack } from './packed.js';
import { nthColor, patternColor } from './palette.js';
import { characteristicsSection } from './report_findings.js';
import { card, choices, section } from './report_layout.js';
import { foldedTable, sideBySideBars, sideBySideTable } from './side_by_side.js';
import { sweepSection } from './sweeps.js';

/** @typedef {import('./library_types').Drive} Drive */
/** @typedef {import('./library_types').Entry} Entry */
/** @typedef {import('./library.js').View} View */
/** @typedef {Awaited<ReturnType<typeof opened>>} Subject */

/**
 * With the parts of its entry that the ranking does without.
 * @param {Drive} drive
 */
async function opened(drive) {
  /** @type {Entry} */
  const entry = await unpack(`entry-${drive.id}`);
  const { curves, characteristics } = entry;
  return { drive, entry, name: drive.markedName, simulated: drive.simulated, curves, characteristics };
}

/**
 * One drive has a series for each kind of work. Several have one each, for the work that is chosen.
 * @param {Subject[]} subjects
 */
function firstIosSection(subjects) {
  const all = subjects.flatMap(({ drive, entry, name }, place) =>
    (entry.first_ios ?? []).map(({ cell: key, response_time_s: times }) => {
      const cell = drive.cells.get(key);
      return { name, place, key, work: cell ? workName(cell) : key, times };
    }),
  );
  if (all.length === 0) return null;
  const works = [...new Set(all.map(({ work }) => work))];
  const stage = element('div');
  const chart = new Chart(stage, {
    title: 'Response time of each IO',
    subject: subjects.length === 1 ? subjects[0].name : 'side by side',
    simulated: simulatedOf(all.map(({ place }) => subjects[place])),
    x: { label: 'IO number', unit: '' },
    y: { label: 'Response time', unit: 's', log: true },
    class: 'sweep',
  });
  /**
   * @param {(typeof all)[number]} one
   * @param {string} name
   * @param {string} color
   * @returns {import('./chart_marks.js').Series}
   */
  const series = ({ times, place }, name, color) => ({
    name,
    simulated: subjects[place].simulated,
    color,
    mark: 'dots',
    x: times.map((_, i) => i + 1),
    y: times,
  });
  const draw = (/** @type {number} */ chosen) =>
    chart.draw({
      range: [0, 2 + Math.max(...all.map(({ times }) => times.length))],
      series:
        subjects.length === 1
          ? all.map((one, index) => series(one, one.work, patternColor(one.key.slice(-2).toUpperCase(), index)))
          : all.filter(({ work }) => work === works[chosen]).map((one) => series(one, one.name, nthColor(one.place))),
      note: subjects.length === 1 ? '' : `${works[chosen]}.`,
    });
  const first = Math.max(
    0,
    works.findIndex((work) => work.startsWith('Random writes')),
  );
  return section(
    'The first IOs',
    'A drive may start cheaply and then settle into a cycle. Both depend on its state.',
    card(choices(subjects.length === 1 ? [] : works, first, draw), stage),
  );
}

/** @param {Subject[]} subjects */
const uflipSections = (subjects) => [
  firstIosSection(subjects),
  characteristicsSection(subjects),
  sweepSection(subjects),
];

/**
 * Every figure of the drives. Where several have one, each is set against the best.
 * @param {Drive[]} drives
 */
function figureRows(drives) {
  return measuresOf(drives).map(({ key, work, name, unit, isHigherBetter, of }) => {
    const values = drives.map(of);
    const known = values.flatMap((one) => one ?? []);
    const [best] = known.sort((a, b) => (isHigherBetter ? b.value - a.value : a.value - b.value));
    const tied = known.filter((one) => !isClearlyBetter(best, one, isHigherBetter));
    /** @param {import('./library_types').Value} one */
    const standing = (one) => {
      if (tied.includes(one)) return best.isBound ? null : badge(tied.length > 1 ? '= best' : 'best', 'good');
      return best.value > (best.u95 ?? 0) && badge(formatRatio(one.value / best.value));
    };
    /** @param {import('./library_types').Value} one */
    const badges = (one) =>
      element('span', {}, known.length > 1 && standing(one), one.remark && [' ', badge(one.remark, 'caution')]);
    return { key, work, title: name, unit, values: values.map((one) => one && { ...one, badge: () => badges(one) }) };
  });
}

/** @param {string} text @returns {View} */
const nothingView = (text) => ({
  title: 'No such drive',
  lead: text,
  content: [element('a', { href: linkTo('ranking') }, 'See the ranking')],
});

/** @param {Drive[]} drives @returns {Promise<View>} */
export async function driveView(drives) {
  const drive = drives.find(({ id }) => id === address().choices.get('id'));
  if (!drive) return nothingView('This library has no drive of that address. It may have been renamed or removed.');
  const subject = await opened(drive);
  const { entry } = subject;
  const model = entry.datasheet.drive?.model;
  const kin = drives.filter(
    (other) =>
      other !== drive && (other.entry.label === entry.label || (model && other.entry.datasheet.drive?.model === model)),
  );
  /** @param {string[]} ids */
  const beside = (ids) => linkTo('side-by-side', { pick: [...new Set([drive.id, ...ids])].slice(0, MOST_PICKED) });
  const save = () =>
    download(`${drive.id}.json`, new Blob([JSON.stringify(entry, null, 2)], { type: 'application/json' }));
  const actions = element(
    'p',
    { class: 'actions screen-only' },
    element('a', { href: beside(address().choices.getAll('pick')) }, 'Show beside others'),
    kin.length > 0 &&
      element('a', { href: beside(kin.map(({ id }) => id)) }, `Show beside this model’s other entries (${kin.length})`),
    button('Download its entry', save, { class: 'link' }),
  );
  return {
    title: drive.name,
    lead: [...markBadges(drive), driveFacts(drive)],
    content: [
      entry.source &&
        element('p', { class: 'mixture' }, `Published by others, and not measured with flipwatt. ${entry.source}`),
      actions,
      ...sheetParts(/** @type {any} */ (entry.datasheet), { subject: subject.name, simulated: drive.simulated }),
      ...uflipSections([subject]),
      foldedTable([subject], 'Every figure in one table', figureRows([drive])),
    ],
  };
}

/**
 * The drives that are shown, each with a link that removes it, and a list to add one from.
 * @param {Drive[]} drives
 * @param {Drive[]} picked
 */
function picker(drives, picked) {
  const ids = picked.map(({ id }) => id);
  const options = drives
    .filter((drive) => !picked.includes(drive))
    .map(({ id, markedName }) => element('option', { value: id }, markedName));
  const select = element('select', {}, options);
  const add = () => location.assign(linkTo('side-by-side', { pick: [...ids, select.value] }));
  return card(
    element(
      'ul',
      { class: 'picked' },
      picked.map((drive, index) =>
        element(
          'li',
          {},
          swatch(nthColor(index), element('a', { href: linkTo('drive', { id: drive.id }) }, drive.name)),
          ' ',
          markBadges(drive),
          element(
            'a',
            {
              class: 'remove screen-only',
              href: linkTo('side-by-side', { pick: ids.filter((id) => id !== drive.id) }),
              'aria-label': `Remove ${drive.name}`,
            },
            '×',
          ),
          element('span', { class: 'remark' }, driveFacts(drive)),
        ),
      ),
    ),
    mixtureNotice(picked),
    picked.length < MOST_PICKED &&
      options.length > 0 &&
      element(
        'div',
        { class: 'fields screen-only' },
        element('label', { class: 'wide' }, element('span', {}, 'Another drive'), select),
        button('Add', add),
      ),
  );
}

/**
 * Speed beside energy, for the four kinds of work that the most drives share.
 * @param {Subject[]} subjects
 * @param {ReturnType<typeof figureRows>} rows
 */
function overview(subjects, rows) {
  /** @param {string} kind */
  const of = (kind) => rows.filter(({ key }) => key.endsWith(`.${kind}`));
  /** @param {(typeof rows)[number]} row */
  const weight = ({ key, values }) =>
    4 * values.filter(Boolean).length + (key.startsWith('uflip-') ? 2 : Number(key.includes('-qd32.')));
  const works = [...of('time'), ...of('iops')].sort((a, b) => weight(b) - weight(a)).map(({ work }) => work);
  const shown = [...new Set(works)].slice(0, 4);
  const figures = ['iops', 'energy', 'time'].map((kind) =>
    sideBySideBars(
      subjects,
      of(kind).filter(({ work }) => shown.includes(work)),
    ),
  );
  const idle = rows.filter(({ key, unit }) => key.startsWith('idle.') && unit === 'W');
  figures.push(
    sideBySideBars(
      subjects,
      idle.map((row) => ({ ...row, work: row.title, title: 'Idle power' })),
    ),
  );
  return figures.some(Boolean) && card(element('div', { class: 'pair' }, figures));
}

/** @param {Drive[]} drives @returns {Promise<View>} */
export async function sideBySideView(drives) {
  const ids = [...new Set(address().choices.getAll('pick'))];
  const picked = ids.flatMap((id) => drives.find((drive) => drive.id === id) ?? []).slice(0, MOST_PICKED);
  const subjects = await Promise.all(picked.map(opened));
  const rows = figureRows(picked);
  /** @param {(typeof rows)[number]} row */
  const isShared = (row) => row.values.filter(Boolean).length >= Math.min(2, picked.length);
  const lost = ids.length - picked.length;
  return {
    title: 'Side by side',
    lead: `Up to ${MOST_PICKED} drives, or one drive in several states.${lost ? ` ${lost} of those in the address cannot be shown.` : ''}`,
    content: [
      picker(drives, picked),
      overview(subjects, rows),
      ...uflipSections(subjects),
      rows.length > 0 &&
        section(
          'Figures',
          'Each is set against the best; = marks those that cannot be told from it.',
          rows.some(isShared) &&
            card(sideBySideTable(subjects, 'Figures that the drives share', rows.filter(isShared))),
          foldedTable(
            subjects,
            'Figures that only one drive has',
            rows.filter((row) => !isShared(row)),
          ),
        ),
    ],
  };
}
