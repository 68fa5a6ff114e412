// Paints series on a canvas. Nothing is drawn across a null.

import { isNumber } from './format.js';

/** @typedef {(number | null)[]} Column */
/**
 * @typedef {object} Series
 * @property {string} name
 * @property {string} color
 * @property {'line' | 'steps' | 'dots' | 'points' | 'bars' | 'rug'} mark
 * @property {number[]} x Rising.
 * @property {Column} y
 * @property {number[]} [end] Where each step, bar or dot ends. Steps are joined only where they touch.
 * @property {Column} [low]
 * @property {Column} [high]
 * @property {number} [symbol] For points: a shape that tells series apart without their colour.
 * @property {boolean} [dashed]
 */
/** @typedef {{from: number, to: number, label?: string, color: string}} Band */
/** @typedef {{y: number, label: string}} Level */
/**
 * @typedef {object} Surface
 * @property {CanvasRenderingContext2D} context
 * @property {DygraphArea} area
 * @property {(value: number) => number} x
 * @property {(value: number) => number} y
 * @property {import('./chart.js').Theme} theme
 */

/**
 * The indices of each stretch without a gap.
 * @param {Series} series
 */
function stretches({ x, y, end, mark }) {
  /** @type {number[][]} */
  const found = [];
  for (let i = 0; i < x.length; i++) {
    if (!isNumber(y[i])) continue;
    const touches = mark !== 'steps' || !end || x[i] - end[i - 1] <= 1e-6 * (end[i] - x[i]);
    if (i > 0 && isNumber(y[i - 1]) && touches) found[found.length - 1].push(i);
    else found.push([i]);
  }
  return found;
}

/**
 * @param {Surface} surface
 * @param {Series} series
 * @param {number[]} indices
 * @param {Column} values
 * @returns {[number, number][]}
 */
function outline({ x, y }, series, indices, values) {
  return indices.flatMap((i) => {
    const [left, height] = [x(series.x[i]), y(values[i] ?? series.y[i] ?? 0)];
    /** @type {[number, number][]} */
    const corners = [[left, height]];
    if (series.end) corners.push([Math.max(x(series.end[i]), left + 0.01), height]);
    return corners;
  });
}

/** @param {Surface} surface @param {Series} series */
function paintLine(surface, series) {
  const { context } = surface;
  const { low, high } = series;
  const [band, line] = [new Path2D(), new Path2D()];
  /** @param {Path2D} path @param {[number, number][]} corners */
  const trace = (path, corners) => {
    path.moveTo(...corners[0]);
    for (const corner of corners) path.lineTo(...corner);
  };
  for (const indices of stretches(series)) {
    trace(line, outline(surface, series, indices, series.y));
    if (low && high && series.mark !== 'points') {
      trace(band, [...outline(surface, series, indices, high), ...outline(surface, series, indices, low).reverse()]);
    }
  }
  context.globalAlpha = 0.25;
  context.fill(band);
  context.globalAlpha = 1;
  context.setLineDash(series.dashed ? [5, 5] : []);
  context.lineWidth = surface.theme.fontSize / (series.mark === 'steps' ? 10 : 7);
  context.stroke(line);
  context.setLineDash([]);
}

/** @param {Surface} surface @param {Series} series @param {number} serif */
function paintWhiskers({ context, x, y }, series, serif) {
  context.beginPath();
  series.x.forEach((at, i) => {
    const [low, high] = [series.low?.[i], series.high?.[i]];
    if (!isNumber(low) || !isNumber(high)) return;
    context.moveTo(x(at), y(low));
    context.lineTo(x(at), y(high));
    for (const value of serif ? [low, high] : []) {
      context.moveTo(x(at) - serif, y(value));
      context.lineTo(x(at) + serif, y(value));
    }
  });
  context.lineWidth = 1;
  context.stroke();
}

/** The shapes of `symbol`, as characters for a legend. */
export const SYMBOLS = ['●', '■', '▲', '◆', '▼', '⬟'];
/** Each shape's corners and the angle of the first, in turns. */
const POLYGONS = [
  [16, 0],
  [4, 1 / 8],
  [3, -1 / 4],
  [4, 0],
  [3, 1 / 4],
  [5, -1 / 4],
];

