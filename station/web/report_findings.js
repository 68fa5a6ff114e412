// What the methodology derives: the drive's row of uFLIP's Table 3, the design hints, and tuned parameters.

import { badge, element, facts, table } from './dom.js';
import {
  formatDuration,
  formatFactor,
  formatNumber,
  formatShare,
  formatSi,
  formatSize,
  isNumber,
  patternName,
} from './format.js';
import { card, marked, section } from './report_layout.js';

/** @typedef {import('./types').Details} Details */

/** @param {string} name @param {Details} row */
function characteristicsRows(name, row) {
  /** @param {Details} part @param {'s' | 'j'} suffix */
  const baselines = (part, suffix) =>
    ['sr', 'rr', 'sw', 'rw'].map((pattern) => formatSi(part[`${pattern}_${suffix}`], suffix === 's' ? 's' : 'J'));
  /** @param {Details} part */
  const orders = (part) => [part.reverse_factor, part.in_place_factor, part.large_incr_factor].map(formatFactor);
  /** @param {string} limit @param {number | null} factor */
  const limited = (limit, factor) => `${limit} (${formatFactor(factor)})`;
  const { energy } = row;
  const time = [
    name ? `${name}, time` : 'Time',
    ...baselines(row, 's'),
    isNumber(row.rw_pause_s) ? formatSi(row.rw_pause_s, 's') : 'none',
    isNumber(row.locality_bytes) ? limited(formatSize(row.locality_bytes), row.locality_factor) : 'none',
    isNumber(row.partitions) ? limited(String(row.partitions), row.partitions_factor) : 'none',
    ...orders(row),
  ];
  if (!energy) return [time];
  return [
    time,
    [
      name ? `${name}, energy` : 'Energy',
      ...baselines(energy, 'j'),
      formatSi(energy.rw_pause_j, 'J'),
      formatFactor(energy.locality_factor),
      formatFactor(energy.partitions_factor),
      ...orders(energy),
    ],
  ];
}

/** @param {{name: string, simulated: boolean, characteristics?: Details | null}[]} subjects Results, or entries. */
export function characteristicsSection(subjects) {
  const having = subjects.filter((subject) => subject.characteristics);
  if (having.length === 0) return null;
  const rows = having.flatMap(({ name, characteristics }) =>
    characteristicsRows(subjects.length > 1 ? name : '', characteristics ?? {}),
  );
  const sizes = new Set(having.map(({ characteristics }) => formatSize(characteristics?.io_size_bytes)));
  return section(
    'Characteristics',
    marked(
      `As in Table 3 of “uFLIP: Understanding Flash IO Patterns”, per IO of ${[...sizes].join(' and ')}.`,
      having.some((subject) => subject.simulated),
    ),
    card(
      table(
        ['', 'SR', 'RR', 'SW', 'RW', 'Pause', 'Locality', 'Partitions', 'Reverse', 'In place', 'Large incr.'],
        rows,
      ),
      element(
        'p',
        { class: 'note' },
        'Pause: between IOs, at which RW comes to cost what SW does. Locality: the largest area in which RW stays cheap. ' +
          'Partitions: the most streams for which SW does. Factors are against SW, the last against RW.',
      ),
    ),
  );
}

/** @param {string} name @param {{holds: boolean, evidence: string} | null} check */
function hintCheck(name, check) {
  return (
    check &&
    element(
      'div',
      {},
      badge(`${name}: ${check.holds ? 'holds' : 'does not hold'}`, check.holds ? 'good' : 'caution'),
      element('p', { class: 'note' }, check.evidence),
    )
  );
}

/** @param {import('./types').Result} document */
export function hintSection({ hints, simulated }) {
  if (!hints?.length) return null;
  return section(
    'Design hints',
    marked('The paper’s advice to those who design systems, checked against this drive.', simulated),
    card(
      hints.map((/** @type {Details} */ { number, hint, time, energy }) =>
        element(
          'div',
          { class: 'design-hint' },
          element('h4', {}, `${number}. ${hint}`),
          hintCheck('Time', time),
          hintCheck('Energy', energy),
        ),
      ),
    ),
  );
}

/** @param {import('./types').Result} document */
export function tuningSection({ tuning, simulated }) {
  if (!tuning) return null;
  const rows = Object.entries(tuning.patterns ?? {}).map(([pattern, found]) => [
    patternName(pattern),
    ...[found.startup, found.period, found.io_ignore, found.io_count].map(formatNumber),
    formatSi(found.response_time_s, 's'),
  ]);
  return section(
    'Tuning',
    marked(
      'How many IOs to ignore and to issue, and how long to wait between runs, so that this drive’s figures hold.',
      simulated,
    ),
    card(
      table(['Pattern', 'Start-up, IOs', 'Period, IOs', 'IOIgnore', 'IOCount', 'Response time'], rows),
      facts([
        ['Pause between runs', formatDuration(tuning.pause_s)],
        ['Reads stay slow for', formatDuration(tuning.slow_reads_s)],
        ['Power settles in', formatDuration(tuning.power_tail_s)],
        ['Precision aimed at', formatShare(tuning.precision)],
      ]),
    ),
  );
}
