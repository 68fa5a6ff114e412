// Shows any part of a document key by key, with the unit that each key's suffix names.

import { facts } from './dom.js';
import { formatDuration, formatEstimate, formatPart, formatValue, isNumber, sentenceCase } from './format.js';

/** @typedef {import('./types').Details} Details */

/** @type {[string, string][]} */
const UNITS = [
  ['_bytes', 'B'],
  ['_per_s', '/s'],
  ['_s', 's'],
  ['_j', 'J'],
  ['_w', 'W'],
  ['_v', 'V'],
  ['_a', 'A'],
  ['_k', 'K'],
  ['_hz', 'Hz'],
  ['_ohms', 'Ω'],
  ['_ohm', 'Ω'],
];

/** @param {string} key */
export function describeKey(key) {
  const [suffix, unit] = UNITS.find(([ending]) => key.endsWith(ending)) ?? ['', ''];
  const name = sentenceCase(unit === '/s' ? key : key.slice(0, key.length - suffix.length));
  return {
    name: name.replace(/\b(cpu|utc|iops|apst|aspm)\b/gi, (word) => word.toUpperCase()),
    unit: unit === '/s' ? '' : unit,
  };
}

/**
 * Settings keep all their digits, since someone may type them again.
 * @param {number} value
 * @param {string} unit
 */
function exactText(value, unit) {
  const short = formatValue(value, unit);
  if (unit === 'B')
    return Number.isInteger(value / 2 ** (Math.floor(Math.log2(value || 1)) - 4)) || value < 1000
      ? short
      : `${short} (${value} B)`;
  if (unit === 'K') return short;
  if (unit && Number(value.toPrecision(3)) === value) return short;
  return `${Number.isInteger(value) ? value : Number(value.toPrecision(7))} ${unit}`.trim();
}

/** @param {string} key @param {any} value @param {boolean} [exact] @returns {string | null} */
export function valueText(key, value, exact = false) {
  const { unit } = describeKey(key);
  if (value == null) return null;
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  if (Array.isArray(value)) return value.map((item) => valueText(key, item, exact)).join(', ');
  if (typeof value === 'object') return formatEstimate(value, unit);
  if (!isNumber(value)) return key.endsWith('_utc') ? String(value).slice(0, 19).replace('T', ' ') : String(value);
  if (key.endsWith('share')) return formatPart(value);
  if (exact) return exactText(value, unit);
  return unit === 's' ? formatDuration(value) : formatValue(value, unit);
}

/** @param {any} value */
const isLeaf = (value) =>
  value === null ||
  typeof value !== 'object' ||
  'u95' in value ||
  (Array.isArray(value) && value.every((item) => typeof item !== 'object'));

/**
 * Figures such as `lateness_s.mean` take their parent's unit.
 * @param {Details} details
 * @param {boolean} exact
 * @param {string} prefix
 * @param {string} parentKey
 * @returns {[string, string | null][]}
 */
function pairsOf(details, exact, prefix, parentKey) {
  return Object.entries(details).flatMap(([key, value]) => {
    const name = Array.isArray(details)
      ? `${prefix} ${Number(key) + 1}`
      : `${prefix}${prefix && ': '}${describeKey(key).name}`;
    if (!isLeaf(value)) return pairsOf(value, exact, name, key);
    return [[name, valueText(describeKey(parentKey).unit ? parentKey : key, value, exact)]];
  });
}

/** @param {Details | null | undefined} details @param {boolean} [exact] */
export const detailList = (details, exact = false) => facts(pairsOf(details ?? {}, exact, '', ''));