/** @param {Surface} surface @param {Series} series */
function paintPoints(surface, series) {
  const { context, x, y } = surface;
  const [corners, turn] = POLYGONS[(series.symbol ?? 0) % POLYGONS.length];
  const radius = 3.2 + 4 / corners;
  paintLine(surface, series);
  paintWhiskers(surface, series, 3);
  series.y.forEach((value, i) => {
    if (!isNumber(value)) return;
    context.beginPath();
    for (let corner = 0; corner < corners; corner++) {
      const angle = 2 * Math.PI * (turn + corner / corners);
      context.lineTo(x(series.x[i]) + radius * Math.cos(angle), y(value) + radius * Math.sin(angle));
    }
    context.fill();
  });
}

/** @param {Surface} surface @param {Series} series */
function paintDots(surface, series) {
  const { context, x, y } = surface;
  const size = (series.x.length > 300 ? 0.18 : 0.28) * surface.theme.fontSize;
  context.globalAlpha = 0.3;
  paintWhiskers(surface, series, 0);
  context.globalAlpha = 0.85;
  series.y.forEach((value, i) => {
    if (!isNumber(value)) return;
    const left = x(series.x[i]);
    const width = series.end ? x(series.end[i]) - left : 0;
    // A long IO keeps a hair's breadth from the next.
    context.fillRect(left, y(value) - size / 2, Math.max(size, width - 1), size);
  });
}

/** @param {Surface} surface @param {Series} series */
function paintBars({ context, area, x, y }, series) {
  const bottom = area.y + area.h;
  series.y.forEach((value, i) => {
    if (!isNumber(value)) return;
    const left = x(series.x[i]);
    const width = x(series.end?.[i] ?? series.x[i]) - left;
    if (series.mark === 'rug') context.fillRect(left, bottom - 6, Math.max(2, width), 6);
    else context.fillRect(left, y(value), Math.max(1, width - 1), bottom - y(value));
  });
}

const PAINTERS = {
  line: paintLine,
  steps: paintLine,
  dots: paintDots,
  points: paintPoints,
  bars: paintBars,
  rug: paintBars,
};

/** @param {Surface} surface @param {Series} series */
export function paintSeries(surface, series) {
  const { context } = surface;
  context.save();
  Object.assign(context, { fillStyle: series.color, strokeStyle: series.color, lineJoin: 'round', lineCap: 'round' });
  PAINTERS[series.mark](surface, series);
  context.restore();
}

/** @param {Surface} surface @param {Band} band */
function visibleEdges({ area, x }, band) {
  return [Math.max(area.x, x(band.from)), Math.min(area.x + area.w, x(band.to))];
}

/** @param {Surface} surface @param {Band} band */
export function paintBand(surface, band) {
  const { context, area } = surface;
  const [left, right] = visibleEdges(surface, band);
  if (right <= left) return;
  context.save();
  Object.assign(context, { fillStyle: band.color, globalAlpha: 0.1 });
  context.fillRect(left, area.y, right - left, area.h);
  context.globalAlpha = 0.9;
  context.fillRect(left, area.y, right - left, 3);
  context.restore();
}

/**
 * Apart from the band, so that the grid does not cross the text.
 * @param {Surface} surface
 * @param {Band} band
 */
export function paintBandLabel(surface, band) {
  const { context, area, theme } = surface;
  const [left, right] = visibleEdges(surface, band);
  context.save();
  Object.assign(context, { fillStyle: theme.muted, font: theme.font, textAlign: 'center', textBaseline: 'top' });
  if (band.label && context.measureText(band.label).width + 4 < right - left) {
    context.fillText(band.label, (left + right) / 2, area.y + 7);
  }
  context.restore();
}

/** @param {Surface} surface @param {Level} level */
export function paintLevel({ context, area, y, theme }, level) {
  context.save();
  Object.assign(context, { strokeStyle: theme.muted, lineWidth: 1 });
  context.setLineDash([3, 4]);
  context.stroke(new Path2D(`M${area.x} ${y(level.y)}h${area.w}`));
  context.restore();
}
