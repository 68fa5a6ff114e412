// The frame of a page, and its parts.

import { append, badge, button, element } from './dom.js';
import { estimateParts } from './format.js';
import { onPrint } from './printing.js';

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
 * Paper cannot scroll, so a table that is too wide for it is made smaller.
 * @param {boolean} isPrinting
 */
function fitTables(isPrinting) {
  for (const table of document.querySelectorAll('table')) {
    table.style.removeProperty('zoom');
    const scale = (table.parentElement?.clientWidth ?? 0) / table.offsetWidth;
    if (isPrinting && scale < 1) table.style.setProperty('zoom', String(0.98 * scale));
  }
}

/**
 * The bar at the top, and the place for the page's content.
 * @param {Child[]} links
 */
export function showFrame(links) {
  const brand = element('a', { class: 'brand', href: '#' }, 'flip', element('b', {}, 'watt'));
  const main = element('main');
  document.body.append(element('nav', {}, element('div', {}, brand, links)), main);
  onPrint(fitTables);
  return main;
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
  append(showFrame(links), element('header', {}, heading), content);
  // The browser looked for the linked part before it was built.
  const showLinkedPart = () => {
    const part = document.getElementById(location.hash.slice(1));
    part?.querySelector(':scope > details.result')?.setAttribute('open', '');
    part?.scrollIntoView();
  };
  addEventListener('hashchange', showLinkedPart);
  showLinkedPart();
}
