// A run's figures in words and tables.

import { barFigure } from './bars.js';
import { detailList } from './details.js';
import { badge, element, facts, table } from './dom.js';
import {
  atLeast,
  formatDuration,
  formatEstimate,
  formatNumber,
  formatPart,
  formatShare,
  formatSi,
  formatSize,
  formatValue,
  isNumber,
  isTailCutOff,
  meanResponse,
  sentenceCase,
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
    [
      'Full energy per IO',
      run.full_energy_per_io_j && atLeast(formatEstimate(run.full_energy_per_io_j, 'J'), isTailCutOff(run)),
    ],
  ]);
  list.classList.add('key');
  return list;
}

/** @param {Run} run @param {import('./page_types').ListedFigure[]} listed */
export function furtherFigures(run, listed) {
  /** @type {[string, string][]} */
  const fromTable = listed.map(({ label, unit, value }) => [
    sentenceCase(label),
    isNumber(value) ? formatValue(value, unit) : formatEstimate(value, unit),
  ]);
  const { response_time_s: times, sync, collection, idle_energy_share: idleShare } = run;
  return facts([
    ['IOs', isNumber(run.io_count) && formatNumber(run.io_count)],
    ['Of them ignored', !!run.io_ignore && formatNumber(run.io_ignore)],
    ['Start-up', !!run.startup && `${formatNumber(run.startup)} IOs`],
    ['Period', !!run.period && `${formatNumber(run.period)} IOs`],
    ['Running phase', isNumber(run.duration_s) && formatDuration(run.duration_s)],
    ['Throughput', isNumber(run.bytes_per_s) && `${formatSize(run.bytes_per_s)}/s`],
    ['Fastest, slowest', times && `${formatSi(times.min, 's')}, ${formatSi(times.max, 's')}`],
    ['Median, p99', times && `${formatSi(times.p50, 's')}, ${formatSi(times.p99, 's')}`],
    ...fromTable,
    [
      'Idle’s share of the energy',
      isNumber(idleShare) && (idleShare > 1 ? 'the run drew less than idle' : formatShare(idleShare)),
    ],
    ['The tail’s share', !!run.tail_share && formatPart(run.tail_share)],
    ['Throttled for', !!run.throttling?.count && formatDuration(run.throttling.time_s)],
    [
      'Garbage collection',
      !!collection?.count && `${formatNumber(collection.count)} × ${formatSi(collection.mean_duration_s, 's')}`,
    ],
    ['Its share of time', !!collection?.count && formatPart(collection.time_share)],
    ['Its share of energy', !!collection?.count && formatPart(collection.energy_share)],
    ['Covered by samples', isNumber(run.coverage) && formatShare(run.coverage)],
    ['Sync', sync && `${sync.method}, ± ${formatSi(sync.u95_s, 's', 2)}`],
    ['It rests on', sync?.rests_on?.join(', ').replaceAll('_', ' ')],
  ]);
}

/** The first two of these that a run has are shown. */
const BUDGETS = [
  ['energy_per_io_j', 'energy per IO'],
  ['net_energy_per_io_j', 'net energy per IO'],
  ['energy_j', 'energy'],
  ['net_energy_j', 'net energy'],
];

/**
 * What each source adds to an interval, so that one knows what to improve.
 * @param {import('./types').Details} run Or a whole recording.
 * @param {{subject?: string, simulated: boolean}} shared
 */
export function uncertaintyBudgets(run, shared) {
  return BUDGETS.filter(([key]) => run.uncertainty?.[key])
    .slice(0, 2)
    .map(([key, name]) => {
      /** @type {import('./types').BudgetLine[]} */
      const lines = run.uncertainty[key];
      const quantity = run[key];
      const size = quantity?.u95 ? ` behind ± ${formatSi(quantity.u95, 'J', 2)}` : '';
      const slight = lines.filter((line) => line.share < 0.001);
      const note = `Shares of the variance${size}.${slight.length > 0 ? ` Below 0.1%: ${slight.map((line) => line.source.replaceAll('_', ' ')).join(', ')}.` : ''}`;
      return barFigure(
        { ...shared, title: `Uncertainty of ${name}`, unit: '%', compact: true, note },
        lines
          .filter((line) => !slight.includes(line))
          .map((line) => ({
            name: sentenceCase(line.source),
            value: Number(line.share.toFixed(3)),
            remark: line.assumed && badge('assumed'),
          })),
      );
    });
}

/** @param {string} heading @param {import('./types').IoClass[]} classes */
function classTable(heading, classes) {
  return table(
    [heading, 'IOs', 'Bytes', 'Mean response time', '99th percentile', 'Energy', 'Energy per IO'],
    classes.map((part) => [
      part.mode ? `${sentenceCase(part.mode)}s` : `Up to ${formatSize(part.max_size_bytes)}`,
      formatNumber(part.io_count),
      formatSize(part.bytes),
      formatSi(part.response_time_s.mean, 's'),
      formatSi(part.response_time_s.p99, 's'),
      known(part.energy_j, 'J'),
      known(part.energy_per_io_j, 'J'),
    ]),
  );
}

/** @param {import('./types').Rail[] | null | undefined} rails */
export function railTable(rails) {
  if (!rails?.length) return null;
  return table(
    ['Rail', 'Power', 'Energy'],
    rails.map((rail) => [rail.name, known(rail.power_w, 'W'), known(rail.energy_j, 'J')]),
  );
}

/** @param {import('./types').Meter[]} meters */
function meterTable(meters) {
  return table(
    ['Meter', 'Power', 'Energy', 'Energy per IO', 'Net of idle', 'Cores that flipwatt kept busy'],
    meters.map((meter) => [
      element('span', {}, meter.name, ' ', meter.self_reported && badge('self-reported')),
      known(meter.power_w, 'W'),
      known(meter.energy_j, 'J'),
      known(meter.energy_per_io_j, 'J'),
      known(meter.net_energy_per_io_j, 'J'),
      isNumber(meter.flipwatt_cores) ? formatNumber(meter.flipwatt_cores) : null,
    ]),
  );
}

/** @param {NonNullable<Run['placements']>} placements */
function placementTable(placements) {
  return table(
    ['The run may lie', 'From', 'To', 'Energy there', 'Choose it with'],
    placements.map((placement, index) => [
      `Place ${index + 1}`,
      formatDuration(placement.start_s),
      formatDuration(placement.end_s),
      isNumber(placement.energy_j) ? formatSi(placement.energy_j, 'J') : null,
      element('code', {}, `--io-start=${placement.start_s.toFixed(3)}s`),
    ]),
  );
}

/**
 * A run by placement, rail, meter, mode and size, and how a replay or a command went.
 * @param {Run} run
 */
export function breakdowns(run) {
  const { by_mode: modes, by_size: sizes, replay, command, rails, meters, placements, flushes, discards } = run;
  /** @param {string} title @param {import('./types').Details} details */
  const titled = (title, details) =>
    element('div', { class: 'breakdown' }, element('h4', {}, title), detailList(details));
  return [
    placements && placementTable(placements),
    railTable(rails),
    meters && meterTable(meters),
    modes && modes.length > 1 && classTable('By mode', modes),
    sizes && sizes.length > 1 && classTable('By size', sizes),
    replay && titled('How the trace was replayed', replay),
    !replay && run.lateness_s && titled('How late the IOs were submitted', { lateness_s: run.lateness_s }),
    flushes && titled('Flushes', flushes),
    discards && titled('Discards', discards),
    command && titled('What the command did', command),
  ];
}
