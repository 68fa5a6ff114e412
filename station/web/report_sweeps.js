// Each micro-benchmark: time and energy against its parameter.

import { Chart } from './chart.js';
import { describeKey } from './details.js';
import { element } from './dom.js';
import { formatValue, isNumber, meanResponse, patternName, sentenceCase } from './format.js';
import { nthColor, patternColor } from './palette.js';
import { card, choices, section } from './report_layout.js';
import { isSwept, patternRank } from './report_names.js';

/** @typedef {import('./types').Run} Run */
/** @typedef {import('./types').ReportedResult} ReportedResult */
/** @typedef {{name: string, color: string, symbol: number, runs: Run[]}} Curve */
/** @typedef {(run: Run) => import('./types').Quantity | null | undefined} Figure */

/** What each asks, and what its parameter is called. */
const BENCHMARKS = new Map([
  ['granularity', ['How does the cost grow with the size of an IO?', 'IO size']],
  ['alignment', ['What do IOs cost that are shifted off their boundaries?', 'Shift']],
  ['locality', ['Is it cheaper to keep IOs within a small area?', 'Target size']],
  ['partitioning', ['How many sequential streams can take turns?', 'Partitions']],
  ['order', ['What if IOs go backwards (−1), stay in place (0) or leave gaps?', 'Increment']],
  ['parallelism', ['Do several workers at once help?', 'Workers']],
  ['queue-depth', ['Do more IOs in flight help?', 'Queue depth']],
  ['mix', ['Do two patterns disturb one another?', 'IOs of the first pattern for each of the second']],
  ['pause', ['Does the drive use a pause between IOs to catch up? Total energy includes the pauses.', 'Pause']],
  ['bursts', ['How long may a burst between pauses be? Total energy includes the pauses.', 'IOs in a burst']],
]);

/** @param {Run} run @returns {number} */
const parameterOf = (run) => run.parameters?.[run.varies ?? ''];

/**
 * Logarithmic, or in equal steps where a value is not positive.
 * @param {Run[]} runs
 */
function parameterAxis(runs) {
  const values = [...new Set(runs.map(parameterOf))].sort((a, b) => a - b);
  const { name, unit } = describeKey(runs[0].varies ?? '');
  const label = BENCHMARKS.get(runs[0].benchmark ?? '')?.[1] ?? name;
  const log = values[0] > 0;
  /** @param {number} value */
  const place = (value) => (log ? value : values.indexOf(value));
  const doublings = values.filter((value) => !log || Math.abs(Math.log2(value / values[0]) % 1) < 1e-6);
  const ticks = (2 * doublings.length > values.length ? doublings : values).map((value) => ({
    value: place(value),
    text: formatValue(value, unit),
  }));
  return { place, axis: { label, unit, log, ticks, exported: (/** @type {number} */ x) => (log ? x : values[x]) } };
}

/**
 * @param {Element} parent
 * @param {{subject: string, simulated: boolean}} shared
 * @param {Curve[]} curves
 * @param {[string, string, Figure]} shown Its title, unit and figure.
 */
function sweepChart(parent, shared, curves, [title, unit, figure]) {
  const runs = curves.flatMap((curve) => curve.runs);
  const values = runs.map((run) => figure(run)?.value).filter(isNumber);
  if (values.length === 0) return [];
  const { place, axis } = parameterAxis(runs);
  const least = Math.min(...values);
  const chart = new Chart(parent, {
    ...shared,
    title,
    x: axis,
    y: { label: title, unit, log: least > 0 && Math.max(...values) > 8 * least },
    class: 'sweep',
  });
  chart.draw({
    series: curves
      .filter((curve) => curve.runs.length > 0)
      .map(({ runs: unsorted, ...style }) => {
        const points = [...unsorted].sort((a, b) => parameterOf(a) - parameterOf(b));
        /** @param {number} side */
        const column = (side) =>
          points.map(figure).map((quantity) => (quantity ? quantity.value + side * (quantity.u95 ?? 0) : null));
        return {
          ...style,
          mark: 'points',
          x: points.map((run) => place(parameterOf(run))),
          y: column(0),
          low: column(-1),
          high: column(1),
        };
      }),
  });
  return [chart];
}

/**
 * One result has a curve for each pattern. Several have a curve each, for the pattern that is chosen.
 * @param {ReportedResult[]} results
 * @param {Run[][]} runsOfEach
 */
function sweepCard(results, runsOfEach) {
  const all = runsOfEach.flat();
  const name = all[0].benchmark ?? describeKey(all[0].varies ?? '').name;
  const patterns = [...new Set(all.map((run) => run.pattern))].sort((a, b) => patternRank(a) - patternRank(b));
  const simulated = results.some((result) => result.document.simulated);
  const grid = element('div', { class: 'pair' });
  /** @type {Chart[]} */
  let charts = [];
  let [pattern, isNet] = [patterns.includes('RW') ? 'RW' : patterns[patterns.length - 1], false];
  const draw = () => {
    const curves =
      results.length === 1
        ? patterns.map((one, index) => ({
            name: one,
            color: patternColor(one, index),
            symbol: patternRank(one) < 4 ? patternRank(one) : index,
            runs: all.filter((run) => run.pattern === one),
          }))
        : results.map((result, index) => ({
            name: result.name,
            color: nthColor(index),
            symbol: index,
            runs: runsOfEach[index].filter((run) => run.pattern === pattern),
          }));
    const shared = { subject: `${results.length === 1 ? results[0].name : patternName(pattern)}, ${name}`, simulated };
    for (const chart of charts) chart.destroy();
    charts = [
      ...sweepChart(grid, shared, curves, ['Response time', 's', meanResponse]),
      ...sweepChart(
        grid,
        shared,
        curves,
        isNet
          ? ['Net energy per IO', 'J', (run) => run.net_energy_per_io_j]
          : ['Energy per IO', 'J', (run) => run.energy_per_io_j],
      ),
    ];
  };
  const switches = [
    results.length > 1 &&
      choices(patterns, patterns.indexOf(pattern), (index) => {
        pattern = patterns[index];
        draw();
      }),
    choices(all.some((run) => run.net_energy_per_io_j) ? ['Total', 'Net of idle'] : ['Total'], 0, (index) => {
      isNet = index === 1;
      draw();
    }),
  ];
  const only = patterns.length === 1 ? ` (${patternName(pattern).toLowerCase()})` : '';
  return card(
    element(
      'div',
      { class: 'card-head' },
      element('h3', {}, sentenceCase(name) + only),
      element('span', { class: 'question' }, BENCHMARKS.get(name)?.[0]),
      switches,
    ),
    grid,
  );
}

/** @param {ReportedResult[]} results */
export function sweepSection(results) {
  const medians = results.map(({ document, experiments }) =>
    experiments.map((experiment) => document.runs[experiment.median]).filter(isSwept),
  );
  /** @param {Run} run */
  const sweepOf = (run) => `${run.benchmark} ${run.varies}`;
  const known = [...BENCHMARKS.keys()];
  const sweeps = [
    ...new Set(
      medians
        .flat()
        .sort((a, b) => known.indexOf(a.benchmark ?? '') - known.indexOf(b.benchmark ?? ''))
        .map(sweepOf),
    ),
  ];
  if (sweeps.length === 0) return null;
  return section(
    'Micro-benchmarks',
    'Each varies one parameter. SR and RR are sequential and random reads, SW and RW the same writes. Whiskers give the 95% interval.',
    sweeps.map((sweep) =>
      sweepCard(
        results,
        medians.map((runs) => runs.filter((run) => sweepOf(run) === sweep)),
      ),
    ),
  );
}
