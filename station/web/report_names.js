// What the report calls things.

import { describeKey, valueText } from './details.js';
import { formatSize, patternName, sentenceCase } from './format.js';

/** @typedef {import('./types').Run} Run */

/** Parameters that go without saying at these values. */
const USUAL = {
  io_shift_bytes: 0,
  partitions: 1,
  incr: 1,
  parallel: 1,
  queue_depth: 1,
  ratio: 1,
  pause_s: 0,
  burst: 1,
  power_state: null,
};

/**
 * Such as "32 KiB, partitions 4".
 * @param {Run} run
 */
export function parameterText({ parameters, varies }) {
  const unusual = Object.entries(USUAL)
    .filter(([key, usual]) => (parameters?.[key] ?? usual) !== usual)
    .map(([key]) => key);
  const keys = new Set([...(varies && varies !== 'io_size_bytes' && varies !== 'trace' ? [varies] : []), ...unusual]);
  const parts = [...keys].map(
    (key) =>
      `${describeKey(key).name.replace(/^[A-Z][a-z]/, (start) => start.toLowerCase())} ${valueText(key, parameters?.[key])}`,
  );
  return [parameters?.io_size_bytes && formatSize(parameters.io_size_bytes), ...parts].filter(Boolean).join(', ');
}

/**
 * A suite's runs are all replays, so they go by its name.
 * @param {Run} run
 */
export function workloadName({ pattern, benchmark, parameters }) {
  if (parameters?.job) return `Job ${parameters.job}`;
  if (pattern !== 'replay') return patternName(pattern ?? '');
  return parameters?.trace ? `Replay of ${parameters.trace}` : `${sentenceCase(benchmark ?? 'trace')} replay`;
}

/** @param {Run} run */
export const runTitle = (run) => [workloadName(run), parameterText(run)].filter(Boolean).join(', ');

/**
 * A point of a micro-benchmark's curve.
 * @param {Run} run
 */
export const isSwept = (run) => run.benchmark !== 'tune' && typeof run.parameters?.[run.varies ?? ''] === 'number';

const BASELINES = ['SR', 'RR', 'SW', 'RW'];

/**
 * The baseline patterns in the paper's order, then any other.
 * @param {string} pattern
 */
export const patternRank = (pattern) => (BASELINES.includes(pattern) ? BASELINES.indexOf(pattern) : BASELINES.length);
