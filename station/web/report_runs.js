// The list of runs. A run's data is unpacked and drawn when its entry is opened.

import { detailList } from './details.js';
import { append, badge, button, element, swatch } from './dom.js';
import { formatEstimate, meanResponse, sentenceCase } from './format.js';
import { unpack } from './packed.js';
import { patternColor } from './palette.js';
import { card, choices, section } from './report_layout.js';
import { parameterText, runTitle, workloadName } from './report_names.js';
import { recordingFigures } from './report_recording.js';
import { uncertaintyBudgets } from './run_figures.js';
import { showRun } from './run_view.js';
import { mainWarnings, warningList } from './warnings.js';

/** @typedef {import('./page_types').ReportedResult} ReportedResult */
/** @typedef {import('./page_types').Experiment} Experiment */

const MOST_OPEN = 4;
const MOST_UNGROUPED = 12;
const MOST_LINKS = 5;

/** @param {HTMLElement} parent @param {ReportedResult} result @param {number} place @param {number} index */
async function drawRun(parent, { name, document }, place, index) {
  const run = document.runs[index] ?? null;
  const brief = run?.pattern === 'idle'; // its figures per IO mean little
  const view = await unpack(`view-${place}-${index}`);
  if (view.error)
    append(parent, warningList([{ code: 'damaged', message: `This run cannot be drawn: ${view.error}.` }]));
  const drawn = view.error
    ? null
    : showRun(parent, {
        run: run && { ...run, timeline: view.timeline },
        view,
        brief,
        omitsWarnings: document.runs.length === 1,
        segments: run ? null : document.recording?.segments,
        simulated: document.simulated,
        title: run ? `${name}, ${runTitle(run)}` : name,
      });
  if (Object.keys(run?.parameters ?? {}).length > 0) {
    append(
      parent,
      element(
        'details',
        { class: 'parameters' },
        element('summary', {}, 'Parameters'),
        detailList(run.parameters, true),
      ),
    );
  }
  return drawn;
}

/** @param {ReportedResult} result @param {number} place @param {Experiment} experiment */
function experimentEntry(result, place, experiment) {
  const { runs } = result.document;
  const run = runs[experiment.median];
  const codes = new Set(experiment.runs.flatMap((index) => mainWarnings(runs[index]).map((warning) => warning.code)));
  const body = element('div', { class: 'body' });
  let first = experiment.median;
  /** @type {ReturnType<typeof drawRun> | null} */
  let drawing = null;
  const forget = () => drawing?.then((drawn) => drawn?.destroy());
  const draw = () => {
    forget();
    body.replaceChildren();
    if (!entry.open) return;
    const names = experiment.runs.map(
      (index) => `Repetition ${runs[index].repetition}${index === experiment.median ? ', the median' : ''}`,
    );
    body.prepend(
      choices(names, experiment.runs.indexOf(first), (chosen) => {
        forget();
        body.querySelector('.repetition')?.remove();
        drawing = drawRun(
          body.appendChild(element('div', { class: 'repetition' })),
          result,
          place,
          experiment.runs[chosen],
        );
      }),
    );
  };
  const entry = element(
    'details',
    { class: 'entry', ontoggle: draw },
    element(
      'summary',
      {},
      element(
        'span',
        { class: 'what' },
        swatch(patternColor(run.pattern ?? ''), element('b', {}, workloadName(run))),
        ' ',
        element('span', { class: 'question' }, parameterText(run)),
        ' ',
        run.complete === false && badge('cut short', 'caution'),
        codes.size > 0 && badge(codes.size === 1 ? '1 warning' : `${codes.size} warnings`, 'caution'),
      ),
      element('span', { class: 'number' }, formatEstimate(meanResponse(run), 's')),
      run.energy_per_io_j && element('span', { class: 'number' }, formatEstimate(run.energy_per_io_j, 'J')),
    ),
    body,
  );
  /** @param {number} index */
  const reveal = (index) => {
    first = index;
    entry.parentElement?.closest('details')?.setAttribute('open', '');
    if (entry.open) draw();
    entry.open = true;
    entry.scrollIntoView();
    entry.querySelector('summary')?.focus({ preventScroll: true });
  };
  return { entry, experiment, benchmark: run.benchmark ?? 'other runs', reveal };
}

/**
 * The result's own warnings, then one for each kind that runs have.
 * @param {ReportedResult} result
 * @param {(index: number) => void} reveal
 */
function allWarnings({ document, experiments }, reveal) {
  /** @type {Map<string, {message: string, places: Map<Experiment, number>}>} */
  const kinds = new Map();
  for (const experiment of experiments) {
    for (const index of experiment.runs) {
      for (const { code, message } of mainWarnings(document.runs[index])) {
        if (!kinds.has(code)) kinds.set(code, { message, places: new Map() });
        const places = kinds.get(code)?.places;
        if (!places?.has(experiment)) places?.set(experiment, index);
      }
    }
  }
  const ofRuns = [...kinds].map(([code, { message, places }]) => {
    const links = [...places]
      .slice(0, MOST_LINKS)
      .flatMap(([{ name }, index], order) => [
        ['In ', '. Likewise in '][order] ?? ', ',
        button(name, () => reveal(index), { class: 'link' }),
      ]);
    return {
      code,
      message,
      where:
        document.runs.length > 1
          ? [...links, places.size > MOST_LINKS ? ` and ${places.size - MOST_LINKS} more.` : '.']
          : undefined,
    };
  });
  return warningList([...document.warnings, ...ofRuns]);
}

/**
 * @param {ReportedResult} result
 * @param {number} place Of the result in the report.
 * @param {boolean} isAlone A few runs of a lone result are shown at once.
 */
export function runsAndWarnings(result, place, isAlone) {
  const entries = result.experiments.map((experiment) => experimentEntry(result, place, experiment));
  const warnings = allWarnings(result, (index) =>
    entries.find(({ experiment }) => experiment.runs.includes(index))?.reveal(index),
  );
  if (entries.length === 0) {
    if (!result.document.recording) return { warnings, runs: null };
    const whole = element('div');
    const budgets = uncertaintyBudgets(result.document.recording, {
      subject: result.name,
      simulated: result.document.simulated,
    });
    drawRun(whole, result, place, 0);
    return {
      warnings,
      runs: section(
        'Recording',
        null,
        card(whole, recordingFigures(result.document.recording), element('div', { class: 'pair' }, budgets)),
      ),
    };
  }
  const groups = [...new Set(entries.map(({ benchmark }) => benchmark))].map((name) => ({
    name,
    members: entries.filter(({ benchmark }) => benchmark === name),
  }));
  if (isAlone && entries.length <= MOST_OPEN) for (const { entry } of entries) entry.open = true;
  const list =
    entries.length <= MOST_UNGROUPED
      ? entries.map(({ entry }) => entry)
      : groups.map(({ name, members }) =>
          element(
            'details',
            { class: 'entry group' },
            element(
              'summary',
              {},
              element('b', { class: 'what' }, sentenceCase(name)),
              element(
                'span',
                { class: 'number' },
                `${members.reduce((sum, { experiment }) => sum + experiment.runs.length, 0)} runs`,
              ),
            ),
            members.map(({ entry }) => entry),
          ),
        );
  return {
    warnings,
    runs: section(
      'Runs',
      'Each with its mean response time and its energy per IO. Those that are open are printed.',
      element('div', { class: 'entries' }, list),
    ),
  };
}
