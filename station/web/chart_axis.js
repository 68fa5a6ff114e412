// Ranges and ticks. An axis places a value at its position: the value itself, or its logarithm.

import { fixed, formatValue, isNumber, prefixFor } from './format.js';

/**
 * @typedef {object} Axis
 * @property {string} label
 * @property {string} unit As `formatValue` takes it.
 * @property {boolean} [log]
 * @property {number} [least] The smallest top of a y axis.
 * @property {{value: number, text: string}[]} [ticks] The only places to label.
 * @property {(x: number) => number} [exported] What an x stands for in the chart's data file.
 */
/** @typedef {[number, number]} Range */
/** @typedef {{v: number, label: string}} Tick */

/** @param {Axis} axis @param {number} value */
export const positionOf = (axis, value) => (axis.log ? Math.log10(value) : value);
/** @param {Axis} axis @param {number} position */
export const valueAt = (axis, position) => (axis.log ? 10 ** position : position);

/**
 * The least and the most of some values; null when there is none to place.
 * @param {Axis} axis
 * @param {Iterable<number | null | undefined>} values
 * @returns {Range | null}
 */
export function extremes(axis, values) {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) {
    if (!isNumber(value) || (axis.log && value <= 0)) continue;
    if (value < least) least = value;
    if (value > most) most = value;
  }
  return least <= most ? [least, most] : null;
}

/**
 * A linear axis starts at zero, and a logarithmic one spans a factor of four, so that noise does not look like an effect.
 * @param {Axis} axis
 * @param {Range | null} values
 * @param {number} headroom The share to keep free at the top.
 * @returns {Range} Positions.
 */
export function verticalRange(axis, values, headroom) {
  const [least, most] = values ?? [1, 1];
  if (!axis.log) {
    const bottom = Math.min(0, least * 1.1);
    const top = Math.max(most, axis.least ?? 0, bottom < 0 ? 0 : Number.MIN_VALUE);
    return [bottom, bottom + (top - bottom > 1e-30 ? top - bottom : 1) / (1 - headroom)];
  }
  const margin = Math.max(0.06 * Math.log10(most / least), Math.log10((4 * least) / most) / 2, 0.08);
  const [bottom, top] = [Math.log10(least) - margin, Math.log10(most) + margin];
  return [bottom, top + (top - bottom) * (headroom - 0.05)];
}

/**
 * With as many digits as tell neighbours `step` apart.
 * @param {Axis} axis
 * @param {number} value
 * @param {Range} range
 * @param {number} step
 */
export function preciseText(axis, value, range, step) {
  // A count has a prefix from 100,000 on, and then all its neighbours need one.
  const hasPrefix = axis.unit ? !['B', '%'].includes(axis.unit) : range[1] >= 1e5;
  if (axis.log || !hasPrefix) return formatValue(value, axis.unit);
  // Nobody thinks in kiloseconds.
  const largest = Math.max(Math.abs(range[0]), Math.abs(range[1]));
  const prefix = prefixFor(axis.unit === 's' ? Math.min(largest, 1) : largest);
  const decimals = Math.max(0, Math.min(12, -Math.floor(Math.log10(step / prefix.factor) + 1e-9)));
  return `${fixed(value / prefix.factor, decimals)} ${prefix.text}${axis.unit}`;
}

/** @param {Axis} axis @param {Range} range @param {number} most @returns {Tick[]} */
function linearTicks(axis, range, most) {
  const rough = (range[1] - range[0]) / most;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10);
  const first = Math.ceil(range[0] / step);
  return Array.from({ length: Math.max(0, Math.floor(range[1] / step) - first + 1) }, (_, index) => {
    const value = (first + index) * step;
    return { v: positionOf(axis, value), label: value === 0 ? '0' : preciseText(axis, value, range, step) };
  });
}

/** @param {Axis} axis @param {Range} range Positions. @param {number} most @returns {Tick[]} */
function logTicks(axis, [from, to], most) {
  const decades = Array.from({ length: Math.ceil(to) - Math.floor(from) + 1 }, (_, index) => Math.floor(from) + index);
  /** @param {number[]} factors */
  const ticksAt = (factors) =>
    decades
      .flatMap((decade) => factors.map((factor) => factor * 10 ** decade))
      .map((value) => ({ v: Math.log10(value), label: formatValue(value, axis.unit) }))
      .filter((tick) => tick.v >= from && tick.v <= to);
  if (ticksAt([1, 2, 5]).length < 2) {
    return linearTicks({ ...axis, log: false }, [10 ** from, 10 ** to], most).map((tick) => ({
      ...tick,
      v: Math.log10(tick.v),
    }));
  }
  return (
    [
      [1, 2, 5],
      [1, 3],
    ]
      .map(ticksAt)
      .find((ticks) => ticks.length <= most) ?? ticksAt([1])
  );
}

/** @param {Axis} axis @param {Range} range Positions. @param {number} most How many labels there is room for. */
export function ticksOf(axis, range, most) {
  const room = Math.max(3, most);
  const ticks =
    axis.ticks?.map((tick) => ({ v: positionOf(axis, tick.value), label: tick.text })) ??
    (axis.log ? logTicks : linearTicks)(axis, range, room);
  if (!axis.ticks && !axis.log) return ticks;
  let last = -Infinity;
  return ticks.filter((tick) => {
    const fits = tick.v - last >= ((axis.ticks ? 1 : 0.7) * (range[1] - range[0])) / room;
    if (fits) last = tick.v;
    return fits;
  });
}
