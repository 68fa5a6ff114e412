// Builds pages from nodes. A string is always text, never markup.

/** @typedef {Node | string | number | null | undefined | false} Child */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: Event) => void)>} Attributes */

/**
 * A function under a name such as "onclick" is a listener. Children and attributes that are null or false are left out.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {...(Child | Child[])} children
 */
export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') node.addEventListener(name.slice(2), value);
    else if (name === 'style') node.style.cssText = String(value);
    else if (value != null && value !== false) node.setAttribute(name, value === true ? '' : String(value));
  }
  append(node, ...children);
  return node;
}

/** @param {Element} parent @param {...(Child | Child[])} children */
export function append(parent, ...children) {
  for (const child of children.flat()) {
    if (child != null && child !== false) parent.append(typeof child === 'number' ? String(child) : child);
  }
}

/** @param {string} text @param {() => void} action @param {Attributes} [attributes] */
export function button(text, action, attributes = {}) {
  return element('button', { type: 'button', onclick: action, ...attributes }, text);
}

/** Marks the frame of a table that does not fit, so that it says so. */
const overflowWatcher = new ResizeObserver((changes) => {
  for (const { target } of changes) {
    const frame = target.closest('.table');
    // Deferred, since the mark changes the size that is watched.
    requestAnimationFrame(() => frame?.classList.toggle('overflowing', frame.scrollWidth > frame.clientWidth + 1));
  }
});

/**
 * Scrolls sideways on a narrow screen. A column without any cell is left out.
 * @param {Child[]} heading
 * @param {Child[][]} rows
 * @param {string} [alignment] An "l" or an "r" for each column; further columns go right.
 */
export function table(heading, rows, alignment = 'l') {
  const columns = [...heading.keys()].filter((column) => rows.some((row) => row[column] != null));
  /** @param {'th' | 'td'} tag @param {Child[]} cells */
  const row = (tag, cells) =>
    element(
      'tr',
      {},
      columns.map((column) =>
        element(tag, { class: alignment[column] === 'l' ? 'text' : 'number' }, cells[column] ?? '–'),
      ),
    );
  const content = element(
    'table',
    {},
    element('thead', {}, row('th', heading)),
    element(
      'tbody',
      {},
      rows.map((cells) => row('td', cells)),
    ),
  );
  const frame = element('div', { class: 'table' }, content);
  for (const part of [frame, content]) overflowWatcher.observe(part);
  return frame;
}

/**
 * Names beside their values; those without a value are left out.
 * @param {[string, Child][]} pairs
 */
export function facts(pairs) {
  return element(
    'dl',
    { class: 'facts' },
    pairs
      .filter(([, value]) => value != null && value !== '' && value !== false)
      .map(([name, value]) => element('div', {}, element('dt', {}, name), element('dd', {}, value))),
  );
}

/** @param {string} text @param {'simulated' | 'caution' | 'good' | 'plain'} [kind] */
export function badge(text, kind = 'plain') {
  return element('span', { class: `badge ${kind}` }, text);
}

/** @param {string} color @param {Child} text */
export function swatch(color, text) {
  return element('span', { class: 'swatch', style: `--color: ${color}` }, text);
}

/** @param {string} fileName @param {Blob} content */
export function download(fileName, content) {
  const url = URL.createObjectURL(content);
  element('a', { href: url, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
