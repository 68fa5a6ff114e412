// Zooming by touch or keyboard.

import { button, element } from './dom.js';

/** @typedef {import('./chart_axis.js').Range} Range */

/**
 * @param {[string, Range][]} places Ranges that get a button of their own.
 * @param {() => Range} shown
 * @param {(range: Range) => void} zoom
 */
export function zoomButtons(places, shown, zoom) {
  /** @param {number} scale @param {number} shift */
  const move = (scale, shift) => () => {
    const [from, to] = shown();
    const middle = from + (to - from) * (0.5 + shift);
    zoom([middle - ((to - from) * scale) / 2, middle + ((to - from) * scale) / 2]);
  };
  return element(
    'div',
    { class: 'zoom' },
    element(
      'span',
      { class: 'buttons' },
      places.map(([name, range]) => button(name, () => zoom(range))),
    ),
    element(
      'span',
      { class: 'buttons' },
      button('‹', move(1, -0.5), { 'aria-label': 'Earlier' }),
      button('−', move(3, 0), { 'aria-label': 'Zoom out' }),
      button('+', move(1 / 3, 0), { 'aria-label': 'Zoom in' }),
      button('›', move(1, 0.5), { 'aria-label': 'Later' }),
    ),
    element('span', { class: 'hint' }, 'Drag to zoom, shift-drag to pan, double-click to see all'),
  );
}
