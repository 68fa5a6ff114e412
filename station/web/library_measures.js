// The figures by which drives are ranked, the score over several of them, and ties.

import { columnName } from './figure.js';
import { formatSize, isNumber, patternName, sentenceCase } from './format.js';

/** @typedef {import('./library_types').Cell} Cell */
/** @typedef {import('./library_types').Drive} Drive */
/** @typedef {import('./library_types').Measure} Measure */
/** @typedef {import('./library_types').Value} Value */
/** @typedef {Omit<Measure, 'work' | 'column' | 'of'>} Kind */

/** Below these floors a difference matters to nobody, or a station cannot resolve it. */
const [POWER_FLOOR_W, WAKE_FLOOR_S, RESPONSE_FLOOR_S, ENERGY_FLOOR_J] = [0.05, 1e-3, 10e-6, 1e-6];

/** @type {(Kind & {of: (idle: import('./library_types').Idle) => Value | undefined})[]} */
const OF_IDLE = [
  { key: 'awake', name: 'Awake', unit: 'W', floor: POWER_FLOOR_W, of: (idle) => idle.awake_power_w },
  {
    key: 'lowest',
    name: 'Lowest',
    unit: 'W',
    floor: POWER_FLOOR_W,
    // A drive that was given time to sleep and did not is at its lowest when awake.
    of: (idle) => idle.asleep_power_w ?? idle.levels?.[0].power_w,
  },
  { key: 'wake', name: 'Wake time', unit: 's', floor: WAKE_FLOOR_S, of: (idle) => idle.wake_time_s },
];

/**
 * At a fixed depth, time and speed share one relative interval.
 * @param {Cell} cell
 * @param {number} [value]
 */
const timed = ({ iops, iops_u95: u95 }, value) =>
  isNumber(value) ? { value, u95: iops && u95 ? (value * u95) / iops : null } : undefined;

/** @type {(Kind & {of: (cell: Cell) => Value | undefined})[]} */
const OF_CELLS = [
  {
    key: 'time',
    name: 'Response time',
    unit: 's',
    floor: RESPONSE_FLOOR_S,
    of: (cell) => timed(cell, cell.mean_response_time_s),
  },
  {
    key: 'iops',
    name: 'IOs a second',
    unit: '',
    floor: 1,
    isHigherBetter: true,
    of: (cell) => timed(cell, cell.paced ? undefined : cell.iops),
  },
  {
    key: 'speed',
    name: 'Throughput',
    unit: 'B/s',
    floor: 1,
    isHigherBetter: true,
    of: (cell) => timed(cell, cell.paced ? undefined : cell.bytes_per_s),
  },
  { key: 'power', name: 'Power', unit: 'W', floor: POWER_FLOOR_W, of: (cell) => cell.power_w },
  { key: 'peak', name: 'Peak over 1 s', unit: 'W', floor: POWER_FLOOR_W, of: (cell) => cell.peak_power_1s_w },
  {
    key: 'energy',
    name: 'Full energy per IO',
    unit: 'J',
    floor: ENERGY_FLOOR_J,
    of: ({ full_energy_per_io_j: energy, marks }) => energy && { ...energy, isBound: marks?.includes('tail_cut_off') },
  },
  { key: 'ios-per-j', name: 'IO/s per watt', unit: '', floor: 1, isHigherBetter: true, of: (cell) => cell.ios_per_j },
  {
    key: 'bytes-per-j',
    name: 'Bytes per joule',
    unit: 'B/J',
    floor: 1,
    isHigherBetter: true,
    of: (cell) => cell.bytes_per_j,
  },
];
export const CELL_MEASURE_NAMES = OF_CELLS.map((kind) => kind.name);

/**
 * Such as "Random reads, 4 KiB, depth 32". A name of another form stays as it is.
 * @param {Cell} cell
 */
