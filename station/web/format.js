// Figures as people read them, with the same units and digits as in the terminal.

/** @typedef {import('./types').Quantity} Quantity */
/** @typedef {import('./types').Run} Run */

export const UNKNOWN = '–';

const ZERO_CELSIUS = 273.15;
const PREFIXES = ['p', 'n', 'µ', 'm', '', 'k', 'M', 'G', 'T'];

/** @param {unknown} value @returns {value is number} */
export const isNumber = (value) => typeof value === 'number' && Number.isFinite(value);

/**
 * The prefix that puts a magnitude between 1 and 1000.
 * @param {number} magnitude
 */
export function prefixFor(magnitude) {
  const thousands = magnitude > 0 ? Math.max(-4, Math.min(4, Math.floor(Math.log10(magnitude / 0.9995) / 3))) : 0;
  return { factor: 1000 ** thousands, text: PREFIXES[thousands + 4] };
}

/** @param {number} magnitude @param {number} digits */
function decimalsFor(magnitude, digits) {
  if (!(magnitude > 0)) return 0;
  return Math.max(0, Math.min(12, digits - 1 - Math.floor(Math.log10(Number(magnitude.toPrecision(digits))))));
}

/**
 * With a true minus sign, and none before a zero.
 * @param {number} value
 * @param {number} decimals
 */
export function fixed(value, decimals) {
  const text = Math.abs(value).toFixed(decimals);
  return value < 0 && Number(text) !== 0 ? `−${text}` : text;
}

/**
 * 1.23 mJ
 * @param {number | null | undefined} value
 * @param {string} unit
 * @returns {string}
 */
export function formatSi(value, unit, digits = 3) {
  if (!isNumber(value)) return UNKNOWN;
  if (unit === 's' && value >= 1000) return formatDuration(value);
  const prefix = prefixFor(Math.abs(value));
  const shown = value / prefix.factor;
  return `${fixed(shown, decimalsFor(Math.abs(shown), digits))} ${prefix.text}${unit}`.trim();
}

/**
 * Two digits of the interval, and the value to the same place. A figure without a unit gets no prefix.
 * @param {Quantity} quantity
 * @param {string} unit
 * @returns {{value: string, u95: string | null, unit: string}}
 */
export function estimateParts({ value, u95 }, unit) {
  const interval = isNumber(u95) && u95 > 0 ? u95 : 0;
  const prefix = prefixFor(unit ? Math.max(Math.abs(value), interval) : 1);
  const [shown, shownInterval] = [value / prefix.factor, interval / prefix.factor];
  const places = decimalsFor(Math.abs(shown), interval ? 7 : 3);
  const decimals = interval ? Math.min(decimalsFor(shownInterval, 2), places || Infinity) : places;
  return {
    value: fixed(shown, decimals),
    u95: interval ? fixed(shownInterval, decimals) : null,
    unit: prefix.text + unit,
  };
}

/**
 * 1.234 ± 0.012 mJ
 * @param {Quantity | null | undefined} quantity
 * @param {string} unit
 */
export function formatEstimate(quantity, unit) {
  if (!isNumber(quantity?.value) || !quantity) return UNKNOWN;
  const parts = estimateParts(quantity, unit);
  return `${parts.value}${parts.u95 ? ` ± ${parts.u95}` : ''} ${parts.unit}`.trim();
}

/**
 * With two digits of the interval and no prefix, which neither money nor kWh take.
 * @param {import('./types').Quantity} quantity
 */
export function formatPlain({ value, u95 }) {
  const places = u95 ? Math.min(6, Math.max(0, 1 - Math.floor(Math.log10(u95)))) : 2;
  return `${fixed(value, places)} ± ${fixed(u95 ?? 0, places)}`;
}

export const JOULES_IN_KWH = 3.6e6;

/** @param {import('./types').Quantity} joules */
export const formatKwh = ({ value, u95 }) =>
  formatPlain({ value: value / JOULES_IN_KWH, u95: (u95 ?? 0) / JOULES_IN_KWH });

/**
 * 32 KiB
 * @param {number | null | undefined} bytes
 */
export function formatSize(bytes) {
  if (!isNumber(bytes)) return UNKNOWN;
  const power = Math.max(0, Math.min(6, Math.floor(Math.log2(Math.abs(bytes) || 1) / 10)));
  const shown = bytes / 1024 ** power;
  return `${Number(shown.toPrecision(Math.abs(shown) >= 999.5 ? 4 : 3))} ${['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB', 'EiB'][power]}`;
}

/**
 * 412 µs, 3 min 20 s
 * @param {number | null | undefined} seconds
 */
