// Several results against the first. station/findings/comparison.cpp decides which differences count.

import { describeKey } from './details.js';
import { element, swatch } from './dom.js';
import { formatEstimate, formatRatio, formatSi, isNumber, patternName, sentenceCase } from './format.js';
import { groupBy } from './lists.js';
import { nthColor } from './palette.js';
import { card, section } from './report_layout.js';
import { foldedTable, sideBySideBars, sideBySideTable } from './side_by_side.js';

/** @typedef {import('./types').Comparison} Comparison */
/** @typedef {import('./types').ComparisonRow} Row */
/** @typedef {import('./types').ComparedValue} Value */

/** In one figure of the top card. The tables below it have every row. */
const MOST_BARS = 24;

/**
 * What the top card speaks of. For each piece of work it takes the first of these figures that there is, so energy
 * counts the tail wherever that is known.
 */
const ENERGY = ['full_energy_per_io_j', 'energy_per_io_j', 'energy_j'];
const TIME = ['response_time_s', 'iops'];

/** @param {Row} row */
function rowName({ name, pattern, unlike }) {
  if (unlike.includes('pattern')) return 'The one run of each';
  if (pattern && `${name} `.startsWith(`${pattern} `))
    return patternName(pattern) + name.slice(pattern.length).replace(' ', ', ');
  if (name.includes('-')) return name; // a data sheet's cell
  return name.charAt(0).toUpperCase() + name.slice(1);
}

/**
 * Such as "+12%" or "×9.0".
 * @param {Value} value
 * @param {string} unit
 */
function changeText({ ratio, difference }, unit) {
  return isNumber(ratio)
    ? formatRatio(ratio)
    : ((difference?.value ?? 0) > 0 ? '+' : '') + formatSi(difference?.value, unit);
}

/** @param {Value} value @param {string} unit */
function changeBadge(value, unit) {
  const { difference, exceeds_uncertainty: exceeds } = value;
  if (!difference) return null;
  const size = changeText(value, unit);
  const [text, meaning] = exceeds
    ? [`${difference.value > 0 ? '▲' : '▼'} ${size}`, 'exceeds the uncertainty']
    : exceeds === false
      ? [`≈ ${size}`, 'is within the uncertainty']
      : [`${size} ?`, 'has no known uncertainty'];
  const title = `The difference, ${formatEstimate(difference, unit)}, ${meaning}`;
  return element('span', { class: `badge change ${exceeds ? 'exceeds' : ''}`, title }, text);
}

/** @param {Row} row @returns {import('./side_by_side.js').SideRow} */
const sideRow = (row) => ({
  work: rowName(row),
  title: sentenceCase(row.title),
  unit: row.unit,
  values: row.values.map((value) => value && { ...value, badge: () => changeBadge(value, row.unit) }),
});

/**
 * For each piece of work, the first of these figures that it has.
 * @param {Row[]} rows
 * @param {string[]} figures
 */
function leadingRows(rows, figures) {
  return [...groupBy(rows, (row) => `${row.benchmark} ${row.name}`).values()].flatMap(
    (ofWork) => figures.flatMap((figure) => ofWork.find((row) => row.figure === figure) ?? [])[0] ?? [],
  );
}

/**
 * Such as "less time in 3 of 4 experiments". A difference without an interval is not called equal.
 * @param {Row[]} rows
 * @param {number} index Of the result.
 * @param {string} noun A cost, of which a figure that is better when higher means less.
 */
function finding(rows, index, noun) {
  const changes = rows.flatMap((row) => {
    const value = row.values[index];
    if (!value?.difference) return [];
    const isMore = value.difference.value > 0 !== (row.figure === 'iops');
    const verdict = value.exceeds_uncertainty
      ? isMore
        ? 'more'
        : 'less'
      : value.exceeds_uncertainty === false
        ? 'same'
        : 'unknown';
    const ratio = row.figure === 'iops' && value.ratio ? 1 / value.ratio : value.ratio;
    return { verdict, ratio, size: changeText({ ...value, ratio }, row.unit) };
  });
  if (changes.length === 0) return [];
  const [less, more, unknown] = ['less', 'more', 'unknown'].map(
    (verdict) => changes.filter((one) => one.verdict === verdict).length,
  );
  if (changes.length === 1) {
    const [{ verdict, size }] = changes;
    if (verdict === 'unknown') return `${size} in ${noun}, with no interval to judge that by`;
    return verdict === 'same' ? `no clearly different ${noun}` : `${verdict} ${noun} (${size})`;
  }
  const counts = [less > 0 && `less ${noun} in ${less}`, more > 0 && `more ${less ? '' : `${noun} `}in ${more}`].filter(
    Boolean,
  );
  const judged = changes.length - unknown;
  if (judged === 0) {
    const sizes = [...changes].sort((a, b) => (a.ratio ?? 1) - (b.ratio ?? 1)).map(({ size }) => size);
    return `${sizes[0]} to ${sizes.at(-1)} in ${noun}, with no intervals to judge that by`;
  }
  const text =
    counts.length > 0 ? `${counts.join(' and ')} of ${changes.length} experiments` : `no clearly different ${noun}`;
  return unknown > 0 ? `${text} (${unknown} cannot be judged)` : text;
}

