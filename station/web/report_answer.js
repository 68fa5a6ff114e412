// The top of a report: what idling and each pattern cost.

import { barFigure } from './bars.js';
import { element } from './dom.js';
import {
  atLeast,
  formatDuration,
  formatEstimate,
  formatNumber,
  formatShare,
  formatSi,
  isTailCutOff,
  meanResponse,
} from './format.js';
import { COLORS, patternColor } from './palette.js';
import { levelPower } from './report_idle.js';
import { card, hero } from './report_layout.js';
import { isSwept, parameterText, patternRank, runTitle, workloadName } from './report_names.js';
import { hasSeveralStages, stageTable } from './run_course.js';

/** @typedef {import('./types').Run} Run */
/** @typedef {import('./types').Quantity} Quantity */
/** @typedef {import('./page_types').ReportedResult} ReportedResult */

const MOST_BARS = 10;
/** As `kLargeTailShare` in analysis/run_energy.h. */
const LARGE_TAIL_SHARE = 0.1;

/** @param {Run} run */
const hasLargeTail = (run) => (run.tail_share ?? 0) >= LARGE_TAIL_SHARE;

/** @param {Run[]} runs @param {(run: Run) => Quantity | null | undefined} figure */
const rankedBy = (runs, figure) =>
  runs.filter(figure).sort((a, b) => (figure(a)?.value ?? 0) - (figure(b)?.value ?? 0));

/**
 * Energy per IO where any run has it, and otherwise time.
 * @param {Run[]} runs
 */
const costOf = (runs) =>
  runs.some((run) => run.energy_per_io_j) ? (/** @type {Run} */ run) => run.energy_per_io_j : meanResponse;

/**
 * The cheapest and the dearest, in their order, where all would be too many.
 * @param {Run[]} runs
 */
function runsWithBars(runs) {
  if (runs.length <= MOST_BARS) return runs;
  const ranked = rankedBy(runs, costOf(runs));
  const ends = new Set([...ranked.slice(0, MOST_BARS / 2), ...ranked.slice(-MOST_BARS / 2)]);
  return runs.filter((run) => ends.has(run));
}

/**
 * The runs that vary nothing; failing those, each pattern's cheapest and dearest.
 * @param {ReportedResult} result
 */
function headlineRuns({ document, experiments }) {
  const medians = experiments
    .map((experiment) => document.runs[experiment.median])
    .filter((run) => run.pattern !== 'idle');
  medians.sort((a, b) => patternRank(a.pattern ?? '') - patternRank(b.pattern ?? ''));
  // Tuning runs each pattern for longer and longer.
  if (document.tuning) return [...new Map(medians.map((run) => [run.pattern, { ...run, varies: null }])).values()];
  const plain = medians.filter((run) => !isSwept(run));
  if (plain.length > 0) return plain;
  return [...new Set(medians.map((run) => run.pattern))].flatMap((pattern) => {
    const ranked = rankedBy(
      medians.filter((run) => run.pattern === pattern),
      costOf(medians),
    );
    return ranked.filter((_, index) => index === 0 || index === ranked.length - 1);
  });
}

/** @param {Run[]} runs @param {(run: Run) => string} name */
function verdict(runs, name) {
  const figure = costOf(runs);
  const hasEnergy = figure !== meanResponse;
  const ranked = rankedBy(runs, figure);
  if (ranked.length < 2) return null;
  const [cheap, dear] = [ranked[0], ranked[ranked.length - 1]];
  const [least, most] = [figure(cheap), figure(dear)];
  if (!least || !most || least.value <= 0) return null;
  const [smallest, size] = [least, most].map(({ value }) => formatSi(value, hasEnergy ? 'J' : 's'));
  if (most.value - least.value <= Math.hypot(least.u95 ?? 0, most.u95 ?? 0))
    return `Within the uncertainty, these cannot be told apart: ${smallest} to ${size} per IO.`;
  const ratio = most.value / least.value;
  const more =
    ratio < 2
      ? `${formatShare(ratio - 1)} more than`
      : `${formatNumber(Number(ratio.toPrecision(2)))} times as much as`;
  /** @param {Run} run */
  const midSentence = (run) => name(run).replace(/^[A-Z][a-z]/, (start) => start.toLowerCase());
  return `An IO takes the most ${hasEnergy ? 'energy' : 'time'} in ${midSentence(dear)}: ${size}, ${more} in ${midSentence(cheap)}.`;
}

/** @param {Run[]} runs @param {(run: Run) => string} name */
function tailRemark(runs, name) {
  const [largest] = runs.filter(hasLargeTail).sort((a, b) => (b.tail_share ?? 0) - (a.tail_share ?? 0));
  if (!largest) return null;
  const share = `${formatShare(Math.min(1, largest.tail_share ?? 0))} of the energy comes after the last IO`;
  return element(
    'p',
    {},
    runs.length > 1 ? `${name(largest)}: ${share}` : share,
    `, in ${formatDuration(largest.tail_s)} of background work. The full energy per IO counts it: `,
    `${atLeast(formatEstimate(largest.full_energy_per_io_j, 'J'), isTailCutOff(largest))}.`,
  );
}

