// What the library calls each drive, and the marks that go wherever its figures go.

import { badge, element } from './dom.js';
import { formatSi } from './format.js';
import { groupBy } from './lists.js';

/** @typedef {import('./library_types').Drive} Drive */
/** @typedef {import('./library_types').Entry} Entry */

const NOT_STATED = 'not stated';
const RAILS = 'drive’s rails';
const BASES = new Map([
  ['rails', RAILS],
  ['usb_port', 'USB port'],
  ['machine', 'whole machine'],
  ['processor', 'processor'],
  ['self_reported', 'self-reported'],
]);
const TIMES_ONLY = 'times only';

/** The tops of the classes, a tenth above the sizes on the box so that 1024 GB counts as 1 TB. */
const CAPACITY_CLASSES = /** @type {const} */ ([
  [70e9, 'up to 64 GB'],
  [550e9, '64 to 512 GB'],
  [2.2e12, '512 GB to 2 TB'],
  [8.8e12, '2 to 8 TB'],
  [Infinity, 'over 8 TB'],
]);
export const CAPACITIES = [...CAPACITY_CLASSES.map(([, name]) => name), NOT_STATED];

/** @param {import('./library_types').Cell} cell */
export const cellKey = ({ name, power_state: state }) => (state === undefined ? name : `${name}@PS${state}`);

/**
 * What was done to the drive, and how it was set.
 * @param {Entry} entry
 */
function stateOf({ state, datasheet: { drive = {} } }) {
  const parts = [
    state,
    !!drive.power_state && `PS${drive.power_state}`,
    drive.apst === false && 'APST off',
    drive.link_power && `link ${drive.link_power}`,
  ];
  return parts.filter(Boolean).join(', ') || 'as found';
}

/** @param {{id: string, entry: Entry}} listed @returns {Drive} */
function driveOf({ id, entry }) {
  const {
    procedure,
    procedure_version: version,
    shortened,
    complete,
    method,
    drive = {},
    cells = [],
  } = entry.datasheet;
  const meter = BASES.get(method.basis ?? '') ?? TIMES_ONLY;
  const origins = [method.simulated && 'simulated', entry.source && 'published'].flatMap((mark) => mark || []);
  const marks = [
    ...origins,
    meter !== RAILS && meter !== TIMES_ONLY && meter,
    shortened && 'shortened',
    !complete && 'incomplete',
    entry.on_file && 'on a file',
  ].flatMap((mark) => mark || []);
  const [state, bytes] = [stateOf(entry), drive.capacity_bytes];
  return {
    id,
    entry,
    name: entry.label,
    markedName: entry.label,
    simulated: method.simulated,
    interface: drive.link?.split(' ')[0] ?? NOT_STATED,
    capacity: (bytes && CAPACITY_CLASSES.find(([top]) => bytes <= top)?.[1]) || NOT_STATED,
    basis: origins[0] ?? meter,
    state,
    procedure: `${procedure} v${version}`,
    marks,
    text: [entry.label, drive.model, drive.firmware, drive.link, state, procedure, ...marks].join(' ').toLowerCase(),
    cells: new Map(cells.map((cell) => [cellKey(cell), cell])),
  };
}

/** What may tell two drives of one label apart, in the order in which it is tried. */
const DISTINCTIONS = [
  (/** @type {Drive} */ drive) => drive.state,
  (/** @type {Drive} */ drive) => drive.entry.datasheet.drive?.firmware,
  (/** @type {Drive} */ drive) => drive.procedure,
  (/** @type {Drive} */ drive) => drive.entry.datasheet.method.date,
  (/** @type {Drive} */ drive) => drive.id.split('.')[1]?.slice(0, 4),
];

/**
 * In the order of their names.
 * @param {{id: string, entry: Entry}[]} listed
 */
export function drivesOf(listed) {
  const drives = listed.map(driveOf);
  for (const distinction of DISTINCTIONS) {
    for (const namesakes of groupBy(drives, (drive) => drive.name).values()) {
      if (new Set(namesakes.map(distinction)).size < 2) continue;
      for (const drive of namesakes) drive.name = [drive.name, distinction(drive)].filter(Boolean).join(', ');
    }
  }
  for (const drive of drives) {
    const unsaid = drive.marks.filter((mark) => mark !== 'simulated' || !/^simulated /i.test(drive.name));
    drive.markedName = unsaid.length > 0 ? `${drive.name} (${unsaid.join(', ')})` : drive.name;
  }
  const { compare } = new Intl.Collator('en', { numeric: true });
  return drives.sort((a, b) => compare(a.name, b.name));
}

/** @param {Drive} drive */
export const markBadges = (drive) =>
  drive.marks.flatMap((mark) => [
    badge(mark, mark === 'simulated' ? mark : mark === 'published' ? 'plain' : 'caution'),
    ' ',
  ]);

/**
 * Such as "PCIe 4.0 x4 · 1.0 TB · filled once · standard v1".
 * @param {Drive} drive
 */
export function driveFacts({ entry, state, procedure }) {
  const { link, capacity_bytes: bytes } = entry.datasheet.drive ?? {};
  return [link, bytes && formatSi(bytes, 'B', 2), state, procedure].filter(Boolean).join(' · ');
}

/**
 * Null where the drives were all measured alike.
 * @param {Drive[]} drives
 */
export function mixtureNotice(drives) {
  const kinds = groupBy(drives, ({ marks, procedure }) =>
    [...(marks.length ? marks : ['measured']), procedure].join(', '),
  );
  if (kinds.size < 2) return null;
  const most = 5;
  const parts = [...kinds].sort((a, b) => b[1].length - a[1].length).map(([kind, { length }]) => `${kind} (${length})`);
  const rest = parts.length > most ? `; and ${parts.length - most} more` : '';
  return element(
    'p',
    { class: 'mixture' },
    `These drives were not measured alike, so compare them with care: ${parts.slice(0, most).join('; ')}${rest}.`,
  );
}
