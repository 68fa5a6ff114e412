// The report on one result, or on several.

import { datasheetSection } from './datasheet.js';
import { badge, element, swatch } from './dom.js';
import { formatSize, formatValue, powerMark } from './format.js';
import { unpack } from './packed.js';
import { nthColor } from './palette.js';
import { alternationCard } from './report_alternation.js';
import { answerCard } from './report_answer.js';
import { comparisonParts } from './report_comparison.js';
import { characteristicsSection, hintSection, tuningSection } from './report_findings.js';
import { idleSection } from './report_idle.js';
import { section, showPage } from './report_layout.js';
import { powerStateSection } from './report_power_states.js';
import { runsAndWarnings } from './report_runs.js';
import { setupSection } from './report_setup.js';
import { sweepSection } from './sweeps.js';

/** @typedef {import('./types').Result} Result */
/** @typedef {import('./page_types').ReportedResult} ReportedResult */

/** With more results, each one's own report is folded away. */
const MOST_UNFOLDED = 3;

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
    powerMark(instrument) && badge(`Power: ${powerMark(instrument)}`, 'caution'),
    !complete && badge('Incomplete', 'caution'),
    parts.filter(Boolean).join(' · '),
  );
}

/** @param {ReportedResult} result */
const subjectOf = ({ name, document, curves }) => ({
  name,
  simulated: document.simulated,
  curves,
  characteristics: document.characteristics,
});

/**
 * What a result found: its main part, and a further one. A data sheet has its own idle levels and power states.
 * @param {ReportedResult} result
 */
function findings(result) {
  const sheet = datasheetSection(result);
  return sheet ? [sheet, null] : [alternationCard(result.document) ?? powerStateSection(result) ?? answerCard(result), idleSection(result)];
}

/** @param {ReportedResult} result */
function showAlone(result) {
  const { name, document } = result;
  const { warnings, runs } = runsAndWarnings(result, 0, true);
  const [answer, idle] = findings(result);
  showPage(
    [element('h1', {}, name), subtitle(document)],
    [
      answer,
      warnings,
      idle,
      tuningSection(document),
      characteristicsSection([subjectOf(result)]),
      sweepSection([subjectOf(result)]),
      hintSection(document),
      runs,
      setupSection(document),
    ],
  );
}

/** @param {import('./page_types').Report} report */
function showTogether({ results, comparison }) {
  const lists = results.map((result, place) => runsAndWarnings(result, place, false));
  const [answer, differences] = comparisonParts(comparison);
  const isFolded = results.length > MOST_UNFOLDED;
  const warnings = lists.map(
    (list, place) =>
      !isFolded &&
      list.warnings &&
      element(
        'div',
        { class: 'warned' },
        element('h4', {}, swatch(nthColor(place), results[place].name)),
        list.warnings,
      ),
  );
  const each = results.map((result, place) => {
    const title = swatch(nthColor(place), result.name);
    const parts = [
      ...findings(result),
      tuningSection(result.document),
      hintSection(result.document),
      lists[place].runs,
      setupSection(result.document),
    ];
    const count = lists[place].warnings?.childElementCount;
    const content = isFolded
      ? element(
          'details',
          { class: 'entry result' },
          element(
            'summary',
            {},
            element('b', {}, title),
            !!count && badge(`${count} warning${count > 1 ? 's' : ''}`, 'caution'),
          ),
          element('article', { class: 'body' }, subtitle(result.document), lists[place].warnings, parts),
        )
      : [element('header', {}, element('h1', {}, title), subtitle(result.document)), ...parts];
    return element(isFolded ? 'div' : 'article', { 'data-title': result.name, class: isFolded && 'entries' }, content);
  });
  const subjects = results.map(subjectOf);
  const simulated = results.filter((result) => result.document.simulated).map((result) => result.name);
  const which = simulated.length === results.length ? 'from a model, not from hardware' : simulated.join(', ');
  showPage(
    [
      element('h1', {}, isFolded ? `${results.length} results` : results.map((result) => result.name).join(' · ')),
      element(
        'p',
        { class: 'lead' },
        simulated.length > 0 && badge(`Simulated: ${which}`, 'simulated'),
        isFolded
          ? ['To sort, filter and rank many drives, use ', element('code', {}, 'flipwatt library'), '.']
          : `${results.length} results side by side`,
      ),
    ],
    [
      answer,
      ...warnings,
      differences,
      characteristicsSection(subjects),
      sweepSection(subjects),
      isFolded && section('Each result', null),
      ...each,
    ],
  );
}

/** @type {import('./page_types').Report} */
const report = await unpack('data');
if (report.results.length === 1) showAlone(report.results[0]);
else showTogether(report);
