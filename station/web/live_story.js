// The panel beside the trace: the tour's captions, or else what one is looking at and the scores so far.

import { append, element, table } from './dom.js';
import { formatSi } from './format.js';
import { runTitle } from './live_readouts.js';
import { patternColor } from './palette.js';

/** @typedef {import('./live_types').State} State */

/**
 * A stored caption may hold anything.
 * @template T
 * @param {T[]} value
 */
const listOf = (value) => (Array.isArray(value) ? value : []);

/** @param {import('./live_types').Caption} caption */
function captionParts({ steps, step, title, text, table: rows }) {
  const [heading, ...body] = listOf(rows).map((row) => listOf(row).map(String));
  const names = listOf(steps);
  return [
    element(
      'ol',
      { class: 'steps', 'aria-hidden': 'true' },
      names.map((_, i) => element('li', { class: i < step ? 'reached' : null })),
    ),
    element('p', { class: 'kicker' }, step > 0 ? `${step} of ${names.length}: ${names[step - 1]}` : 'Guided tour'),
    element('h2', {}, String(title)),
    element('p', {}, String(text)),
    heading ? table(heading, body) : null,
  ];
}

/** @param {State} state */
function introduction({ activity, simulated, has_power: hasPower, result }) {
  if (activity === 'stored' || activity === 'replay') {
    const text =
      activity === 'replay'
        ? 'This was recorded earlier, and is played at the speed at which it happened.'
        : `${result?.complete ? '' : 'It is incomplete; runs appear here as they are finished. '}Open a run to zoom in, down to single samples.`;
    return [
      element('p', { class: 'kicker' }, 'A stored result'),
      element('h2', {}, result?.label || 'What an IO cost'),
      element('p', {}, text),
    ];
  }
  const text = hasPower
    ? `The green line is the power that a ${simulated ? 'simulated ' : ''}flash drive draws, right now.`
    : 'No instrument is connected, so only time is measured.';
  return [element('h2', {}, 'What does one IO cost?'), element('p', {}, text)];
}

/** @param {HTMLElement} root @param {State} state */
export function showStory(root, state) {
  const { caption } = state;
  const parts = element('div', {}, caption ? captionParts(caption) : introduction(state));
  if (state.has_library && caption?.is_finding && caption.step === listOf(caption.steps).length)
    parts.append(element('a', { href: 'library/', target: '_blank', rel: 'noopener' }, 'How do other drives compare?'));
  // The same words are not put in again, or a screen reader would repeat them.
  if (parts.isEqualNode(root.firstChild)) return;
  root.replaceChildren(parts);
  root.classList.toggle('finding', Boolean(caption?.is_finding));
  root.classList.toggle('captioned', caption !== null);
  if (caption) root.scrollIntoView({ block: 'nearest' });
}

/** @param {number | null | undefined} value @param {number} most @param {string} pattern */
export function bar(value, most, pattern) {
  const style =
    value && most > 0 ? `width: ${(100 * value) / most}%; background: ${patternColor(pattern)}` : 'display: none';
  return element('span', { class: 'length', style });
}

/** @param {HTMLElement} root @param {State} state */
export function showScores(root, { scores, caption, replay }) {
  root.hidden = !scores?.length || caption !== null || replay;
  if (!scores) return;
  const sorted = [...scores].sort((a, b) => a.energy_per_io_j - b.energy_per_io_j);
  const most = sorted.at(-1)?.energy_per_io_j ?? 0;
  root.replaceChildren(element('h3', {}, 'Energy per IO', element('span', {}, 'live estimates')));
  append(
    root,
    sorted.map((score) =>
      element(
        'div',
        { class: 'entry' },
        element('span', { class: 'what' }, runTitle(score)),
        element('b', { class: 'number' }, formatSi(score.energy_per_io_j, 'J')),
        bar(score.energy_per_io_j, most, score.pattern),
      ),
    ),
  );
}
