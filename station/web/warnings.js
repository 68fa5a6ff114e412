import { element } from './dom.js';
import { sentenceCase } from './format.js';

/** @typedef {import('./types').Warning & {where?: import('./dom.js').Child[]}} PlacedWarning */

/** @param {PlacedWarning[] | null | undefined} warnings */
export function warningList(warnings) {
  if (!warnings?.length) return null;
  return element('ul', { class: 'warnings' }, warnings.map(({ code, message, where }) => element('li', {},
    element('b', { title: code }, `${sentenceCase(code)}. `),
    message.split(/(?<=\s)(--[a-z][\w-]*)/).map((part, index) => (index % 2 ? element('code', {}, part) : part)), where && element('span', { class: 'where' }, where))));
}
