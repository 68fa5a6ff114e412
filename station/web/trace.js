// The page for `flipwatt trace`; docs/traces.md gives its JSON.

import { barFigure } from './bars.js';
import { badge, element, facts, table } from './dom.js';
import { formatDuration, formatNumber, formatShare, formatSi, formatSize, isNumber, patternName } from './format.js';
import { unpack } from './packed.js';
import { COLORS, MODE_COLORS, patternColor } from './palette.js';
import { card, hero, marked, section, showPage } from './report_layout.js';
import { warningList } from './warnings.js';

/** @typedef {import('./types').Details} Details */
/** @typedef {{from: number | null, to: number | null, count: number}} Class Both ends are included. */

/** @type {Details} */
const trace = await unpack('data');
const shared = { subject: `${trace.name}${trace.synthetic ? ', synthetic' : ''}`, unit: '%', compact: true };

/** @param {Class} range @param {(value: number) => string} format */
function className({ from, to }, format) {
  if (from === null) return to === null ? 'any' : `${format(to)} or less`;
  if (to === null) return `${format(from)} or more`;
  return from === to ? format(from) : `${format(from)} to ${format(to)}`;
}

/** @param {Class} range */
function seekName({ from, to }) {
  if (from === 0 && to === 0) return 'None';
  const isBack = to !== null && to < 0;
  const [near, far] = isBack ? [to, from] : [from, to];
  return `${isBack ? 'Back' : 'Forward'}, ${far === null ? `over ${formatSize(Math.abs(near ?? 0))}` : `up to ${formatSize(Math.abs(far))}`}`;
}

/**
 * @param {string} title
 * @param {Class[] | undefined} classes
 * @param {(range: Class) => string} name
 * @param {string} color
 * @param {string} note
 */
function histogram(title, classes, name, color, note) {
  const total = classes?.reduce((sum, { count }) => sum + count, 0);
  if (!classes || !total) return null;
  return barFigure(
    { ...shared, title, note },
    classes.map((range) => ({ name: name(range), value: range.count / total, color })),
  );
}

/** @param {string} title @param {Details | null} figure @param {string} meaning */
function lifeFigure(title, figure, meaning) {
  const note = `Shares of the written sectors, by ${meaning}. The mean is ${formatNumber(figure?.mean)}.`;
  return histogram(title, figure?.histogram, (range) => className(range, formatNumber), MODE_COLORS.write, note);
}

/** The trace in a few sentences. */
function summary() {
  const [commonest] = trace.commonest_sizes ?? [];
  const [closest] = trace.resembles ?? [];
  const suites = trace.suites ?? [];
  return [
    isNumber(trace.write_share) && `${formatShare(trace.write_share)} of the requests write`,
    isNumber(trace.sequential_ratio) && `, and ${formatShare(trace.sequential_ratio)} of the bytes are sequential`,
    '. ',
    commonest && `The commonest size is ${formatSize(commonest.size_bytes)}. `,
    closest && `It is most like ${patternName(closest.pattern).toLowerCase()}`,
    closest &&
      (suites.length > 0 ? `, and belongs to the suite${suites.length > 1 ? 's' : ''} ${suites.join(', ')}. ` : '. '),
    trace.predictions?.length === 1 && `It is predicted to take ${formatSi(trace.prediction.energy_j, 'J', 2)}.`,
  ];
}