/**
 * A sentence for each result. A figure that the first lacks is set against the first that has it.
 * @param {Comparison} comparison
 */
function verdicts({ results, rows }) {
  const name = (/** @type {number} */ index) => swatch(nthColor(index), results[index].name);
  return [...groupBy(rows, (row) => String(row.against)).values()].flatMap((shared) => {
    const [energies, against] = [leadingRows(shared, ENERGY), shared[0].against];
    const hasTails = energies.every((row) => row.figure === ENERGY[0]);
    const idle = (/** @type {string} */ figure) => shared.filter((row) => row.name === 'idle' && row.figure === figure);
    return results.flatMap((_, index) => {
      const parts = [
        finding(energies, index, hasTails ? 'full energy' : 'energy'),
        finding(leadingRows(shared, TIME), index, 'time'),
        finding(idle('power_w'), index, 'idle power'),
        finding(idle('sleep_power_w'), index, 'power at its lowest'),
      ].flat();
      if (parts.length === 0) return [];
      const text = ` takes ${parts.join('; ')}.`;
      return element('p', { class: 'verdict' }, 'Against ', name(against), ', ', name(index), text);
    });
  });
}

/** @param {Comparison} comparison @param {Row[]} rows Those that are no point of a curve. */
function topBars({ results }, rows) {
  const most = Math.max(2, Math.floor(MOST_BARS / results.length));
  const isIdle = (/** @type {Row} */ row) => /^(idle|sleep \d+)$/.test(row.name);
  const work = rows.filter((row) => !isIdle(row));
  const leading = [...leadingRows(work, ENERGY), ...leadingRows(work, TIME), ...leadingRows(work, ['power_w'])];
  const lists = [...groupBy(leading, (row) => row.figure).values()];
  const groups = lists.map((list) => list.slice(0, most).map(sideRow));
  const idle = rows
    .filter((row) => row.name === 'idle' && row.unit === 'W')
    .map((row) => ({
      ...sideRow(row),
      title: 'Power',
      work: row.figure === 'power_w' ? 'Idle' : 'Idle, at its lowest',
    }));
  const power = groups.find(([{ unit }]) => unit === 'W');
  if (power) power.push(...idle);
  else groups.push(idle);
  const figures = groups.flatMap((group) => sideBySideBars(results, group) ?? []);
  return [
    element('div', { class: figures.length === 4 ? 'pair' : 'trio' }, figures),
    lists.some((list) => list.length > most) &&
      element('p', { class: 'note' }, `The bars show the first ${most} kinds of work, and the table below has all.`),
  ];
}

/** @param {Comparison} comparison */
function comparisonNote({ results, rows, notes }) {
  const unlike = [...new Set(rows.flatMap((row) => row.unlike))].map((key) =>
    describeKey(key).name.toLowerCase().replace('io ', 'IO '),
  );
  return element(
    'p',
    { class: 'note' },
    'Full energy counts the tail: the work that a run leaves behind. ▲ and ▼ mark a difference that exceeds its 95% uncertainty, ≈ one that does not, and ? one that has no interval. Intervals here include the scatter between repetitions.',
    unlike.length > 0 && ` The runs also differ in ${unlike.join(', ')}.`,
    results
      .filter((result) => result.unmatched > 0)
      .map(({ name, unmatched }) => ` Experiments of ${name} without a counterpart: ${unmatched}.`),
    notes.map((note) => ` ${note}`),
  );
}

/**
 * The top card, and the section with every figure.
 * @param {Comparison} comparison
 */
export function comparisonParts(comparison) {
  const { results, rows } = comparison;
  if (rows.length === 0) {
    return [card(element('p', { class: 'verdict' }, 'These results share no work, so each is shown on its own.'))];
  }
  /** @param {string} title @param {Row[]} listed */
  const folded = (title, listed) => foldedTable(results, title, listed.map(sideRow));
  const plain = rows.filter((row) => !row.swept);
  const main = plain.filter((row) => row.main);
  const sweeps = groupBy(
    rows.filter((row) => row.swept),
    (row) => sentenceCase(row.benchmark ?? 'other runs'),
  );
  return [
    card(verdicts(comparison), topBars(comparison, plain), comparisonNote(comparison)),
    section(
      'Differences',
      'Each figure is set against the first result that has it.',
      main.length > 0 && card(sideBySideTable(results, 'Main figures', main.map(sideRow))),
      folded(
        'Further figures',
        plain.filter((row) => !row.main),
      ),
      [...sweeps].map(([title, listed]) => folded(title, listed)),
    ),
  ];
}
