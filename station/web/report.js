// The report on one result, or on several.

import { badge, element, swatch } from './dom.js';
import { formatSize, formatValue } from './format.js';
import { unpack } from './packed.js';
import { nthColor } from './palette.js';
import { answerCard } from './report_answer.js';
import { comparisonParts } from './report_comparison.js';
import { characteristicsSection, hintSection, tuningSection } from './report_findings.js';
import { idleSection } from './report_idle.js';
import { showPage } from './report_layout.js';
import { powerStateSection } from './report_power_states.js';
import { runsAndWarnings } from './report_runs.js';
import { setupSection } from './report_setup.js';
import { sweepSection } from './report_sweeps.js';

/** @typedef {import('./types').Result} Result */
/** @typedef {import('./types').ReportedResult} ReportedResult */

/**
 * The rate of a polled instrument is only that of the grid on which its readings are stored.
 * @param {import('./types').Details} instrument
 */
const paceOf = ({ delivery, reading_interval_s: interval, rate_hz: rate }) =>
  delivery === 'polled' ? `a reading every ${formatValue(interval ?? 1 / rate, 's')}` : formatValue(rate, 'S/s');

/** @param {Result} document */
function subtitle({ setup, simulated, complete }) {
  const { target, instrument, started_utc: started } = setup ?? {};
  const parts = [
    target &&
      [target.model || target.name, target.size_bytes && formatSize(target.size_bytes)].filter(Boolean).join(', '),
    instrument && `${instrument.name}, ${paceOf(instrument)}`,
    started && `${started.slice(0, 10)} ${started.slice(11, 16)} UTC`,
  ];
  return element(
    'p',
    { class: 'lead' },
    simulated && badge('Simulated: from a model, not from hardware', 'simulated'),
    instrument?.self_reported && badge('Self-reported: the device’s own estimate', 'caution'),
    !complete && badge('Incomplete', 'caution'),
    parts.filter(Boolean).join(' · '),
  );
}

/** @param {ReportedResult} result */
function showAlone(result) {
  const { name, document } = result;
  const { warnings, runs } = runsAndWarnings(result, 0, true);
  showPage(
    [element('h1', {}, name), subtitle(document)],
    [
      powerStateSection(result) ?? answerCard(result),
      warnings,
      idleSection(result),
      tuningSection(document),
      characteristicsSection([result]),
      sweepSection([result]),
      hintSection(document),
      runs,
      setupSection(document),
    ],
  );
}

/** @param {import('./types').Report} report */
function showTogether({ results, comparison }) {
  const lists = results.map((result, place) => runsAndWarnings(result, place, false));
  const [answer, differences] = comparisonParts(comparison);
  const warnings = lists.map(
    (list, place) =>
      list.warnings &&
      element(
        'div',
        { class: 'warned' },
        element('h4', {}, swatch(nthColor(place), results[place].name)),
        list.warnings,
      ),
  );
  const each = results.map((result, place) =>
    element(
      'article',
      { 'data-title': result.name },
      element('header', {}, element('h1', {}, swatch(nthColor(place), result.name)), subtitle(result.document)),
      powerStateSection(result) ?? answerCard(result),
      idleSection(result),
      tuningSection(result.document),
      hintSection(result.document),
      lists[place].runs,
      setupSection(result.document),
    ),
  );
  const simulated = results.filter((result) => result.document.simulated).map((result) => result.name);
  const which = simulated.length === results.length ? 'from a model, not from hardware' : simulated.join(', ');
  showPage(
    [
      element('h1', {}, results.map((result) => result.name).join(' · ')),
      element(
        'p',
        { class: 'lead' },
        simulated.length > 0 && badge(`Simulated: ${which}`, 'simulated'),
        `${results.length} results side by side`,
      ),
    ],
    [answer, ...warnings, differences, characteristicsSection(results), sweepSection(results), ...each],
  );
}

/** @type {import('./types').Report} */
const report = await unpack('data');
if (report.results.length === 1) showAlone(report.results[0]);
else showTogether(report);
