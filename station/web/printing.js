// Printing lays out and paints in one step, so a page takes the paper's width and style beforehand.

/** @type {((isPrinting: boolean) => void)[]} */
const listeners = [];

for (const event of ['beforeprint', 'afterprint']) {
  addEventListener(event, () => {
    document.documentElement.classList.toggle('printing', event === 'beforeprint');
    for (const listener of listeners) listener(event === 'beforeprint');
  });
}

/** @param {(isPrinting: boolean) => void} listener Called after those that were given earlier. */
export const onPrint = (listener) => listeners.push(listener);