export function workName({
  name,
  sequential,
  read_share: reads,
  io_size_bytes: size,
  queue_depth: depth,
  power_state: state,
}) {
  const pattern = patternName(`${sequential ? 'S' : 'R'}${reads === 0 ? 'W' : 'R'}`);
  const isPlain = /^(uflip-..|(seq|rand)-(read|write)-\d+[km]-qd\d+)$/.test(name) && size > 0;
  const work = isPlain ? [pattern, formatSize(size), depth > 1 && `depth ${depth}`] : [sentenceCase(name)];
  return [...work, state !== undefined && `PS${state}`].filter(Boolean).join(', ');
}

/** @param {Cell} cell @param {Value | undefined} value @returns {Value | null} */
function withMarks({ marks = [] }, value) {
  const remark = marks.filter((mark) => mark !== 'tail_cut_off').join(', ');
  return value ? { ...value, remark: remark.replaceAll('_', ' ') } : null;
}

/**
 * Every sort and filter asks for the same figures again.
 * @param {Measure['of']} of
 * @returns {Measure['of']}
 */
function remembered(of) {
  const known = new Map();
  return (drive) => (known.has(drive) ? known : known.set(drive, of(drive))).get(drive);
}

/**
 * Those that any of the drives has: idle first, then by work.
 * @param {Drive[]} drives
 * @returns {Measure[]}
 */
