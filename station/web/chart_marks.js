// Paints series on a canvas. Nothing is drawn across a null.

import { isNumber } from './format.js';
import { COLORS } from './palette.js';

export const BRACKET_COLOR = COLORS.vermillion;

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
 * @property {boolean} [simulated] In a chart that is partly so.
 */
/** @typedef {{from: number, to: number, label?: string, color: string}} Band */
/** @typedef {{y: number, label: string}} Level */
/** @typedef {{from: number, to: number, label: string, lane: number}} Bracket A stretch of x, drawn above the data. */
/**
 * @typedef {object} Surface
 * @property {CanvasRenderingContext2D | import('./svg_pen.js').SvgPen} context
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
  const parts = stretches(series);
  /** @param {(indices: number[]) => [number, number][]} cornersOf */
  const trace = (cornersOf) => {
    context.beginPath();
    for (const corners of parts.map(cornersOf)) {
      context.moveTo(...corners[0]);
      for (const corner of corners) context.lineTo(...corner);
    }
  };
  if (low && high && series.mark !== 'points') {
    trace((indices) => [
      ...outline(surface, series, indices, high),
      ...outline(surface, series, indices, low).reverse(),
    ]);
    context.globalAlpha = 0.25;
    context.fill();
  }
  trace((indices) => outline(surface, series, indices, series.y));
  context.globalAlpha = 1;
  context.setLineDash(series.dashed ? [5, 5] : []);
  context.lineWidth = surface.theme.fontSize / (series.mark === 'steps' ? 10 : 7);
  context.stroke();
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

/** @param {Surface} surface @param {{from: number, to: number}} band */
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
  Object.assign(context, { fillStyle: theme.muted, font: theme.font, textAlign: 'center', textBaseline: 'middle' });
  if (band.label && context.measureText(band.label).width + 4 < right - left) {
    context.fillText(band.label, (left + right) / 2, area.y + 7 + theme.fontSize / 2);
  }
  context.restore();
}

/** @param {Surface} surface @param {number} height In pixels. @param {string} color @param {number[]} [dashes] */
export function paintRule({ context, area }, height, color, dashes = []) {
  context.save();
  Object.assign(context, { strokeStyle: color, lineWidth: 1 });
  context.setLineDash(dashes);
  context.beginPath();
  context.moveTo(area.x, height);
  context.lineTo(area.x + area.w, height);
  context.stroke();
  context.restore();
}

/** @param {Surface} surface @param {Bracket} bracket @param {number} laneHeight */
export function paintBracket(surface, bracket, laneHeight) {
  const { context, area, theme } = surface;
  const [left, right] = visibleEdges(surface, bracket);
  if (right < left) return;
  const middle = area.y + (bracket.lane + 0.5) * laneHeight;
  const hasRoom = left - area.x > 2 * theme.fontSize;
  context.save();
  Object.assign(context, { fillStyle: BRACKET_COLOR, font: theme.font, textBaseline: 'middle' });
  context.textAlign = hasRoom ? 'right' : 'left';
  context.fillRect(left, middle - 1, right - left, 2);
  for (const edge of [left, right]) context.fillRect(edge - 1, middle - 4, 2, 8);
  context.fillText(bracket.label, hasRoom ? left - 4 : right + 4, middle);
  context.restore();
}
