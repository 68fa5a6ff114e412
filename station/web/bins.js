// Turns the bins and IOs of a run's view into series, merged to about the pixels that there are.

import { isNumber } from './format.js';
import { COLORS, MODE_COLORS, POWER_COLOR } from './palette.js';

/** @typedef {import('./page_types').Bins} Bins */
/** @typedef {import('./chart_marks.js').Series} Series */
/** @typedef {import('./chart_axis.js').Range} Range */
/** @typedef {{from: number, to: number, mean: number | null, min: number | null, max: number | null, isWhole: boolean}} Merged */

/**
 * The bins that touch a range, in groups no wider than `step`. Gaps have no weight in a mean.
 * @param {Bins} bins
 * @param {Range} range
 * @param {number} step
 * @returns {Merged[]}
 */
export function mergeBins(bins, range, step) {
  const stride = Math.max(1, Math.floor(step / bins.step_s));
  const [first, end] = range.map((time) => (time - bins.from_s) / bins.step_s);
  const merged = [];
  for (
    let start = Math.max(0, Math.floor(first / stride)) * stride;
    start < Math.min(end, bins.mean.length);
    start += stride
  ) {
    const stop = Math.min(start + stride, bins.mean.length);
    let [sum, total, min, max, isWhole] = [0, 0, Infinity, -Infinity, true];
    for (let i = start; i < stop; i++) {
      const [mean, weight] = [bins.mean[i], bins.weight?.[i] ?? 1];
      isWhole &&= isNumber(mean) && weight >= 1;
      if (!isNumber(mean)) continue;
      sum += mean * weight;
      total += weight;
      min = Math.min(min, bins.min?.[i] ?? mean);
      max = Math.max(max, bins.max?.[i] ?? mean);
    }
    const values =
      total > 0 ? { mean: Math.max(min, Math.min(max, sum / total)), min, max } : { mean: null, min: null, max: null };
    merged.push({
      from: bins.from_s + start * bins.step_s,
      to: Math.min(bins.to_s, bins.from_s + stop * bins.step_s),
      ...values,
      isWhole,
    });
  }
  return merged;
}

/** @param {Merged[]} bins */
const columns = (bins) => ({
  x: bins.map((bin) => bin.from),
  y: bins.map((bin) => bin.mean),
  low: bins.map((bin) => bin.min),
  high: bins.map((bin) => bin.max),
});

/**
 * A gap shorter than a bin still breaks the line, and is marked below it.
 * @param {Bins[]} pieces
 * @param {number} recordingEnd
 * @param {Range} range
 * @param {number} step
 * @returns {Series[]}
 */
export function powerSeries(pieces, recordingEnd, range, step) {
  const bins = pieces.flatMap((piece) => mergeBins(piece, range, step));
  const end = bins.map((bin) => (bin.isWhole || bin.mean === null ? bin.to : bin.to - (bin.to - bin.from) * 1e-3));
  /** @type {Series[]} */
  const series = [{ name: 'Power', color: POWER_COLOR, mark: 'steps', ...columns(bins), end }];
  const outside = [
    { from: range[0], to: 0 },
    { from: recordingEnd, to: range[1] },
  ].filter(({ from, to }) => to - from > step / 2);
  const gaps = [...bins.filter((bin) => !bin.isWhole), ...outside].sort((a, b) => a.from - b.from);
  if (gaps.length > 0) {
    series.push({
      name: 'Samples missing',
      color: COLORS.grey,
      mark: 'rug',
      x: gaps.map((bin) => bin.from),
      end: gaps.map((bin) => bin.to),
      y: gaps.map(() => 0),
    });
  }
  return series;
}

/**
 * @param {import('./page_types').RunWindow['ios']} ios
 * @param {Range} range
 * @param {number} step
 * @returns {Series[]}
 */
export function ioSeries(ios, range, step) {
  return /** @type {const} */ (['read', 'write']).flatMap((mode) => {
    const curve = ios[mode];
    if (!curve) return [];
    const style = {
      name: mode === 'read' ? 'Reads' : 'Writes',
      color: MODE_COLORS[mode],
      mark: /** @type {const} */ ('dots'),
    };
    if ('step_s' in curve)
      return { ...style, ...columns(mergeBins(curve, range, step).filter((bin) => bin.mean !== null)) };
    const { submit_s: submits, response_s: responses } = curve;
    const shown = [...submits.keys()].filter((i) => submits[i] <= range[1] && submits[i] + responses[i] >= range[0]);
    return {
      ...style,
      x: shown.map((i) => submits[i]),
      y: shown.map((i) => responses[i]),
      end: shown.map((i) => submits[i] + responses[i]),
    };
  });
}
