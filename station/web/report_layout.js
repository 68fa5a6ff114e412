// The frame of a page, and its parts.

import { badge, button, element } from './dom.js';
import { estimateParts } from './format.js';

/** @typedef {import('./dom.js').Child} Child */

/** @param {string} title @param {Child} lead @param {...(Child | Child[])} content */
export function section(title, lead, ...content) {
  return element(
    'section',
    { 'data-title': title },
    element('h2', {}, title),
    lead && element('p', { class: 'lead' }, lead),
    ...content,
  );
}

/**
 * For the lead of a section whose tables have no caption to say so.
 * @param {string} text
 * @param {boolean} simulated
 */
export const marked = (text, simulated) => element('span', {}, text, ' ', simulated && badge('simulated', 'simulated'));

/** @param {...(Child | Child[])} content */
export const card = (...content) => element('div', { class: 'card' }, ...content);

/** @param {string} text Such as "20 MiB". */
function textParts(text) {
  const [, value = text, unit = ''] = text.match(/^(\D*[\d.,]+) (\D+)$/) ?? [];
  return { value, unit, u95: null };
}

/**
 * A figure in large type.
 * @param {string} name
 * @param {import('./types').Quantity | string | null | undefined} figure
 * @param {string} [unit]
 */
export function hero(name, figure, unit = '') {
  if (!figure) return null;
  const parts = typeof figure === 'string' ? textParts(figure) : estimateParts(figure, unit);
  return element(
    'div',
    { class: 'hero' },
    element('div', { class: 'name' }, name),
    element('div', { class: 'value' }, parts.value, element('small', {}, ` ${parts.unit}`)),
    parts.u95 && element('div', { class: 'name' }, `± ${parts.u95} ${parts.unit}`),
  );
}

/**
 * Buttons of which one is pressed. `choose` is called for the first choice too.
 * @param {string[]} names
 * @param {number} first
 * @param {(index: number) => void} choose
 */
export function choices(names, first, choose) {
  /** @param {number} chosen */
  const press = (chosen) => {
    buttons.forEach((one, index) => one.setAttribute('aria-pressed', String(index === chosen)));
    choose(chosen);
  };
  const buttons = names.map((name, index) => button(name, () => press(index)));
  press(first);
  return element('span', { class: 'choices', hidden: names.length < 2 }, buttons);
}

/**
 * @param {Child[]} heading
 * @param {Child[]} content Each of these that has a `data-title` gets a link at the top.
 */
export function showPage(heading, content) {
  const links = content.flatMap((part, index) => {
    if (!(part instanceof HTMLElement) || !part.dataset.title) return [];
    part.id = `part-${index}`;
    return element('a', { href: `#${part.id}` }, part.dataset.title);
  });
  document.body.append(
    element(
      'nav',
      {},
      element('div', {}, element('a', { class: 'brand', href: '#' }, 'flip', element('b', {}, 'watt')), links),
    ),
    element('main', {}, element('header', {}, heading), content),
  );
}
