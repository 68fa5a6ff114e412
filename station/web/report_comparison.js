// Several results against the first. station/report/comparison.cpp decides which differences count.

import { barFigure } from './bars.js';
import { describeKey } from './details.js';
import { element, swatch, table } from './dom.js';
import { formatEstimate, formatFactor, formatShare, formatSi, patternName, sentenceCase } from './format.js';
import { nthColor } from './palette.js';
import { card, marked, section } from './report_layout.js';

/** @typedef {import('./types').Report['comparison']} Comparison */
/** @typedef {import('./types').ComparisonRow} Row */
/** @typedef {import('./types').ComparedValue} Value */

const MOST_GROUPS = 8;

/** @param {Row} row */
function rowName({ name, pattern, unlike }) {
  if (unlike.includes('pattern')) return 'The one run of each';
  return name === pattern ? patternName(name) : sentenceCase(name);
}

/** @param {Value} value @param {string} unit */
function changeBadge({ ratio, difference, exceeds_uncertainty: exceeds }, unit) {
  const sign = difference.value > 0 ? '+' : '';
  const size =
    ratio === null
      ? sign + formatSi(difference.value, unit)
      : ratio >= 2 || ratio <= 0.5
        ? formatFactor(ratio)
        : sign + formatShare(ratio - 1);
  const [text, meaning] = exceeds
    ? [`${difference.value > 0 ? '▲' : '▼'} ${size}`, 'exceeds the uncertainty']
    : exceeds === false
      ? [`≈ ${size}`, 'is within the uncertainty']
      : [`${size} ?`, 'has no known uncertainty'];
  return element(
    'span',
    {
      class: `badge change ${exceeds ? 'exceeds' : ''}`,
      title: `The difference, ${formatEstimate(difference, unit)}, ${meaning}`,
    },
    text,
  );
}

/** @param {Comparison} comparison @param {Row[]} rows */
function comparisonTable({ results }, rows) {
  return table(
    [
      'Run',
      'Figure',
      ...results.flatMap(({ name }, index) => [swatch(nthColor(index), name), ...(index ? ['Change'] : [])]),
    ],
    rows.map((row, order) => [
      row.name === rows[order - 1]?.name ? '' : element('b', {}, rowName(row)),
      sentenceCase(row.title),
      ...row.values.flatMap((value, index) => [
        formatEstimate(value, row.unit),
        ...(index ? [value && changeBadge(value, row.unit)] : []),
      ]),
    ]),
    'll',
  );
}

/** @param {Comparison} comparison @param {Row[]} rows */
function verdicts({ results }, rows) {
  return results.slice(1).flatMap(({ name }, index) => {
    const parts = [
      ['energy_per_io_j', 'energy per IO'],
      ['response_time_s', 'time'],
    ].flatMap(([figure, noun]) => {
      const values = rows.filter((row) => row.figure === figure).flatMap((row) => row.values[index + 1] ?? []);
      if (values.length === 0) return [];
      const [less, more] = [-1, 1].map(
        (sign) => values.filter((value) => value.exceeds_uncertainty && sign * value.difference.value > 0).length,
      );
      const counts = [
        less > 0 && `less ${noun} in ${less}`,
        more > 0 && `more ${less ? '' : `${noun} `}in ${more}`,
      ].filter(Boolean);
      if (counts.length === 0) return `no clearly different ${noun}`;
      return values.length === 1
        ? `${less ? 'less' : 'more'} ${noun}`
        : `${counts.join(' and ')} of ${values.length} experiments`;
    });
    return parts.length > 0
      ? element(
          'p',
          { class: 'verdict' },
          'Against ',
          swatch(nthColor(0), results[0].name),
          ', ',
          swatch(nthColor(index + 1), name),
          ` takes ${parts.join(', and ')}.`,
        )
      : [];
  });
}

/** @param {Comparison} comparison @param {Row[]} rows @param {string} figure */
function comparisonBars({ results }, rows, figure) {
  const having = rows.filter((row) => row.figure === figure);
  const groups = [
    ...having.filter((row) => row.pattern).slice(0, MOST_GROUPS),
    ...having.filter((row) => !row.pattern),
  ];
  if (groups.length === 0) return null;
  const { title, unit } = groups[0];
  const options = {
    title: sentenceCase(title),
    unit,
    subject: 'comparison',
    simulated: results.some((result) => result.simulated),
    scaleEachGroup: figure !== 'power_w',
  };
  return barFigure(
    { ...options, note: options.scaleEachGroup && groups.length > 1 ? 'Each group has its own scale.' : '' },
    groups.flatMap((row) =>
      row.values.flatMap((value, index) =>
        value
          ? {
              group: rowName(row),
              name: results[index].name,
              color: nthColor(index),
              value: value.value,
              u95: value.u95,
              remark: index > 0 && changeBadge(value, unit),
            }
          : [],
      ),
    ),
  );
}

/** @param {Comparison} comparison */
function comparisonNote({ results, rows }) {
  const unlike = [...new Set(rows.flatMap((row) => row.unlike))].map((key) =>
    describeKey(key).name.toLowerCase().replace('io ', 'IO '),
  );
  return element(
    'p',
    { class: 'note' },
    '▲ and ▼ mark a difference from the first result that exceeds its 95% uncertainty, and ≈ one that does not. Intervals here include the scatter between repetitions.',
    unlike.length > 0 && ` The runs also differ in ${unlike.join(', ')}.`,
    results
      .filter((result) => result.unmatched > 0)
      .map(({ name, unmatched }) => ` Experiments of ${name} without a counterpart: ${unmatched}.`),
  );
}

/** @param {Comparison} comparison */
export function comparisonParts(comparison) {
  const { results, rows } = comparison;
  if (rows.length === 0)
    return [
      card(
        element(
          'p',
          { class: 'verdict' },
          'The first result shares no pattern and parameters with another, so each is shown on its own.',
        ),
      ),
    ];
  const [plain, swept] = [rows.filter((row) => !row.swept), rows.filter((row) => row.swept)];
  const benchmarks = [...new Set(swept.map((row) => row.benchmark))];
  const sweepTables = benchmarks.map((benchmark) =>
    element(
      'details',
      { class: 'entry' },
      element('summary', {}, element('b', { class: 'what' }, sentenceCase(benchmark ?? 'other runs'))),
      element(
        'div',
        { class: 'body' },
        comparisonTable(
          comparison,
          swept.filter((row) => row.benchmark === benchmark),
        ),
      ),
    ),
  );
  return [
    card(
      verdicts(comparison, rows),
      element(
        'div',
        { class: 'trio' },
        ['energy_per_io_j', 'response_time_s', 'power_w'].map((figure) => comparisonBars(comparison, plain, figure)),
      ),
      comparisonNote(comparison),
    ),
    section(
      'Differences',
      marked(
        'Every figure that the results share.',
        results.some((result) => result.simulated),
      ),
      plain.length > 0 && card(comparisonTable(comparison, plain)),
      element('div', { class: 'entries' }, sweepTables),
    ),
  ];
}
