// A figure as it stands on the page, copied into an SVG or a PNG.

import { element } from './dom.js';
import { SvgPen, plainColor, svgElement, svgText } from './svg_pen.js';

/** @typedef {(pen: SvgPen) => void} PlotPainter In pixels from the corner of the figure's plot. */

const MARGIN = 16;
const FOOTER = 24;
const PNG_SCALE = 2;

/**
 * Backgrounds, colour keys and the rules of tables.
 * @param {Element} svg
 * @param {Element} figure
 */
function copyShapes(svg, figure) {
  for (const shape of figure.querySelectorAll('.track *, .badge, .swatch, th, td')) {
    const { left: x, top: y, width, height } = shape.getClientRects()[0] ?? { width: 0 };
    if (width === 0) continue;
    const style = getComputedStyle(shape);
    if (shape.matches('.swatch')) {
      const key = getComputedStyle(shape, '::before');
      const side = parseFloat(key.width);
      const fill = plainColor(key.backgroundColor);
      svgElement(svg, 'rect', {
        x,
        y: y + (parseFloat(style.fontSize) * 1.3 - side) / 2,
        width: side,
        height: side,
        fill,
      });
    } else if (shape.matches('th, td')) {
      if (parseFloat(style.borderBottomWidth) > 0)
        svgElement(svg, 'rect', { x, y: y + height - 1, width, height: 1, fill: plainColor(style.borderBottomColor) });
    } else if (style.backgroundColor !== 'rgba(0, 0, 0, 0)') {
      const [fill, opacity] = [plainColor(style.backgroundColor), style.opacity === '1' ? null : style.opacity];
      svgElement(svg, 'rect', { x, y, width, height, fill, opacity, rx: shape.matches('.badge') ? height / 2 : null });
    }
  }
}

/**
 * The words of a text, gathered into the lines in which the page laid them out.
 * @param {Node} node
 */
function linesOf(node) {
  const range = document.createRange();
  /** @type {{text: string, left: number, right: number, middle: number}[]} */
  const lines = [];
  for (const { 0: word, index = 0 } of (node.textContent ?? '').matchAll(/\S+/g)) {
    range.setStart(node, index);
    range.setEnd(node, index + word.length);
    const { left, right, top, height } = range.getClientRects()[0] ?? { left: 0, right: 0 };
    if (right === left) continue;
    const [last, middle] = [lines.at(-1), top + height / 2];
    if (last && Math.abs(last.middle - middle) < 2) Object.assign(last, { text: `${last.text} ${word}`, right });
    else lines.push({ text: word, left, right, middle });
  }
  return lines;
}

/**
 * Text keeps its alignment, since another program's font has other widths.
 * @param {Element} svg
 * @param {Element} figure
 */
function copyText(svg, figure) {
  const walker = document.createTreeWalker(figure, NodeFilter.SHOW_TEXT);
  for (let node = walker.nextNode(); node; node = walker.nextNode()) {
    const { color, fontSize, fontWeight: weight, textAlign } = getComputedStyle(node.parentElement ?? figure);
    const anchor = { center: 'middle', right: 'end' }[textAlign] ?? 'start';
    for (const { text, left, right, middle } of linesOf(node)) {
      const x = { middle: (left + right) / 2, end: right }[anchor] ?? left;
      svgText(svg, text, x, middle, { size: parseFloat(fontSize), color, weight, anchor });
    }
  }
}

/**
 * @param {HTMLElement} figure
 * @param {string} credit A line below it that says what was measured.
 * @param {PlotPainter} [paintPlot]
 */
export function svgPicture(figure, credit, paintPlot) {
  figure.classList.add('pictured');
  const [box, style] = [figure.getBoundingClientRect(), getComputedStyle(figure)];
  const [width, height] = [Math.ceil(box.width + 2 * MARGIN), Math.ceil(box.height + 2 * MARGIN + FOOTER)];
  const svg = svgElement(null, 'svg', {
    width,
    height,
    viewBox: `0 0 ${width} ${height}`,
    'font-family': style.fontFamily,
  });
  svgElement(svg, 'rect', { width, height, fill: style.getPropertyValue('--card').trim() });
  const page = svgElement(svg, 'g', { transform: `translate(${MARGIN - box.left} ${MARGIN - box.top})` });
  const plot = figure.querySelector('.plot')?.getBoundingClientRect();
  if (plot && paintPlot) {
    const { left: x, top: y } = plot;
    paintPlot(new SvgPen(svgElement(page, 'svg', { x, y, width: plot.width, height: plot.height })));
  }
  copyShapes(page, figure);
  copyText(page, figure);
  const color = style.getPropertyValue('--muted').trim();
  svgText(page, credit, box.left, box.bottom + FOOTER * 0.75, { size: 12, color, anchor: 'start' });
  figure.classList.remove('pictured');
  return new XMLSerializer().serializeToString(svg);
}

/** @param {string} svg @returns {Promise<Blob | null>} */
export async function pngOf(svg) {
  const image = element('img', { src: `data:image/svg+xml,${encodeURIComponent(svg)}` });
  await image.decode();
  const canvas = element('canvas', { width: image.width * PNG_SCALE, height: image.height * PNG_SCALE });
  canvas.getContext('2d')?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve) => canvas.toBlob(resolve));
}
