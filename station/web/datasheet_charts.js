// The two charts of a data sheet.

import { Chart } from './chart.js';
import { SYMBOLS } from './chart_marks.js';
import { formatSi, isNumber } from './format.js';
import { COLORS, POWER_COLOR, patternColor } from './palette.js';

/** @typedef {import('./datasheet_types').Cell} Cell */
/** @typedef {{subject: string, simulated: boolean}} Shared */

/** @type {[string, string, (cell: Cell) => boolean][]} A cell has the first kind that it fits. */
const KINDS = [
  ['Other states', COLORS.grey, (cell) => isNumber(cell.power_state)],
  ['Seq. reads', patternColor('SR'), (cell) => !!cell.sequential && cell.read_share === 1],
  ['Random reads', patternColor('RR'), (cell) => cell.read_share === 1],
  ['Seq. writes', patternColor('SW'), (cell) => !!cell.sequential && cell.read_share === 0],
  ['Random writes', patternColor('RW'), (cell) => cell.read_share === 0],
  ['Mixed', COLORS.purple, () => true],
];

/** @param {Element} parent @param {Cell[]} cells @param {Shared} shared */
export function powerChart(parent, cells, shared) {
  const points = cells
    .flatMap((cell) => {
      const kind = KINDS.findIndex(([, , fits]) => fits(cell));
      return cell.power_w && cell.bytes_per_s ? { kind, speed: cell.bytes_per_s, ...cell.power_w } : [];
    })
    .sort((a, b) => a.speed - b.speed);
  if (points.length < 2) return;
  const series = KINDS.flatMap(([name, color], kind) => {
    const own = points.filter((point) => point.kind === kind);
    // Cells differ in size and depth at once, so a gap after each keeps a line from joining them.
    /** @param {number} side */
    const watts = (side) => own.flatMap(({ value, u95 }) => [value + side * (u95 ?? 0), null]);
    const x = own.flatMap(({ speed }) => [speed, speed]);
    const mark = /** @type {const} */ ('points');
    const symbol = (kind + SYMBOLS.length - 1) % SYMBOLS.length; // the plainest shapes go to the state as found
    return own.length ? { name, color, mark, symbol, x, y: watts(0), low: watts(-1), high: watts(1) } : [];
  });
  new Chart(parent, {
    ...shared,
    title: 'Power against throughput',
    x: { label: 'Throughput', unit: 'B/s', log: true },
    y: { label: 'Power', unit: 'W' },
  }).draw({ series });
}

/** @param {Element} parent @param {import('./datasheet_types').Idle} idle @param {Shared} shared */
export function ladderChart(parent, { levels = [], longest_pause_s: longest }, shared) {
  if (levels.length === 0) return;
  const starts = levels.map((level) => level.from_s?.value ?? 0);
  const end = Math.max(longest ?? 10, 1.2 * Math.max(...starts));
  starts[0] = Math.min(0.01, (starts[1] ?? 1) / 10);
  /** A level that cannot be told from zero is drawn at the most that it can be. */
  const watts = levels.map(({ power_w: power, below_floor: isBelow }) =>
    power ? Math.max(0, power.value) + (isBelow ? (power.u95 ?? 0) : 0) : null,
  );
  const steps = levels.slice(1).map((level, index) => {
    const waking = level.wake_time_s ? `, wakes in ${formatSi(level.wake_time_s.value, 's', 2)}` : '';
    const power = `${level.below_floor ? 'under ' : ''}${formatSi(watts[index + 1], 'W', 2)}`;
    return `After ${formatSi(starts[index + 1], 's', 2)}: ${power}${waking}.`;
  });
  new Chart(parent, {
    ...shared,
    title: 'Sleep ladder',
    x: { label: 'Time since the last IO', unit: 's', log: true },
    y: { label: 'Power', unit: 'W', log: true },
  }).draw({
    series: [{ name: 'Power', color: POWER_COLOR, mark: 'steps', x: starts, end: [...starts.slice(1), end], y: watts }],
    note: steps.join(' ') || `It did not sleep within ${formatSi(end, 's', 2)}.`,
  });
}
