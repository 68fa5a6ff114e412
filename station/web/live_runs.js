// Finished runs: their list, and their charts, which zoom into the store.

import { badge, button, element } from './dom.js';
import { formatEstimate, formatNumber, formatSi, formatSize, isNumber, sentenceCase } from './format.js';
import { ask, connectionNumber } from './live_link.js';
import { runTitle } from './live_readouts.js';
import { bar } from './live_story.js';
import { showRun } from './run_view.js';

/** @typedef {import('./live_types').RunSummary} RunSummary */
/** @typedef {import('./live_types').ResultName} ResultName */

const MOST_POINTS = 4000;
const RETRY_MS = 1000;

/** A run's charts in an element, which shows one run at a time. */
export class RunCharts {
  #root;
  #isBrief;
  #route = '';
  /** @type {{destroy: () => void} | null} */
  #charts = null;

  /** @param {HTMLElement} root @param {boolean} isBrief */
  constructor(root, isBrief) {
    this.#root = root;
    this.#isBrief = isBrief;
  }

  /**
   * @param {number} id
   * @param {number} index
   * @param {{place?: string, makeVisible?: () => void}} [options] `makeVisible` is called before the run is drawn.
   * @returns {Promise<import('./live_types').StoredRun | null>} Null when another run was asked for meanwhile.
   */
  async show(id, index, options = {}) {
    const route = `results/${id}/runs/${index}`;
    this.#route = route;
    const connection = connectionNumber();
    /** @type {import('./live_types').StoredRun} */
    const stored = await ask(route);
    if (this.#route !== route) return null;
    this.#charts?.destroy();
    options.makeVisible?.();
    this.#charts = showRun(this.#root, {
      ...stored,
      place: options.place,
      brief: this.#isBrief,
      title: `run ${index + 1}`,
      fetchWindow: async (from, to, points) => {
        if (connection !== connectionNumber()) throw new Error('the flipwatt that measured this run has ended');
        const query = `from_s=${from.toFixed(9)}&to_s=${to.toFixed(9)}&points=${Math.min(MOST_POINTS, Math.ceil(points))}`;
        return ask(`${route}/window?${query}`);
      },
    });
    return stored;
  }

  clear() {
    this.#route = '';
    this.#charts?.destroy();
    this.#charts = null;
  }
}

/**
 * What sets a run apart from the others of its pattern.
 * @param {RunSummary} run
 */
function purpose({ benchmark, varies, value }) {
  if (!varies || varies === 'io_size_bytes' || !isNumber(value)) return benchmark ?? '';
  if (varies === 'power_state') return `PS${value}`;
  const shown = varies.endsWith('_bytes')
    ? formatSize(value)
    : varies.endsWith('_s')
      ? formatSi(value, 's')
      : formatNumber(value);
  return `${benchmark ?? ''} ${shown}`;
}

/** @param {ResultName} result @param {RunSummary} run */
async function openRun(result, run) {
  const body = element('div');
  const charts = new RunCharts(body, false);
  /** @type {HTMLDialogElement} */
  const dialog = element(
    'dialog',
    {
      id: 'run',
      onclose: () => {
        charts.clear();
        dialog.remove();
      },
    },
    element(
      'div',
      { class: 'top' },
      element('h2', {}, `Run ${run.index + 1}: ${runTitle(run)}`),
      result.simulated && badge('Simulated', 'simulated'),
      button('Close', () => dialog.close()),
    ),
    body,
  );
  document.body.append(dialog);
  dialog.showModal();
  await charts
    .show(result.id, run.index)
    .catch((error) => body.append(element('p', {}, `${sentenceCase(error.message)}.`)));
}

export function closeOpenRun() {
  /** @type {HTMLDialogElement | null} */ (document.querySelector('dialog#run'))?.close();
}

export class RunList {
  #root;
  /** @type {ResultName | null} */
  #result = null;
  /** @type {RunSummary[]} */
  #runs = [];
  #isFetching = false;

  /** @param {HTMLElement} root */
  constructor(root) {
    this.#root = root;
  }

  /** @param {ResultName | null} result */
  show(result) {
    if (result?.id !== this.#result?.id) {
      this.#runs = [];
      this.#root.hidden = true;
    }
    this.#result = result;
    this.#catchUp();
  }

  async #catchUp() {
    if (this.#isFetching) return;
    this.#isFetching = true;
    while (this.#result && this.#runs.length < this.#result.runs) {
      const [result, runs] = [this.#result, this.#runs];
      const answer = await ask(`results/${result.id}/runs?first=${runs.length}`).catch(() => null);
      if (!answer?.runs.length)
        await new Promise((resume) => {
          setTimeout(resume, RETRY_MS);
        });
      else runs.push(...answer.runs);
      if (runs === this.#runs) this.#draw(result);
    }
    this.#isFetching = false;
  }

  /** @param {ResultName} result */
  #draw(result) {
    const most = Math.max(0, ...this.#runs.map((run) => run.energy_per_io_j?.value ?? 0));
    const entries = this.#runs.map((run) =>
      element(
        'button',
        { type: 'button', class: 'entry', onclick: () => openRun(result, run) },
        element(
          'span',
          { class: 'what' },
          runTitle(run),
          element('small', {}, purpose(run)),
          run.warnings > 0 && element('small', { class: 'warned', title: 'This run has warnings' }, '⚠'),
        ),
        element(
          'b',
          { class: 'number' },
          run.energy_per_io_j
            ? formatEstimate(run.energy_per_io_j, 'J')
            : run.response_time_s
              ? formatSi(run.response_time_s.mean, 's')
              : formatEstimate(run.power_w, 'W'),
        ),
        bar(run.energy_per_io_j?.value, most, run.pattern),
      ),
    );
    const scrolled = this.#root.querySelector('.list')?.scrollTop ?? 0;
    const list = element('div', { class: 'list' }, entries.reverse());
    this.#root.hidden = entries.length === 0;
    this.#root.replaceChildren(
      element(
        'h3',
        {},
        'Finished runs',
        element('span', {}, `per IO${result.simulated ? ', simulated' : ''}; open one to zoom`),
      ),
      list,
    );
    list.scrollTop = scrolled;
  }
}
