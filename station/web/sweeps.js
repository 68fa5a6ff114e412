// Each micro-benchmark: time and energy against its parameter, for the report and for the library.

import { Chart } from './chart.js';
import { describeKey } from './details.js';
import { element } from './dom.js';
import { simulatedOf } from './figure.js';
import { formatValue, isNumber, patternName, sentenceCase } from './format.js';
import { nthColor, patternColor } from './palette.js';
import { card, choices, section } from './report_layout.js';
import { patternRank } from './report_names.js';

/** @typedef {import('./page_types').SweepCurve} SweepCurve */
/** @typedef {{name: string, simulated: boolean, curves?: SweepCurve[] | null}} Subject A result, or an entry. */
/** @typedef {{name: string, color: string, symbol: number, simulated?: boolean, curve: SweepCurve}} Line */
/** @typedef {Exclude<keyof SweepCurve, 'benchmark' | 'varies' | 'pattern' | 'setting' | 'at'>} Column */
/** @typedef {{button: string, title: string, unit: string, values: Column, intervals?: Column}} Measure */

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

/**
 * What the left chart can show, and what the right one can.
 * @type {Measure[][]}
 */
const MEASURES = [
  [
    { button: 'Time', title: 'Response time', unit: 's', values: 'response_time_s', intervals: 'response_time_u95_s' },
    { button: 'IO/s', title: 'IOs a second', unit: '', values: 'iops' },
  ],
  [
    { button: 'Total', title: 'Energy per IO', unit: 'J', values: 'energy_per_io_j', intervals: 'energy_per_io_u95_j' },
    {
      button: 'Net of idle',
      title: 'Net energy per IO',
      unit: 'J',
      values: 'net_energy_per_io_j',
      intervals: 'net_energy_per_io_u95_j',
    },
  ],
];

/**
 * Logarithmic, or in equal steps where a value is not positive.
 * @param {SweepCurve[]} curves
 */
function parameterAxis(curves) {
  const values = [...new Set(curves.flatMap((curve) => curve.at))].sort((a, b) => a - b);
  const { name, unit } = describeKey(curves[0].varies);
  const label = BENCHMARKS.get(curves[0].benchmark ?? '')?.[1] ?? name;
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
 * @param {Omit<import('./figure.js').FigureOptions, 'title'>} shared
 * @param {Line[]} lines
 * @param {Measure} measure
 */
function sweepChart(parent, shared, lines, { title, unit, values, intervals }) {
  const known = lines.flatMap(({ curve }) => curve[values] ?? []).filter(isNumber);
  if (known.length === 0) return [];
  const { place, axis } = parameterAxis(lines.map(({ curve }) => curve));
  const least = Math.min(...known);
  const y = { label: title, unit, log: least > 0 && Math.max(...known) > 8 * least };
  const chart = new Chart(parent, { ...shared, title, x: axis, y, class: 'sweep' });
  chart.draw({
    series: lines
      .filter(({ curve }) => curve[values]?.length)
      .map(({ curve, ...style }) => {
        /** @param {number} side */
        const column = (side) =>
          (curve[values] ?? []).map((value, i) =>
            isNumber(value) ? value + side * ((intervals && curve[intervals]?.[i]) ?? 0) : null,
          );
        return { ...style, mark: 'points', x: curve.at.map(place), y: column(0), low: column(-1), high: column(1) };
      }),
  });
  return [chart];
}

/**
 * One subject has a line for each of its curves. Several have a line each, for the work that is chosen.
 * @param {Subject[]} subjects
 * @param {SweepCurve[][]} curvesOfEach
 */
function sweepCard(subjects, curvesOfEach) {
  const all = curvesOfEach.flat().sort((a, b) => patternRank(a.pattern) - patternRank(b.pattern));
  const name = all[0].benchmark || describeKey(all[0].varies).name;
  const settings = [...new Set(all.map((curve) => curve.setting))];
  /** @param {SweepCurve} curve */
  const workOf = ({ pattern, setting }) => (settings.length > 1 && setting ? `${pattern}, ${setting}` : pattern);
  const works = [...new Set(all.map(workOf))];
  const offered = MEASURES.map((side) => side.filter(({ values }) => all.some((curve) => curve[values]?.length)));
  const measures = offered.map((side) => side[0]);
  let work = works.find((one) => /^RW(,|$)/.test(one)) ?? works[works.length - 1];

  /** @returns {Line[]} */
  const lines = () =>
    subjects.length === 1
      ? all.map((curve, index) => ({
          name: workOf(curve),
          color: settings.length > 1 ? nthColor(index) : patternColor(curve.pattern, index),
          symbol: settings.length === 1 && patternRank(curve.pattern) < 4 ? patternRank(curve.pattern) : index,
          curve,
        }))
      : subjects.flatMap((subject, index) =>
          curvesOfEach[index]
            .filter((curve) => workOf(curve) === work)
            .map((curve) => ({
              name: subject.name,
              simulated: subject.simulated,
              color: nthColor(index),
              symbol: index,
              curve,
            })),
        );
  const grid = element('div', { class: 'pair' });
  /** @type {Chart[]} */
  let charts = [];
  const draw = () => {
    const shared = {
      subject: `${subjects.length === 1 ? subjects[0].name : work}, ${name}`,
      simulated: simulatedOf(subjects.filter((_, index) => curvesOfEach[index].length > 0)),
    };
    for (const chart of charts) chart.destroy();
    charts = measures.flatMap((measure) => (measure ? sweepChart(grid, shared, lines(), measure) : []));
  };
  const switches = [
    subjects.length > 1 &&
      choices(works, works.indexOf(work), (index) => {
        work = works[index];
        draw();
      }),
    ...offered.map((side, place) =>
      choices(
        side.map((measure) => measure.button),
        0,
        (index) => {
          measures[place] = side[index];
          draw();
        },
      ),
    ),
  ];
  const alike = [works.length === 1 && patternName(all[0].pattern).toLowerCase(), settings.length === 1 && settings[0]];
  return card(
    element(
      'div',
      { class: 'card-head' },
      element('h3', {}, sentenceCase(name), alike.some(Boolean) && ` (${alike.filter(Boolean).join(', ')})`),
      element('span', { class: 'question' }, BENCHMARKS.get(name)?.[0]),
      switches,
    ),
    grid,
  );
}

/** @param {Subject[]} subjects */
export function sweepSection(subjects) {
  /** @param {SweepCurve} curve */
  const sweepOf = (curve) => `${curve.benchmark} ${curve.varies}`;
  const known = [...BENCHMARKS.keys()];
  const all = subjects.flatMap((subject) => subject.curves ?? []);
  all.sort((a, b) => known.indexOf(a.benchmark ?? '') - known.indexOf(b.benchmark ?? ''));
  if (all.length === 0) return null;
  return section(
    'Micro-benchmarks',
    'Each varies one parameter. SR and RR are sequential and random reads, SW and RW the same writes. Whiskers give the 95% interval.',
    [...new Set(all.map(sweepOf))].map((sweep) =>
      sweepCard(
        subjects,
        subjects.map((subject) => (subject.curves ?? []).filter((curve) => sweepOf(curve) === sweep)),
      ),
    ),
  );
}
