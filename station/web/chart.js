// A figure with units, a legend, a readout and downloads. dygraphs gives its frame, grid, zooming and panning.

import { extremes, positionOf, preciseText, ticksOf, valueAt, verticalRange } from './chart_axis.js';
import {
  BRACKET_COLOR,
  SYMBOLS,
  paintBand,
  paintBandLabel,
  paintBracket,
  paintRule,
  paintSeries,
} from './chart_marks.js';
import { element } from './dom.js';
import { captionedFigure, columnName } from './figure.js';
import { formatValue, isNumber } from './format.js';
import { onPrint } from './printing.js';

/** @typedef {import('./chart_axis.js').Range} Range */
/** @typedef {import('./chart_marks.js').Series} Series */
/** @typedef {import('./chart_marks.js').Surface} Surface */
/**
 * @typedef {object} Frame
 * @property {import('./chart_axis.js').Axis} x
 * @property {import('./chart_axis.js').Axis} y
 * @property {boolean} [zoomable]
 * @property {(range: Range) => void} [onZoom] Takes over from the chart, which then waits to be drawn with the range.
 * @property {string} [class]
 */
/** @typedef {import('./figure.js').FigureOptions & Frame} ChartOptions */
/**
 * @typedef {object} ChartData
 * @property {Series[]} series
 * @property {import('./chart_marks.js').Band[]} [bands]
 * @property {import('./chart_marks.js').Level[]} [levels]
 * @property {{name: string, items: import('./chart_marks.js').Bracket[]}} [brackets] They are no data, so no file has them.
 * @property {Range} [range] What is shown of x; all of it by default.
 * @property {Range} [extent] How far one can zoom out.
 * @property {string} [note]
 */
/** @typedef {{muted: string, rule: string, font: string, fontSize: number}} Theme */

// The other plug-ins write names into the page as markup.
Dygraph.PLUGINS.splice(0, Infinity, Dygraph.Plugins.Axes, Dygraph.Plugins.Grid);

/** @type {Set<Chart>} */
const charts = new Set();

onPrint(() => charts.forEach((chart) => chart.fit()));

/** For a page that replaces its content. */
export const destroyCharts = () => charts.forEach((chart) => chart.destroy());

/** One finger scrolls the page, and two zoom. */
function zoomInteraction() {
  const { touchstart, touchmove, touchend, ...mouse } = Dygraph.defaultInteractionModel;
  /** @param {typeof touchstart} handle @returns {typeof touchstart} */
  const pinch = (handle) => (event, graph, context) => {
    if (/** @type {TouchEvent} */ (event).touches.length === 2) handle(event, graph, context);
  };
  return { ...mouse, touchstart: pinch(touchstart), touchmove: pinch(touchmove) };
}

/**
 * Moves a range into the extent, keeping its length where that fits.
 * @param {Range} range
 * @param {Range} extent
 * @returns {Range}
 */
export function within([from, to], [least, most]) {
  const length = Math.min(Math.max(to - from, (most - least) * 1e-11), most - least);
  const start = Math.max(least, Math.min(from, most - length));
  return [start, start + length];
}

/** @param {string} color @param {string} sign @param {string} text */
const key = (color, sign, text) =>
  element('span', {}, element('span', { class: 'sign', style: `color: ${color}` }, sign), ' ', text);

/** @param {Series} series */
function signOf({ mark, symbol = 0, dashed }) {
  if (mark === 'points') return SYMBOLS[symbol % SYMBOLS.length];
  return dashed ? '╍' : { line: '━', steps: '━', dots: '●', bars: '■', rug: '▂' }[mark];
}

export class Chart {
  #options;
  /** @type {ChartData} */
  #data = { series: [] };
  /** @type {Dygraph | null} */
  #graph = null;
  /** @type {Range} Positions. */
  #shown = [0, 1];
  #isUpdating = false;
  /** @type {number[]} Positions. */
  #gridLines = [];
  #drawnSize = '';
  #plot = element('div', { class: 'plot', role: 'img' });
  #legend = element('div', { class: 'legend' });
  #note = element('p', { class: 'note' });
  #readout = element('div', { class: 'readout', hidden: true });
  #observer = new ResizeObserver(() => this.fit());

