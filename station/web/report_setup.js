// How a result was measured: enough to do it again.

import { detailList } from './details.js';
import { button, download, element } from './dom.js';
import { card, section } from './report_layout.js';

/** @param {string} word */
const shellWord = (word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/** @param {string} title @param {import('./types').Details | null | undefined} details */
function part(title, details) {
  const list = detailList(details, true);
  return list.childElementCount > 0 && element('div', { class: 'setup' }, element('h4', {}, title), list);
}

/** @param {import('./types').Result} document */
export function setupSection(document) {
  const { command_line: words, target, instrument, circuit, host, ...rest } = document.setup ?? {};
  const { rails, ...wiring } = circuit ?? {};
  const save = () => download(`${document.simulated ? 'simulated-' : ''}result.json`, new Blob([JSON.stringify(document, null, 2)], { type: 'application/json' }));
  return section('How it was measured', null, card(
    Array.isArray(words) && element('pre', {}, words.map(shellWord).join(' ')),
    part('Drive', target), part('Instrument', instrument),
    rails?.map((/** @type {import('./types').Details} */ rail) => part('Rail', rail)), part('Circuit', wiring),
    part('Procedure', { ...rest, started_host_s: null }), part('Host', host),
    element('p', { class: 'note' }, button('Download every figure as JSON', save, { class: 'link' }),
      '. The result folder holds each IO and sample; ', element('code', {}, 'flipwatt export'), ' writes them out.')));
}