export function measuresOf(drives) {
  /** @type {Map<string, Cell>} */
  const works = new Map();
  for (const drive of drives) for (const [key, cell] of drive.cells) if (!works.has(key)) works.set(key, cell);
  /** @param {Cell} cell */
  const order = ({ name, power_state: state, read_share: reads, sequential }) =>
    8 * (state ?? -1) + 4 * Number(name.startsWith('uflip-')) + 2 * Number(reads !== 1) + Number(!sequential);
  const all = [
    ...OF_IDLE.map((kind) => ({
      ...kind,
      key: `idle.${kind.key}`,
      work: 'Idle',
      of: (/** @type {Drive} */ drive) => kind.of(drive.entry.datasheet.idle ?? {}) ?? null,
    })),
    ...[...works]
      .sort((a, b) => order(a[1]) - order(b[1]))
      .flatMap(([key, example]) =>
        OF_CELLS.map((kind) => ({
          ...kind,
          key: `${key}.${kind.key}`,
          work: workName(example),
          of: (/** @type {Drive} */ drive) => {
            const cell = drive.cells.get(key);
            return cell ? withMarks(cell, kind.of(cell)) : null;
          },
        })),
      ),
  ];
  return all
    .filter((measure) => drives.some(measure.of))
    .map((measure) => ({
      ...measure,
      of: remembered(measure.of),
      column: columnName(measure.key, measure.unit.replace(/^B\//, 'bytes per ')),
    }));
}

const SEQUENTIAL = ['seq-read-128k-qd32', 'seq-write-128k-qd32'];
const RANDOM = ['rand-read-4k-qd32', 'rand-write-4k-qd32'];
const UFLIP = ['uflip-sr', 'uflip-rr', 'uflip-sw', 'uflip-rw'];
/** @param {string[]} works @param {string} kind */
const keys = (works, kind) => works.map((work) => `${work}.${kind}`);

/** @type {[string, string[]][]} */
const PRESETS = [
  ['Energy', ['idle.awake', 'idle.lowest', ...keys([...SEQUENTIAL, ...RANDOM], 'energy')]],
  ['Per watt', [...keys(SEQUENTIAL, 'bytes-per-j'), ...keys(RANDOM, 'ios-per-j')]],
  ['Speed', [...keys(SEQUENTIAL, 'speed'), ...keys(RANDOM, 'iops')]],
  ['uFLIP energy', ['idle.awake', ...keys(UFLIP, 'energy')]],
  ['uFLIP times', keys(UFLIP, 'time')],
  ['Idle', ['idle.awake', 'idle.lowest']],
];

/**
 * Sets of figures to start from, each with the count of drives that have them all.
 * @param {Drive[]} drives
 * @param {Measure[]} measures
 */
export function presetsOf(drives, measures) {
  const presets = PRESETS.flatMap(([name, wanted]) => {
    const known = measures.filter((measure) => wanted.includes(measure.key));
    const count = drives.filter((drive) => known.every((measure) => measure.of(drive))).length;
    const isTrueToItsName = name === 'Idle' ? known.length > 0 : known.some((measure) => measure.work !== 'Idle');
    return isTrueToItsName && count > 0 ? { name, measures: known, count } : [];
  });
  const ofWork = presets.filter((preset) => preset.name !== 'Idle');
  const first =
    ofWork.find((preset) => 2 * preset.count >= drives.length) ?? [...ofWork].sort((a, b) => b.count - a.count)[0];
  return { presets, first: first?.measures ?? measures.slice(0, 6) };
}

/**
 * Each drive's geometric mean of (value + floor) / (best + floor), inverted where higher is better; so 1 is the best
 * in everything. One circuit's error moves all of a drive's figures together, so their relative intervals are averaged,
 * not added in quadrature. A drive that lacks a figure has no score, and is not the best in any.
 * @param {Drive[]} drives
 * @param {Measure[]} measures
 * @returns {(Value | null)[]}
 */
export function scores(drives, measures) {
  const sums = drives.map(() => ({ log: 0, spread: 0, count: 0, isBound: false, hasInterval: true }));
  const isScored = drives.map((drive) => measures.every(({ of }) => of(drive)));
  for (const { of, floor, isHigherBetter } of measures) {
    const values = drives.map((drive, index) => (isScored[index] ? of(drive) : null));
    const logs = values.map((one) =>
      one ? (isHigherBetter ? -1 : 1) * Math.log(Math.max(0, one.value) + floor) : Infinity,
    );
    const best = logs.reduce((a, b) => Math.min(a, b), Infinity);
    values.forEach((one, index) => {
      if (!one) return;
      const sum = sums[index];
      sum.log += logs[index] - best;
      sum.spread += (one.u95 ?? 0) / (Math.max(0, one.value) + floor);
      sum.count++;
      sum.isBound ||= !!one.isBound;
      sum.hasInterval &&= isNumber(one.u95);
    });
  }
  return sums.map(({ log, spread, count, isBound, hasInterval }) => {
    if (count === 0) return null;
    const value = Math.exp(log / count);
    return { value, u95: hasInterval ? (value * spread) / count : null, isBound };
  });
}

/** For a figure without an interval, such as a published one. The uFLIP paper's repetitions agreed this well. */
const ASSUMED_SHARE = 0.05;

/** @param {Value} one */
const intervalOf = ({ value, u95 }) => u95 ?? ASSUMED_SHARE * Math.abs(value);

/**
 * More than the two intervals, combined in quadrature.
 * @param {number} lead
 * @param {number} u95
 * @param {number} otherU95
 */
const isClearLead = (lead, u95, otherU95) => lead > 0 && lead * lead > u95 * u95 + otherU95 * otherU95;

/**
 * A bound may truly be worse, so it beats nothing.
 * @param {Value} a
 * @param {Value} b
 * @param {boolean} [isHigherBetter]
 */
export const isClearlyBetter = (a, b, isHigherBetter) =>
  !a.isBound && isClearLead(isHigherBetter ? a.value - b.value : b.value - a.value, intervalOf(a), intervalOf(b));

/**
 * One more than the count of those that are clearly better, so values that cannot be told apart share a place.
 * @param {(Value | null)[]} values
 * @param {boolean} [isHigherBetter]
 */
export function places(values, isHigherBetter) {
  const known = values.flatMap((one) => (one && !one.isBound ? { value: one.value, u95: intervalOf(one) } : []));
  const sign = isHigherBetter ? -1 : 1;
  known.sort((a, b) => sign * (a.value - b.value));
  return values.map((one) => {
    if (!one) return null;
    const own = { value: one.value, u95: intervalOf(one) };
    let place = 1;
    for (let i = 0; i < known.length; i++) {
      const lead = sign * (own.value - known[i].value);
      if (lead <= own.u95) break;
      if (isClearLead(lead, own.u95, known[i].u95)) place++;
    }
    return place;
  });
}
