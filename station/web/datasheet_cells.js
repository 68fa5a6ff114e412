// The cells of a data sheet as tables.

import { badge, element, table } from './dom.js';
import { formatEstimate, formatShare, formatSi, formatSize, isNumber } from './format.js';

/** @typedef {import('./datasheet_types').Cell} Cell */

/** From this share of a cell's energy on, its tail is shown, as for any run. */
const LARGE_TAIL_SHARE = 0.1;
/** Random cells at one depth become a grid once they have this many sizes and this many mixes. */
const LEAST_GRID_SIDE = 4;

/** @param {number} state */
export const stateName = (state) => `PS${state}`;

/** @param {Cell} cell */
const cellName = ({ name, power_state: state }) => (isNumber(state) ? `${name} in ${stateName(state)}` : name);

/** @param {Cell} cell */
const marksOf = ({ marks = [] }) => marks.map((mark) => badge(mark.replaceAll('_', ' '), 'caution'));

/**
 * The energy of a GB with the work that the cell left behind, and that work's share, where it matters.
 * @param {Cell} cell
 */
function fullEnergy({ full_energy_per_io_j: perIo, io_size_bytes: size, tail_share: share, marks }) {
  if (!perIo || !size || (share ?? 0) < LARGE_TAIL_SHARE) return [null, null];
  const bound = marks?.includes('tail_cut_off') ? '≥ ' : '';
  return [`${bound}${formatSi((perIo.value / size) * 1e9, 'J/GB')}`, formatShare(share)];
}

/** @param {number | null | undefined} value @param {string} unit */
const known = (value, unit) => (isNumber(value) ? formatSi(value, unit) : null);

/** @param {Cell[]} cells */
function cellList(cells) {
  return table(
    ['Cell', 'Speed', 'IO/s', 'Response', 'Power', 'Speed per W', 'IO/s per W', 'Peak, 1 s', 'Full energy', 'Tail'],
    cells.map((cell) => [
      element('span', {}, cellName(cell), ' ', marksOf(cell)),
      known(cell.bytes_per_s, 'B/s'),
      known(cell.iops, ''),
      known(cell.mean_response_time_s, 's'),
      cell.power_w && formatEstimate(cell.power_w, 'W'),
      known(cell.bytes_per_j?.value, 'B/s'),
      known(cell.ios_per_j?.value, ''),
      known(cell.peak_power_1s_w?.value, 'W'),
      ...fullEnergy(cell),
    ]),
  );
}

/** @param {Cell[]} cells @param {(cell: Cell) => number | undefined} get */
const valuesOf = (cells, get) => [...new Set(cells.flatMap((cell) => get(cell) ?? []))].sort((a, b) => a - b);

/** @param {Cell[]} cells @param {number[]} sizes @param {number[]} shares */
function cellGrid(cells, sizes, shares) {
  /** @param {number} size @param {number} share */
  const entry = (size, share) => {
    const cell = cells.find((one) => one.io_size_bytes === size && one.read_share === share);
    const power = cell?.power_w && ` at ${formatSi(cell.power_w.value, 'W', 2)}`;
    return cell && element('span', {}, formatSi(cell.iops, ''), power, cell.marks?.length ? '*' : '');
  };
  return table(
    [`Random IO/s at depth ${cells[0].queue_depth}`, ...shares.map((share) => `${Math.round(100 * share)}% reads`)],
    sizes.map((size) => [formatSize(size), ...shares.map((share) => entry(size, share))]),
  );
}

/** @param {Cell[]} cells */
export function cellTables(cells) {
  if (cells.length === 0) return [];
  const random = cells.filter((cell) => !cell.sequential && !cell.paced && cell.power_state == null);
  const deepest = valuesOf(random, (cell) => cell.queue_depth).at(-1);
  const grid = random.filter((cell) => cell.queue_depth === deepest);
  const sizes = valuesOf(grid, (cell) => cell.io_size_bytes);
  const shares = valuesOf(grid, (cell) => cell.read_share).reverse();
  if (Math.min(sizes.length, shares.length) < LEAST_GRID_SIDE) return [cellList(cells)];
  const others = cells.filter((cell) => !grid.includes(cell));
  const marks = [...new Set(grid.flatMap((cell) => cell.marks ?? []))];
  return [
    cellGrid(grid, sizes, shares),
    marks.length > 0 && element('p', { class: 'note' }, '* ', marksOf({ marks })),
    others.length > 0 && cellList(others),
  ];
}