export function formatDuration(seconds) {
  if (!isNumber(seconds) || seconds < 100) return formatSi(seconds, 's');
  const whole = Math.round(seconds);
  if (whole < 3600) return `${Math.floor(whole / 60)} min${whole % 60 ? ` ${whole % 60} s` : ''}`;
  if (whole < 48 * 3600) return `${Math.floor(whole / 3600)} h ${Math.floor(whole / 60) % 60} min`;
  return `${Math.floor(whole / 86400)} d ${Math.floor(whole / 3600) % 24} h`;
}

/**
 * 12%, and 99.7% where that is not all.
 * @param {number | null | undefined} share
 */
export function formatShare(share) {
  if (!isNumber(share)) return UNKNOWN;
  const distance = share > 0.9 && share < 1 ? 1 - share : Math.abs(share);
  return `${fixed(share * 100, Math.min(4, decimalsFor(distance * 100, 2)))}%`;
}

/**
 * A part of a whole. Two figures that were measured apart may give more than all, which no reader could use.
 * @param {number | null | undefined} share
 */
export const formatPart = (share) => (isNumber(share) && share > 1 ? 'all of it' : formatShare(share));

/**
 * 12,345, or three digits of a smaller figure.
 * @param {number | null | undefined} value
 */
export function formatNumber(value) {
  if (!isNumber(value)) return UNKNOWN;
  const digits = Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return value.toLocaleString('en-US', digits).replace('-', '−');
}

/**
 * ×2.5
 * @param {number | null | undefined} factor
 */
export function formatFactor(factor) {
  return isNumber(factor) ? `×${fixed(factor, decimalsFor(Math.abs(factor), 2))}` : UNKNOWN;
}

/**
 * +12%, or ×2.5 where a percentage would be hard to picture.
 * @param {number} ratio
 */
export const formatRatio = (ratio) =>
  ratio > 1.9 || ratio <= 0.5 ? formatFactor(ratio) : `${ratio > 1 ? '+' : ''}${formatShare(ratio - 1)}`;

/**
 * "B" is a size and "" a plain number; any other unit takes a prefix.
 * @param {number} value
 * @param {string} unit
 */
export function formatValue(value, unit) {
  if (unit === 'B') return formatSize(value);
  if (unit === '%') return formatShare(value);
  if (unit === 'K') return `${fixed(value - ZERO_CELSIUS, 0)} °C`;
  if (!unit && Math.abs(value) < 1e5) return formatNumber(value);
  return formatSi(value, unit)
    .replace(/(\.\d*?)0+ /, '$1 ')
    .replace('. ', ' ');
}

/** @type {Map<string, string>} */
const PATTERN_NAMES = new Map([
  ['SR', 'Sequential reads'],
  ['RR', 'Random reads'],
  ['SW', 'Sequential writes'],
  ['RW', 'Random writes'],
  ['replay', 'Replay'],
  ['command', 'Command'],
  ['imported', 'Imported IOs'],
  ['idle', 'Reads between idle times'],
]);

/** @param {string} pattern Such as "RW", "SR/RW" for a mix or "SR+RW" in parallel. */
export function patternName(pattern) {
  const names = pattern.split(/[/+]/).map((part) => PATTERN_NAMES.get(part) ?? part);
  return names
    .map((name, index) => (index ? name.toLowerCase() : name))
    .join(pattern.includes('+') ? ' beside ' : ' with ');
}

/**
 * "net_energy" becomes "Net energy".
 * @param {string} key
 */
export function sentenceCase(key) {
  const words = key.replace(/[_-]/g, ' ').replace(/\bio(s?)\b/g, 'IO$1');
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/** @type {Record<string, string>} */
const COVERED = { usb_port: 'USB port', processor: 'processor', machine: 'whole machine' };

/**
 * What to say beside a figure that is not a measurement of the drive's own rails, as `power_mark` does in C++.
 * @param {{covers?: string | null, self_reported?: boolean | null} | null | undefined} instrument
 */
export const powerMark = (instrument) =>
  [COVERED[instrument?.covers ?? ''], instrument?.self_reported && 'self-reported'].filter(Boolean).join(', ');

/**
 * Power had not settled when the recording ended, so the tail and the full energy are lower bounds.
 * @param {Run} run
 */
export const isTailCutOff = (run) => run.warnings.some((warning) => warning.code === 'tail_not_settled');

/** @param {string} text @param {boolean | undefined} isLowerBound */
export const atLeast = (text, isLowerBound) => (isLowerBound ? `at least ${text}` : text);

/**
 * A mean response time with its interval.
 * @param {Run} run
 * @returns {Quantity | null}
 */
export function meanResponse(run) {
  const times = run.response_time_s;
  return isNumber(times?.mean) && times ? { value: times.mean, u95: times.mean_u95 ?? null } : null;
}