/** @param {import('./types').Result} document @param {Run[]} runs */
function heroes(document, runs) {
  const { idle, recording, active_to_idle: ratio } = document;
  const busiest = runs.length > 0 ? rankedBy(document.runs, (run) => run.power_w).at(-1) : null;
  const only = runs.length === 1 ? runs[0] : null;
  const deepest = document.idle_states?.levels.filter((level) => level.name.startsWith('sleep')).at(-1);
  const isJob = only?.pattern === 'command' || only?.pattern === 'replay';
  return element(
    'div',
    { class: 'heroes' },
    hero('Idle power', idle?.power_w, 'W'),
    hero(document.runs.length > 1 ? 'Active power, at most' : 'Active power', busiest?.power_w, 'W'),
    hero('Active to idle', busiest && ratio && `×${formatNumber(ratio.value)}`),
    deepest ? hero('Deepest sleep', levelPower(deepest), 'W') : hero('Asleep', idle?.sleep_power_w, 'W'),
    isJob && hero('Energy', only.energy_j, 'J'),
    only && [
      hero('Energy per IO', only.energy_per_io_j, 'J'),
      hasLargeTail(only) &&
        hero(`Full energy per IO${isTailCutOff(only) ? ', at least' : ''}`, only.full_energy_per_io_j, 'J'),
      hero('Response time', meanResponse(only), 's'),
    ],
    recording &&
      !busiest && [
        hero('Energy of the recording', recording.energy_j, 'J'),
        hero('Its mean power', recording.power_w, 'W'),
        hero('Its length', formatDuration(recording.duration_s)),
        hero('Covered by samples', formatShare(recording.coverage)),
      ],
  );
}

/** @param {ReportedResult} result @param {Run[]} runs @param {(run: Run) => string} name */
function patternFigures({ name: subject, document }, runs, name) {
  const shared = { subject, simulated: document.simulated };
  /** @param {(run: Run) => (Quantity & Partial<import('./bars.js').Bar>) | null | undefined} figure */
  const bars = (figure) =>
    runs.flatMap((run, index) => {
      const quantity = figure(run);
      return quantity ? { name: name(run), color: patternColor(run.pattern ?? '', index), ...quantity } : [];
    });
  const power = bars((run) => run.power_w);
  const idle =
    document.idle?.power_w && power.length > 0 ? [{ name: 'Idle', color: COLORS.grey, ...document.idle.power_w }] : [];
  return element(
    'div',
    { class: runs.some(hasLargeTail) ? 'pair' : 'trio' },
    barFigure(
      {
        ...shared,
        title: 'Energy per IO',
        unit: 'J',
        solidName: 'net of idle',
        note: 'The pale part is what idling for as long would take.',
      },
      bars((run) => run.energy_per_io_j && { ...run.energy_per_io_j, solid: run.net_energy_per_io_j?.value }),
    ),
    runs.some(hasLargeTail) &&
      barFigure(
        { ...shared, title: 'Full energy per IO', unit: 'J', note: 'The whole run and the work that it left behind.' },
        bars(
          (run) =>
            run.full_energy_per_io_j && {
              ...run.full_energy_per_io_j,
              isBound: isTailCutOff(run),
            },
        ),
      ),
    barFigure({ ...shared, title: 'Response time', unit: 's' }, bars(meanResponse)),
    barFigure({ ...shared, title: 'Power', unit: 'W' }, [...power, ...idle]),
  );
}

/** @param {ReportedResult} result */
export function answerCard(result) {
  const { document, experiments } = result;
  const all = headlineRuns(result);
  const runs = runsWithBars(all);
  const settings = [...new Set(all.map(parameterText))];
  const name = settings.length > 1 ? runTitle : workloadName;
  const sentence = verdict(all, name);
  const notes = [
    document.runs.length === 0 && !document.recording && 'No run was finished.',
    runs.length > 0 &&
      `${settings.length === 1 && settings[0] ? `IOs of ${settings[0]}. ` : ''}Figures cover the running phase, and ± gives the 95% interval.`,
    experiments.some((experiment) => experiment.runs.length > 1) && 'Each is that of the median repetition.',
    all.length > runs.length && `These are the cheapest and the dearest; the others are under Runs.`,
    runs.length > 0 &&
      !runs.some((run) => run.power_w) &&
      (document.setup?.circuit ? 'There is no energy per IO; the warnings say why.' : 'Power was not measured.'),
  ];
  return card(
    runs.length === 1 && element('h3', {}, workloadName(runs[0])),
    heroes(document, runs),
    sentence && element('p', { class: 'verdict' }, sentence),
    tailRemark(all, name),
    document.runs.length === 0 &&
      document.recording &&
      element(
        'p',
        {},
        'This recording has no IOs, so it gives no idle power, energy per IO or tail. To get them, analyse it again with a log of the IOs: ',
        element('code', {}, 'flipwatt analyze --power … --io FILE'),
        '.',
      ),
    runs.length === 1 &&
      hasSeveralStages(runs[0]) && [
        element('p', {}, 'The drive changed during the run, so each stage says more than the mean of all.'),
        stageTable(runs[0]),
      ],
    runs.length > 1 && patternFigures(result, runs, name),
    element('p', { class: 'note' }, notes.filter(Boolean).join(' ')),
  );
}
