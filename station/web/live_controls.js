// The presenter's buttons. The audience gets only the way to give the token.

import { append, button, element } from './dom.js';
import { formatSize, patternName, sentenceCase } from './format.js';
import { act, isPresenter, rememberToken } from './live_link.js';
import { patternColor } from './palette.js';

/** @typedef {import('./live_types').State} State */

/** A presentation remote sends these. */
const NEXT_KEYS = ['PageDown', 'ArrowRight', ' '];
/** Their buttons give up the focus, or the space bar would start them again instead of going on. */
const SCENES = ['tour', 'power-states', 'replay', 'loop'];

export class Controls {
  #root;
  #onRefusal;
  /** @type {State | null} */
  #state = null;
  #isPresenter = false;
  #choice = { pattern: 'SR', io_size_bytes: 32 * 1024 };

  /** @param {HTMLElement} root @param {(reason: string) => void} onRefusal */
  constructor(root, onRefusal) {
    this.#root = root;
    this.#onRefusal = onRefusal;
    addEventListener('keydown', (event) => this.#takeKey(event));
  }

  /** Asks the server, since a token is good for one start of the program. */
  async checkToken() {
    this.#isPresenter = await isPresenter().catch(() => false);
    this.#draw();
    return this.#isPresenter;
  }

  /** @param {State} state */
  show(state) {
    const { run, activity, looping } = state;
    const isNew = run?.pattern !== this.#state?.run?.pattern || run?.io_size_bytes !== this.#state?.run?.io_size_bytes;
    // The presenter may have chosen it on another device.
    if (isNew && run?.io_size_bytes && activity === 'playing' && !looping)
      this.#choice = { pattern: run.pattern, io_size_bytes: run.io_size_bytes };
    this.#state = state;
    this.#draw();
  }

  /** @param {import('./live_types').Action} action */
  #send(action) {
    if (SCENES.includes(action.action)) document.getElementById(action.action)?.blur();
    if (this.#state?.offer?.actions.includes(action.action))
      act(action).catch((error) => this.#onRefusal(`${sentenceCase(error.message)}.`));
  }

  /** @param {{pattern?: string, io_size_bytes?: number}} change */
  #play(change) {
    this.#send({ action: 'play', ...Object.assign(this.#choice, change) });
    this.#draw();
  }

  /** @param {KeyboardEvent} event */
  #takeKey(event) {
    if (!this.#isPresenter || event.ctrlKey || event.altKey || event.metaKey || document.querySelector('dialog'))
      return;
    const pattern = this.#state?.offer?.patterns[Number(event.key) - 1];
    const pressesButton = event.key === ' ' && event.target instanceof HTMLButtonElement;
    if (pattern) this.#play({ pattern });
    else if (NEXT_KEYS.includes(event.key) && !pressesButton) {
      event.preventDefault();
      this.#send({ action: 'next' });
    }
  }

  #askForToken() {
    const input = element('input', { type: 'password', autocomplete: 'off', required: true, 'aria-label': 'Token' });
    const verdict = element('p', { role: 'alert' });
    /** @param {Event} event */
    const submit = async (event) => {
      event.preventDefault();
      rememberToken(input.value);
      if (await this.checkToken()) dialog.close();
      else verdict.textContent = 'That is not the token. It changes each time flipwatt starts.';
    };
    /** @type {HTMLDialogElement} */
    const dialog = element(
      'dialog',
      { id: 'token', onclose: () => dialog.remove() },
      element(
        'form',
        { onsubmit: submit },
        element('p', {}, 'Starting and stopping runs takes the token that flipwatt printed when it started.'),
        input,
        verdict,
        element(
          'div',
          { class: 'group' },
          element('button', {}, 'Present'),
          button('Cancel', () => dialog.close()),
        ),
      ),
    );
    document.body.append(dialog);
    dialog.showModal();
  }

  /** @param {State} state @param {import('./live_types').Offer} offer */
  #buttons({ activity, looping, caption }, { actions, patterns, io_sizes_bytes: sizes }) {
    const choice = this.#choice;
    /** @param {string} text @param {() => void} action @param {boolean} isOn @param {import('./dom.js').Attributes} [more] */
    const toggle = (text, action, isOn, more) => button(text, action, { 'aria-pressed': String(isOn), ...more });
    /** @param {string} action @param {string} text @param {boolean} isOn @param {() => object} [more] */
    const offered = (action, text, isOn, more) =>
      actions.includes(action) && toggle(text, () => this.#send({ action, ...more?.() }), isOn, { id: action });
    return [
      patterns.map((pattern) =>
        toggle(
          patternName(pattern),
          () => this.#play({ pattern }),
          pattern === choice.pattern && !looping && ['playing', 'measuring'].includes(activity),
          { id: `play-${pattern}`, class: 'pattern', style: `--color: ${patternColor(pattern)}` },
        ),
      ),
      sizes.map((size) =>
        toggle(formatSize(size), () => this.#play({ io_size_bytes: size }), size === choice.io_size_bytes, {
          id: `size-${size}`,
        }),
      ),
      [
        offered('measure', 'Measure', activity === 'measuring', () => this.#choice),
        offered('tour', 'Tour', activity === 'tour' && !looping),
        offered('power-states', 'Power states', false),
        offered('replay', 'Replay', activity === 'replay' && !looping),
        offered('loop', 'Loop', looping),
      ],
      [
        actions.includes('next') &&
          button('Next', () => this.#send({ action: 'next' }), {
            id: 'next',
            disabled: !caption?.is_finding && activity !== 'replay',
          }),
        actions.includes('stop') && button('Stop', () => this.#send({ action: 'stop' }), { id: 'stop' }),
      ],
    ]
      .filter((group) => group.some(Boolean))
      .map((group) => element('div', { class: 'group' }, group));
  }

  #draw() {
    const state = this.#state;
    const fresh = element('div', { class: this.#isPresenter ? 'presenter' : 'audience' });
    if (state?.offer)
      append(
        fresh,
        this.#isPresenter
          ? this.#buttons(state, state.offer)
          : button('Presenter', () => this.#askForToken(), { id: 'presenter' }),
      );
    // A button that is replaced between press and release loses the click.
    if (fresh.isEqualNode(this.#root.firstChild)) return;
    const focused = document.activeElement?.id;
    this.#root.replaceChildren(fresh);
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  }
}
