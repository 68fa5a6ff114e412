// The library of drives: one page, whose address chooses the view.

import { destroyCharts } from './chart.js';
import { append, element } from './dom.js';
import { address, linkTo } from './library_address.js';
import { driveView, sideBySideView } from './library_drive.js';
import { drivesOf } from './library_drives.js';
import { rankingView } from './library_ranking.js';
import { useView } from './library_use.js';
import { unpack } from './packed.js';
import { onPrint } from './printing.js';
import { showFrame } from './report_layout.js';

/** @typedef {import('./dom.js').Child} Child */
/** @typedef {{title: string, lead: Child | Child[], content: Child[], redraw?: () => void}} View */

/** @type {[string, string, (drives: import('./library_types').Drive[]) => View | Promise<View>][]} */
const VIEWS = [
  ['ranking', 'Ranking', rankingView],
  ['use', 'Your use', useView],
  ['side-by-side', 'Side by side', sideBySideView],
  ['drive', '', driveView],
];

const drives = drivesOf(await unpack('data'));
const links = VIEWS.filter(([, name]) => name).map(([view, name]) => element('a', { 'data-view': view }, name));
/** @type {View | null} */
let shown = null;
// Paper gets every row of a table that the screen has in pages.
onPrint(() => shown?.redraw?.());
const main = showFrame(links);
document.documentElement.classList.add('library');

function updateLinks() {
  for (const link of links) {
    link.href = linkTo(link.dataset.view ?? '');
    link.setAttribute('aria-current', link.dataset.view === address().view ? 'page' : 'false');
  }
}

async function show() {
  const [, , make] = VIEWS.find(([view]) => view === address().view) ?? VIEWS[0];
  const isFirst = shown === null;
  destroyCharts();
  shown = await make(drives);
  const heading = element('h1', { tabindex: -1 }, shown.title);
  main.replaceChildren(element('header', {}, heading, element('p', { class: 'lead' }, shown.lead)));
  append(main, shown.content);
  document.title = `${shown.title} · flipwatt`;
  updateLinks();
  if (isFirst) return;
  scrollTo(0, 0);
  heading.focus({ preventScroll: true });
}

// A view that unpacks entries takes a moment, and the next must not overtake it.
let showing = show();
addEventListener('hashchange', () => {
  showing = showing.then(show, show);
});
addEventListener('chosen', updateLinks);
