// The part of a canvas that charts paint with, recorded as SVG.

/**
 * @param {Element | null} parent
 * @param {string} tag
 * @param {Record<string, string | number | null>} attributes Those that are null are left out.
 */
export function svgElement(parent, tag, attributes) {
  const node = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== null) node.setAttribute(name, String(typeof value === 'number' ? rounded(value) : value));
  }
  parent?.append(node);
  return node;
}

/** @param {number} pixels */
const rounded = (pixels) => Math.round(pixels * 100) / 100;

const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement('canvas').getContext('2d'));

/**
 * Drawing programs know neither `color(srgb …)`, which `color-mix` computes to, nor transparency within a colour.
 * @param {string} color
 */
export function plainColor(color) {
  const [red, green, blue] = (color.match(/[\d.]+/g) ?? []).map(Number);
  if (color.startsWith('color(')) return `rgb(${[red, green, blue].map((part) => Math.round(part * 255))})`;
  return color.startsWith('rgb') ? `rgb(${[red, green, blue]})` : color;
}

/** @typedef {{size: number, color: string, anchor: string, weight?: string}} TextStyle */

/** @param {Element} parent @param {string} text @param {number} x @param {number} middle @param {TextStyle} style */
export function svgText(parent, text, x, middle, { size, color, anchor, weight = '400' }) {
  svgElement(parent, 'text', {
    x,
    y: middle + 0.35 * size,
    'font-size': size,
    fill: plainColor(color),
    'font-weight': Number(weight) >= 600 ? 'bold' : null,
    'text-anchor': anchor === 'start' ? null : anchor,
  }).textContent = text.replace(/[\0-\x1f\ufffe\uffff]/g, ' '); // XML cannot hold these
}

export class SvgPen {
  fillStyle = '#000';
  strokeStyle = '#000';
  globalAlpha = 1;
  lineWidth = 1;
  font = '12px sans-serif';
  textAlign = 'left';
  /** @type {number[]} */
  dashes = [];
  /** @type {object[]} */
  #saved = [];
  #path = '';
  #parent;

  /** @param {Element} parent */
  constructor(parent) {
    this.#parent = parent;
  }

  save() {
    this.#saved.push({ ...this });
  }
  restore() {
    Object.assign(this, this.#saved.pop());
  }
  /** @param {number[]} dashes */
  setLineDash(dashes) {
    this.dashes = dashes;
  }
  beginPath() {
    this.#path = '';
  }
  /** @param {number} x @param {number} y */
  moveTo(x, y) {
    this.#path += `M${rounded(x)} ${rounded(y)}`;
  }
  /** @param {number} x @param {number} y */
  lineTo(x, y) {
    this.#path += `${this.#path ? 'L' : 'M'}${rounded(x)} ${rounded(y)}`;
  }
  fill() {
    if (this.#path) this.#add('path', { d: this.#path, fill: this.fillStyle });
  }
  stroke() {
    if (!this.#path) return;
    this.#add('path', {
      d: this.#path,
      fill: 'none',
      stroke: this.strokeStyle,
      'stroke-width': this.lineWidth,
      'stroke-linejoin': 'round',
      'stroke-dasharray': this.dashes.join(' ') || null,
    });
  }
  /** @param {number} x @param {number} y @param {number} width @param {number} height */
  fillRect(x, y, width, height) {
    if (width > 0 && height > 0) this.#add('rect', { x, y, width, height, fill: this.fillStyle });
  }
  /** @param {DygraphArea} area Nothing more is drawn outside it. */
  keepWithin({ x, y, w: width, h: height }) {
    this.#parent = svgElement(this.#parent, 'svg', { x, y, width, height, viewBox: `${x} ${y} ${width} ${height}` });
  }
  /** @param {string} text */
  measureText(text) {
    ruler.font = this.font;
    return ruler.measureText(text);
  }
  /** @param {string} text @param {number} x @param {number} middle */
  fillText(text, x, middle) {
    const anchor = { center: 'middle', right: 'end' }[this.textAlign] ?? 'start';
    svgText(this.#parent, text, x, middle, { size: parseFloat(this.font), color: this.fillStyle, anchor });
  }

  /** @param {string} tag @param {Record<string, string | number | null>} attributes */
  #add(tag, attributes) {
    svgElement(this.#parent, tag, { ...attributes, opacity: this.globalAlpha < 1 ? this.globalAlpha : null });
  }
}
