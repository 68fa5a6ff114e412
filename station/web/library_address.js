// All that the reader has chosen stands in the page's address, as "#view?key=value", so that it can be shared.

export const MOST_PICKED = 8;

/** @typedef {Record<string, string | string[] | null>} Changes Null or empty text removes a key. */

export function address() {
  const [view, query = ''] = location.hash.slice(1).split(/\?(.*)/s);
  return { view: view || 'ranking', choices: new URLSearchParams(query) };
}

/**
 * The address of a view, with the present choices.
 * @param {string} view
 * @param {Changes} [changes]
 */
export function linkTo(view, changes = {}) {
  const { view: present, choices } = address();
  if (view !== present) for (const key of ['sort', 'reverse', 'page', 'id']) choices.delete(key);
  for (const [key, values] of Object.entries(changes)) {
    choices.delete(key);
    for (const value of [values].flat()) if (value) choices.append(key, value);
  }
  return `#${view}${String(choices) && `?${choices}`}`;
}

/**
 * Changes the address without a step in the browser's history.
 * @param {Changes} changes
 */
export function choose(changes) {
  history.replaceState(null, '', linkTo(address().view, changes));
  dispatchEvent(new Event('chosen'));
}
