// A run's figures in words and tables.

import { badge, element, facts } from './dom.js';
import {
  formatDuration, formatEstimate, formatNumber, formatShare, formatSi, formatSize, isNumber, meanResponse, sentenceCase,
} from './format.js';

/** @typedef {import('./types').Run} Run */

/** @param {import('./types').Quantity | null | undefined} quantity @param {string} unit */
const known = (quantity, unit) => quantity && formatEstimate(quantity, unit);

/** @param {Run} run */
export function keyFigures(run) {
  const list = facts([
    ['Energy per IO', known(run.energy_per_io_j, 'J')],
    ['Net of idle', known(run.net_energy_per_io_j, 'J')],
    ['Mean power', known(run.power_w, 'W')],
    ['Response time', known(meanResponse(run), 's')],
    ['IOs a second', isNumber(run.iops) && formatNumber(run.iops)],
    ['Tail energy', known(run.tail_energy_j, 'J')],
  ]);
  list.classList.add('key');
  return list;
}

/** @param {Run} run */
export function furtherFigures(run) {
  const { response_time_s: times, sync, collection } = run;
  return facts([
    ['IOs', isNumber(run.io_count) && `${formatNumber(run.io_count)}${run.io_ignore ? `, the first ${formatNumber(run.io_ignore)} ignored` : ''}`],
    ['Start-up', !!run.startup && `${formatNumber(run.startup)} IOs`],
    ['Period', !!run.period && `${formatNumber(run.period)} IOs`],
    ['Running phase', isNumber(run.duration_s) && formatDuration(run.duration_s)],
    ['Throughput', isNumber(run.bytes_per_s) && `${formatSize(run.bytes_per_s)}/s`],
    ['Fastest, slowest', times && `${formatSi(times.min, 's')}, ${formatSi(times.max, 's')}`],
    ['Median, 99th percentile', times && `${formatSi(times.p50, 's')}, ${formatSi(times.p99, 's')}`],
    ['Energy', known(run.energy_j, 'J')],
    ['Energy net of idle', known(run.net_energy_j, 'J')],
    ['Idle power', known(run.idle_power_w, 'W')],
    ['Peak over 100 µs', known(run.peak_power_100us_w, 'W')],
    ['Peak over 100 ms', known(run.peak_power_100ms_w, 'W')],
    ['IOPS per watt', known(run.iops_per_w, '')],
    ['MiB/s per watt', known(run.mib_per_s_per_w, '')],
    ['Energy per GiB', known(run.j_per_gib, 'J')],
    ['Tail lasts', !!run.tail_s && formatDuration(run.tail_s)],
    ['Garbage collection', !!collection?.count && `${formatNumber(collection.count)} × ${formatSi(collection.mean_duration_s, 's')}`],
    ['Its share of time, energy', !!collection?.count && `${formatShare(collection.time_share)}, ${formatShare(collection.energy_share)}`],
    ['Covered by samples', isNumber(run.coverage) && formatShare(run.coverage)],
    ['Sync', sync && `${sync.method}, ± ${formatSi(sync.u95_s, 's', 2)}`],
  ]);
}

/** @type {[keyof Run, string][]} */
const BUDGETS = [['energy_per_io_j', 'energy per IO'], ['net_energy_per_io_j', 'net energy per IO']];

/**
 * What each source adds to an interval, so that one knows what to improve.
 * @param {Run} run
 */
export function uncertaintyBudgets(run) {
  return BUDGETS.flatMap(([key, name]) => {
    const lines = run.uncertainty?.[key];
    const quantity = /** @type {import('./types').Quantity | null} */ (run[key]);
    if (!lines?.length || !quantity) return [];
    const size = quantity.u95 && quantity.value ? `: ± ${formatShare(Math.abs(quantity.u95 / quantity.value))}` : '';
    const rest = lines.filter((line) => line.share < 0.001);
    return element('div', { class: 'budget' },
      element('h4', {}, `Uncertainty of ${name}${size}`),
      lines.filter((line) => !rest.includes(line)).map((line) => element('div', { class: 'share' },
        element('span', {}, sentenceCase(line.source), ' ', line.assumed && badge('assumed')),
        element('span', { class: 'track' }, element('span', { class: 'fill', style: `width: ${100 * line.share}%` })),
        element('span', { class: 'number' }, formatShare(line.share)))),
      element('p', { class: 'note' }, 'Shares of the variance.',
        rest.length > 0 && ` Below 0.1%: ${rest.map((line) => line.source.replaceAll('_', ' ')).join(', ')}.`));
  });
}
