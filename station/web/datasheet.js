// A drive's data sheet, on one page. It reads only the sheet, of which any key may be missing.

import { cellTables, stateName } from './datasheet_cells.js';
import { ladderChart, powerChart } from './datasheet_charts.js';
import { badge, element, facts, table } from './dom.js';
import { formatDuration, formatEstimate, formatSi, formatSize, formatValue, isNumber, sentenceCase } from './format.js';
import { card, hero } from './report_layout.js';

/** @typedef {import('./datasheet_types').Sheet} Sheet */
/** @typedef {import('./datasheet_types').Cell} Cell */
/** @typedef {import('./datasheet_types').Claim} Claim */
/** @typedef {import('./types').Quantity} Quantity */

/** @type {Record<string, string>} */
const MEASURED_AT = {
  rails: 'The drive’s own rails',
  self_reported: 'The drive’s own report',
  usb_port: 'The USB port',
  machine: 'The whole machine',
  processor: 'The processor',
};

/** @type {Record<string, string>} */
const CLAIM_NAMES = {
  max_power: 'highest mean over 1 s',
  peak_power: 'peak over 100 µs, by OCP',
  supply_limit: 'Within the supply’s limit',
  idle_limit: 'Idle within OCP’s limit',
  m2_default_power: 'within OCP’s limit for M.2',
  idle_power: 'typical idle power',
  active_power: 'typical active power',
};

/**
 * The fastest of the deepest cells of a kind, in the state as found.
 * @param {Cell[]} cells
 * @param {boolean} sequential
 * @param {number} readShare
 */
function fastest(cells, sequential, readShare) {
  /** @param {Cell} cell */
  const speed = (cell) => (sequential ? cell.bytes_per_s : cell.iops) ?? 0;
  return cells
    .filter((cell) => !!cell.sequential === sequential && cell.read_share === readShare)
    .filter((cell) => !cell.paced && cell.power_state == null && speed(cell) > 0)
    .sort((a, b) => (b.queue_depth ?? 1) - (a.queue_depth ?? 1) || speed(b) - speed(a))[0];
}

/** @param {string} name @param {Cell | undefined} cell */
function efficiency(name, cell) {
  if (!cell) return null;
  const [perJoule, speed, unit] = cell.sequential
    ? [cell.bytes_per_j, cell.bytes_per_s, 'B/s']
    : [cell.ios_per_j, cell.iops, 'IO/s'];
  return perJoule ? hero(`${name}, per watt`, perJoule, unit) : hero(name, formatSi(speed, unit));
}

/**
 * An interval under a thousandth would fill a headline with digits.
 * @param {Quantity | null | undefined} figure
 * @param {string} unit
 */
const withoutTinyInterval = (figure, unit) =>
  figure && (figure.u95 ?? 0) < 1e-3 * figure.value ? formatSi(figure.value, unit) : figure;

/** @param {Sheet} sheet */
function headlines({ idle, cells = [] }) {
  const peaks = cells.flatMap((cell) => cell.peak_power_1s_w ?? []).sort((a, b) => b.value - a.value);
  const asleep = idle?.asleep_power_w;
  const ceiling = asleep && asleep.value <= (asleep.u95 ?? 0) && Math.max(0, asleep.value) + (asleep.u95 ?? 0);
  return element(
    'div',
    { class: 'heroes' },
    hero('Idle', idle?.awake_power_w, 'W'),
    hero('Asleep', ceiling ? `< ${formatSi(ceiling, 'W', 2)}` : asleep, 'W'),
    hero('Wakes in', withoutTinyInterval(idle?.wake_time_s, 's'), 's'),
    hero('Peak over 1 s', peaks[0], 'W'),
    efficiency('Reads', fastest(cells, true, 1)),
    efficiency('Writes', fastest(cells, true, 0)),
    efficiency('Random reads', fastest(cells, false, 1)),
  );
}

/** @param {Claim} claim */
function claimName({ name = '', power_state: state }) {
  const words = CLAIM_NAMES[name] ?? name.replaceAll('_', ' ');
  return isNumber(state) ? `${stateName(state)} ${words}` : sentenceCase(words);
}