function overview() {
  /** @type {[string, number | null][]} */
  const ratios = [
    ['Requests that write', trace.write_share],
    ['Bytes that are written', trace.write_byte_share],
    ['Sequential bytes', trace.sequential_ratio],
    ['Requests aligned to 4 KiB', trace.alignment_ratio],
    ['Written bytes that rewrite', trace.rewrite_ratio],
    ['… within 1000 requests', trace.soon_rewrite_ratio],
  ];
  const sizes = (trace.commonest_sizes ?? []).map((/** @type {Details} */ size) => ({
    name: formatSize(size.size_bytes),
    value: size.share,
  }));
  /** @param {number} count */
  const ifAny = (count) => count > 0 && formatNumber(count);
  return card(
    element('p', { class: 'verdict' }, summary()),
    element(
      'div',
      { class: 'heroes' },
      hero('Requests', formatNumber(trace.reads + trace.writes)),
      hero('Read', formatSize(trace.read_bytes)),
      hero('Written', formatSize(trace.write_bytes)),
      !!trace.duration_s && hero('Duration', formatDuration(trace.duration_s)),
    ),
    element(
      'div',
      { class: 'pair' },
      barFigure(
        { ...shared, title: 'Ratios' },
        ratios.flatMap(([name, value]) => (isNumber(value) ? { name, value } : [])),
      ),
      barFigure({ ...shared, title: 'Commonest sizes', note: 'Shares of the requests.' }, sizes),
    ),
    facts([
      ['Reads', formatNumber(trace.reads)],
      ['Writes', formatNumber(trace.writes)],
      ['Written at all', formatSize(trace.written_footprint_bytes)],
      ['Flushes', ifAny(trace.flushes)],
      ['Discards', ifAny(trace.discards)],
      ['Of zero length', ifAny(trace.zero_length)],
      ['Out of order', ifAny(trace.out_of_order)],
    ]),
  );
}

function likeness() {
  const suites = (trace.suite_tests ?? []).map((/** @type {Details} */ { name, belongs, reason }) => [
    element('b', {}, name),
    belongs ? badge('belongs', 'good') : badge('no'),
    reason,
  ]);
  const patterns = (trace.resembles ?? []).map((/** @type {Details} */ { pattern, flags, share }) => ({
    name: patternName(pattern),
    value: share,
    color: patternColor(pattern),
    remark: element('code', { class: 'question' }, flags),
  }));
  return section(
    'What it stresses',
    null,
    card(table(['Suite', '', 'Why'], suites, 'lll')),
    card(
      barFigure(
        {
          ...shared,
          compact: false,
          title: 'The uFLIP patterns that it resembles',
          note: 'Shares of the requests, with the flags that run each pattern.',
        },
        patterns,
      ),
    ),
  );
}

/** @param {Details[]} predictions One for each drive. */
function predicted(predictions) {
  const cards = [...predictions]
    .sort((a, b) => a.energy_j - b.energy_j)
    .map((prediction) =>
      card(
        element('h3', {}, marked(prediction.result, prediction.simulated)),
        element(
          'div',
          { class: 'heroes' },
          hero('With its timing', formatSi(prediction.energy_j, 'J', 2)),
          hero('Back to back', formatSi(prediction.back_to_back_energy_j, 'J', 2)),
          hero('Net of idle', formatSi(prediction.net_energy_j, 'J', 2)),
          hero('Drive busy for', formatDuration(prediction.busy_s)),
        ),
      ),
    );
  const lead = "Estimated from each drive's result, without a replay. The model's error far exceeds their intervals.";
  return section('Predicted energy', lead, cards);
}

const devices = (trace.devices ?? []).map((/** @type {Details} */ { name, requests }) => [
  name,
  name === trace.device ? badge('chosen') : '',
  formatNumber(requests),
]);
showPage(
  [
    element('h1', {}, trace.name),
    element(
      'p',
      { class: 'lead' },
      trace.synthetic && badge('Synthetic: generated, not recorded', 'simulated'),
      `Block trace · ${trace.format}`,
    ),
  ],
  [
    overview(),
    warningList(trace.warnings),
    trace.predictions && predicted(trace.predictions),
    likeness(),
    section(
      'Seeks and rewrites',
      null,
      card(
        element(
          'div',
          { class: 'pair' },
          histogram(
            'Seek distance',
            trace.seek_distance_bytes,
            seekName,
            COLORS.blue,
            'Shares of the requests, by their start less the last request’s end.',
          ),
          lifeFigure('Life span', trace.life_span, 'the requests from their first write to their last'),
          lifeFigure('Life cycle', trace.life_cycle, 'their life span over their count of writes'),
        ),
      ),
    ),
    devices.length > 1 && section('Devices', null, card(table(['Device', '', 'Requests'], devices, 'll'))),
  ],
);