  /** @param {Element} parent @param {ChartOptions} options */
  constructor(parent, options) {
    this.#options = options;
    const { x, y } = options;
    const stage = element(
      'div',
      {
        class: 'stage',
        onpointermove: (event) => this.#point(/** @type {PointerEvent} */ (event)),
        onpointerleave: () => {
          this.#readout.hidden = true;
        },
      },
      this.#plot,
      this.#readout,
    );
    const className = `chart ${options.zoomable ? 'zoomable' : ''} ${options.class ?? ''}`;
    this.figure = captionedFigure(className, options, () => this.#rows(), {
      legend: this.#legend,
      paintPlot: (pen) => this.#paintCopy(pen),
    });
    this.figure.append(stage, element('div', { class: 'x-label' }, x.label), this.#note);
    this.#plot.setAttribute('aria-label', `${y.label} against ${x.label.toLowerCase()}`);
    parent.append(this.figure);
    this.#observer.observe(this.#plot);
    charts.add(this);
  }

  /** The plot's width in pixels; a guess while it is not on the page. */
  get width() {
    return this.#plot.clientWidth || 900;
  }

  /** @param {ChartData} data */
  draw(data) {
    this.#data = data;
    const keys = data.series
      .filter((series) => series.name !== this.#options.y.label)
      .map((series) => key(series.color, signOf(series), series.name));
    if (data.brackets?.items.length) keys.push(key(BRACKET_COLOR, '⊢⊣', data.brackets.name));
    this.#legend.replaceChildren(...keys, ...(data.levels ?? []).map((level) => key('var(--muted)', '┄', level.label)));
    this.#note.textContent = data.note ?? '';
    this.#update();
  }

  /** Follows a change of size at once. */
  fit() {
    if (this.#plot.clientWidth === 0 || this.#size() === this.#drawnSize) return;
    // A graph that is merely resized keeps old strokes outside its new frame.
    this.#graph?.destroy();
    this.#graph = null;
    this.#update();
  }

  destroy() {
    charts.delete(this);
    this.#observer.disconnect();
    this.#graph?.destroy();
    this.#graph = null;
    this.figure.remove();
  }

  #size() {
    return `${this.#plot.clientWidth} ${this.#plot.clientHeight} ${this.#theme().font}`;
  }

  /** @returns {Theme} */
  #theme() {
    const style = getComputedStyle(this.#plot);
    const [muted, rule] = ['--muted', '--rule'].map((name) => style.getPropertyValue(name).trim());
    return { muted, rule, font: `${style.fontSize} ${style.fontFamily}`, fontSize: parseFloat(style.fontSize) };
  }

  /** @returns {Range} Positions. */
  #extent() {
    const { x } = this.#options;
    const { series, extent = this.#data.range } = this.#data;
    const values = extent ??
      extremes(
        x,
        series.flatMap((one) => [one.x[0], one.x.at(-1), one.end?.at(-1)]),
      ) ?? [1, 2];
    const [from, to] = values.map((value) => positionOf(x, value));
    const margin = to > from ? (series.some((one) => one.mark === 'points') && !extent ? 0.04 * (to - from) : 0) : 0.5;
    return [from - margin, to + margin];
  }

  /** Every y within what is shown. */
  *#visibleValues() {
    const [from, to] = this.#shown.map((position) => valueAt(this.#options.x, position));
    for (const { x, y, end = x, low, high, mark } of this.#data.series) {
      for (let i = 0; i < x.length && mark !== 'rug'; i++) {
        if (end[i] >= from && x[i] <= to) yield* [y[i], low?.[i], high?.[i]];
      }
    }
    for (const level of this.#data.levels ?? []) yield level.y;
    if (this.#data.series.some((series) => series.mark === 'bars')) yield 0.8; // so that a count of one shows
  }

  #update() {
    if (this.#plot.clientWidth === 0) return;
    const { x, y, zoomable } = this.#options;
    const { range, bands } = this.#data;
    const theme = this.#theme();
    const extent = this.#extent();
    this.#shown = range ? [positionOf(x, range[0]), positionOf(x, range[1])] : extent;
    const { lanes, laneHeight } = this.#lanes();
    const height = this.#plot.clientHeight;
    const labelRoom = bands?.some((band) => band.label) ? Math.min(0.3, (2.2 * theme.fontSize) / height) : 0.06;
    const headroom = Math.max(labelRoom, ((lanes + 0.5) * laneHeight) / (height - 1.7 * theme.fontSize));
    /** @param {import('./chart_axis.js').Axis} axis @param {number} spacing @param {number} width Both in ems. */
    const axisOptions = (axis, spacing, width) => ({
      ticker: (/** @type {number} */ from, /** @type {number} */ to, /** @type {number} */ pixels) => {
        const ticks = ticksOf(axis, [from, to], pixels / (spacing * theme.fontSize));
        if (axis === y) this.#gridLines = ticks.map((tick) => tick.v);
        return ticks;
      },
      axisLabelWidth: width * theme.fontSize,
      axisLabelFontSize: theme.fontSize,
      gridLineColor: theme.rule,
      gridLineWidth: 1,
    });
    const xSpacing = x.ticks ? 1.2 + 0.6 * Math.max(...x.ticks.map((tick) => tick.text.length)) : 6.5;
    const settings = {
      dateWindow: [...this.#shown],
      valueRange: verticalRange(y, extremes(y, this.#visibleValues()), headroom),
      rightGap: 1.6 * theme.fontSize,
      xAxisHeight: 1.7 * theme.fontSize,
      axes: {
        x: { ...axisOptions(x, xSpacing, 1), drawGrid: false, axisLineColor: theme.muted, axisLineWidth: 1 },
        y: { ...axisOptions(y, 2.2, 4.5), axisLineColor: 'transparent' },
      },
    };
    const rows = extent.map((position) => [position, 0]);
    this.#isUpdating = true;
    if (this.#graph) this.#graph.updateOptions({ ...settings, file: rows });
    else {
      this.#drawnSize = this.#size();
      this.#graph = new Dygraph(this.#plot, rows, {
        ...settings,
        labels: ['x', 'y'],
        highlightCircleSize: 0,
        pixelRatio: Math.max(2, devicePixelRatio),
        interactionModel: zoomable ? zoomInteraction() : {},
        underlayCallback: (
          /** @type {CanvasRenderingContext2D} */ context,
          /** @type {unknown} */ _,
          /** @type {Dygraph} */ graph,
        ) => {
          for (const band of this.#data.bands ?? []) paintBand(this.#surface(context, graph), band);
        },
        plotter: (/** @type {{drawingContext: CanvasRenderingContext2D, dygraph: Dygraph}} */ event) =>
          this.#paintData(this.#surface(event.drawingContext, event.dygraph)),
        drawCallback: () => {
          if (!this.#isUpdating) queueMicrotask(() => this.#followGesture());
        },
      });
    }
    this.#isUpdating = false;
  }

  /** Brackets take no more than half of the plot. */
  #lanes() {
    const lanes = Math.max(0, ...(this.#data.brackets?.items ?? []).map((bracket) => bracket.lane + 1));
    return { lanes, laneHeight: Math.min(1.2 * this.#theme().fontSize, this.#plot.clientHeight / 2 / lanes) };
  }

  /** @param {Surface} surface */
  #paintData(surface) {
    const { bands = [], levels = [], brackets, series } = this.#data;
    for (const band of bands) paintBandLabel(surface, band);
    for (const level of levels) paintRule(surface, surface.y(level.y), surface.theme.muted, [3, 4]);
    for (const one of series) paintSeries(surface, one);
    for (const bracket of brackets?.items ?? []) paintBracket(surface, bracket, this.#lanes().laneHeight);
  }

  /**
   * The whole plot, with the grid and the axis that dygraphs draws on the page.
   * @param {import('./svg_pen.js').SvgPen} pen
   */
  #paintCopy(pen) {
    if (!this.#graph) return;
    const surface = this.#surface(pen, this.#graph);
    const { area, theme } = surface;
    for (const position of this.#gridLines) paintRule(surface, this.#graph.toDomYCoord(position), theme.rule);
    paintRule(surface, area.y + area.h, theme.muted);
    pen.keepWithin(area);
    for (const band of this.#data.bands ?? []) paintBand(surface, band);
    this.#paintData(surface);
  }

  /** @param {Surface['context']} context @param {Dygraph} graph @returns {Surface} */
  #surface(context, graph) {
    const { x, y } = this.#options;
    /**
     * Canvases misplace lines to far-off points.
     * @param {number} pixel
     */
    const near = (pixel) => Math.max(-1e5, Math.min(1e5, pixel));
    return {
      context,
      area: graph.getArea(),
      theme: this.#theme(),
      x: (value) => near(graph.toDomXCoord(positionOf(x, value))),
      y: (value) => near(graph.toDomYCoord(positionOf(y, y.log ? Math.max(value, 1e-30) : value))),
    };
  }

  #followGesture() {
    if (!this.#graph) return;
    const { x, onZoom } = this.#options;
    const moved = this.#graph.xAxisRange();
    if (moved.every((position, i) => position === this.#shown[i]) || !moved.every(isNumber)) {
      this.#update();
      return;
    }
    const extent = this.#extent();
    const [range, whole] = [within(moved, extent), extent].map(
      (positions) => /** @type {Range} */ (positions.map((position) => valueAt(x, position))),
    );
    if (onZoom) onZoom(range);
    else this.draw({ ...this.#data, range, extent: whole });
  }

  /**
   * Shows the values under the pointer.
   * @param {PointerEvent} event
   */
  #point(event) {
    if (!this.#graph) return;
    const { x, y } = this.#options;
    const pixel = event.clientX - this.#plot.getBoundingClientRect().left;
    const position = this.#graph.toDataXCoord(pixel);
    const perPixel = (this.#shown[1] - this.#shown[0]) / this.width;
    const hits = this.#data.series
      .filter((series) => series.mark !== 'rug')
      .map((series) => {
        const distances = series.x.map((from, i) =>
          Math.max(0, positionOf(x, from) - position, position - positionOf(x, series.end?.[i] ?? from)),
        );
        const index = distances.reduce((best, distance, i) => (distance < distances[best] ? i : best), 0);
        return { series, index, pixels: distances[index] / perPixel };
      })
      .filter(({ series, index, pixels }) => pixels < (series.mark === 'steps' ? 1 : 20) && isNumber(series.y[index]));
    const nearest = hits.reduce((best, hit) => (hit.pixels < best.pixels ? hit : best), hits[0]);
    this.#readout.hidden = !nearest || event.buttons > 0 || pixel < this.#graph.getArea().x;
    if (!nearest) return;
    const at = nearest.series.x[nearest.index];
    const lines = hits
      .filter((hit) => hit.series.mark !== 'points' || hit.series.x[hit.index] === at)
      .map(({ series, index }) => {
        const [value, low, high] = [series.y, series.low, series.high].map((column) =>
          formatValue(column?.[index] ?? NaN, y.unit),
        );
        return key(
          series.color,
          signOf(series),
          `${series.name} ${value}${low === high ? '' : ` (${low} to ${high})`}`,
        );
      });
    const place = x.ticks?.find((tick) => tick.value === at)?.text ?? preciseText(x, at, this.#shown, perPixel);
    this.#readout.replaceChildren(element('b', {}, place), ...lines);
    this.#readout.style.cssText =
      pixel < this.width / 2 ? `left: ${pixel + 14}px` : `right: ${this.width - pixel + 14}px`;
  }

  /** One row a point, in SI base units. A gap is an empty cell. */
  #rows() {
    const { x, y } = this.#options;
    const isMixed = this.#options.simulated === 'partly';
    const heading = [
      ...['', 'end'].map((part) => columnName(`${x.label} ${part}`, x.unit)),
      ...['', 'low', 'high'].map((part) => columnName(`${y.label} ${part}`, y.unit)),
      ...(isMixed ? ['simulated'] : []),
    ];
    const rows = this.#data.series
      .filter((series) => series.mark !== 'rug')
      .flatMap((series) =>
        series.x.map((at, i) => [
          series.name,
          x.exported?.(at) ?? at,
          series.end?.[i],
          series.y[i],
          series.low?.[i],
          series.high?.[i],
          ...(isMixed ? [!!series.simulated] : []),
        ]),
      );
    return [['series', ...heading], ...rows];
  }
}