/** @param {Claim} claim */
function verdictBadge({ verdict }) {
  if (!verdict) return badge('no verdict');
  if (verdict === 'fail') return element('span', { class: 'badge fail' }, verdict);
  return verdict === 'pass' ? badge(verdict, 'good') : badge('cannot tell');
}

/** @param {Sheet} sheet */
function claimTable({ claims = [], typical = [] }) {
  const rows = [...claims, ...typical.filter((figure) => figure.measured)].map((claim) => [
    claimName(claim),
    formatSi(claim.declared, claim.unit ?? ''),
    formatEstimate(claim.measured, claim.unit ?? ''),
    verdictBadge(claim),
    claim.reason ?? '',
  ]);
  return rows.length > 0 && table(['Claim', 'Declared', 'Measured', 'Verdict', 'Why'], rows, 'lrrll');
}

/** @param {Sheet} sheet */
function howMeasured(sheet) {
  const { drive = {}, method = {} } = sheet;
  const temperatures = [drive.start_temperature_k, drive.max_temperature_k].filter(isNumber);
  const settings = [
    isNumber(drive.power_state) && stateName(drive.power_state),
    drive.apst != null && `APST ${drive.apst ? 'on' : 'off'}`,
    drive.link_power && `link ${drive.link_power}`,
    drive.write_cache,
  ];
  /** @param {unknown[]} parts */
  const listed = (parts) => parts.filter(Boolean).join(', ');
  return facts([
    ['Drive', listed([drive.model, drive.capacity_bytes && formatSize(drive.capacity_bytes), drive.link])],
    ['Firmware', drive.firmware],
    ['Settings', listed(settings)],
    ['Temperature', temperatures.map((kelvins) => formatValue(kelvins, 'K')).join(' to ')],
    ['Procedure', sheet.procedure && `${sheet.procedure}, version ${sheet.procedure_version ?? 1}`],
    ['Each cell', sheet.cell_s && formatDuration(sheet.cell_s)],
    ['Range', sheet.range_bytes && formatSize(sheet.range_bytes)],
    ['Instrument', listed([method.instrument, method.rate_hz && formatValue(method.rate_hz, 'S/s')])],
    ['Power of', method.basis && MEASURED_AT[method.basis]],
    ['Made', listed([method.date, method.version && `flipwatt ${method.version}`])],
  ]);
}

/** @param {string} title @param {...import('./dom.js').Child} content */
const part = (title, ...content) =>
  content.some(Boolean) && element('div', { class: 'sheet-part' }, element('h4', {}, title), content);

/**
 * @param {Sheet} sheet
 * @param {{subject: string, simulated: boolean}} shared For the figures' captions and downloads.
 * @returns {HTMLElement[]}
 */
export function sheetParts(sheet, shared) {
  const charts = element('div', { class: 'pair' });
  powerChart(charts, sheet.cells ?? [], shared);
  ladderChart(charts, sheet.idle ?? {}, shared);
  const basis = sheet.method?.basis;
  const marks = [
    sheet.shortened && badge('Shortened: not comparable with a full sheet', 'caution'),
    basis && basis !== 'rails' && MEASURED_AT[basis] && badge(MEASURED_AT[basis], 'caution'),
  ];
  const notes = sheet.notes?.length ? element('p', { class: 'note' }, sheet.notes.join(' ')) : null;
  const view = card(
    element('p', { class: 'verdict' }, sheet.summary, sheet.summary && ' ', marks),
    headlines(sheet),
    part('Cells', ...cellTables(sheet.cells ?? [])),
    charts,
    part('What the drive declares', claimTable(sheet)),
    part('How it was measured', howMeasured(sheet), notes),
  );
  view.classList.add('sheet');
  return [view];
}

/** @param {import('./page_types').ReportedResult} result */
export function datasheetSection({ name, document }) {
  const sheet = /** @type {Sheet | undefined} */ (/** @type {{datasheet?: unknown}} */ (document).datasheet);
  if (!sheet?.cells?.length) return null;
  const parts = sheetParts(sheet, { subject: name, simulated: document.simulated });
  return element('section', { 'data-title': 'Data sheet', class: 'datasheet' }, parts);
}
