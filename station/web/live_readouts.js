// What runs now, and its three large figures.

import { element } from './dom.js';
import { UNKNOWN, fixed, formatNumber, formatShare, formatSi, formatSize, isNumber, patternName } from './format.js';
import { patternColor } from './palette.js';

/** @typedef {import('./live_types').State} State */
/** @typedef {import('./live_types').Readout} Readout */

const PHASE_WORDS = new Map([
  ['resting', 'Resting'],
  ['syncing', 'Aligning the clocks'],
  ['idle', 'Measuring idle power'],
  ['running', 'Running'],
  ['tail', 'Waiting for power to settle'],
  ['analysing', 'Analysing'],
]);

/**
 * Such as "Random writes, 32 KiB".
 * @param {{pattern: string, io_size_bytes: number | null}} run
 */
export function runTitle({ pattern, io_size_bytes: size }) {
  return `${pattern ? patternName(pattern) : 'Recording'}${size ? `, ${formatSize(size)}` : ''}`;
}

/** @param {number} share @param {string} label */
function meter(share, label) {
  const bounded = Math.max(0, Math.min(1, share));
  return element('span', {
    class: 'meter',
    role: 'progressbar',
    'aria-label': label,
    'aria-valuenow': Math.round(100 * bounded),
    style: `--share: ${bounded}`,
  });
}

/**
 * @param {string} id
 * @param {string} name
 * @param {string} figure A number, and after a space its unit.
 * @param {string} detail
 * @param {number | null} idleShare How much of the figure the drive would use anyway.
 */
function tile(id, name, figure, detail, idleShare) {
  const [number, unit = ''] = figure.split(' ');
  return element(
    'div',
    { class: `tile ${number === UNKNOWN ? 'unknown' : ''}`, id },
    element('span', { class: 'name' }, name),
    element('span', { class: 'figure' }, element('b', {}, number), element('span', { class: 'unit' }, unit)),
    element('span', {
      class: `split ${idleShare === null ? 'unknown' : ''}`,
      style: `--share: ${Math.max(0, Math.min(1, idleShare ?? 0))}`,
    }),
    element('span', { class: 'detail' }, detail),
  );
}

/**
 * @param {HTMLElement} root
 * @param {Readout} readout
 * @param {{idle: number | null, ioSize: number | null, hasPower: boolean}} context
 */
export function showReadouts(root, readout, { idle, ioSize, hasPower }) {
  const { power_w: power, iops, energy_per_io_j: energy, net_energy_per_io_j: net } = readout;
  const idleShare = power && idle ? idle / power : null;
  const againstIdle = !idleShare
    ? ''
    : Math.abs(idleShare - 1) < 0.03
      ? 'Idle'
      : `${fixed(1 / idleShare, idleShare > 2 ? 2 : 1)} times idle`;
  const meters = (readout.meters ?? []).map(({ name, power_w: watts }) => `${name} ${formatSi(watts, 'W')}`);
  const besidePower = [hasPower ? againstIdle : 'No instrument', ...meters].filter(Boolean).join(' · ');
  root.replaceChildren(
    tile('watts', 'Power', formatSi(power, 'W'), besidePower, idleShare),
    tile(
      'iops',
      'IOs a second',
      isNumber(iops) && iops >= 1e4 ? formatSi(iops, '') : formatNumber(iops),
      iops && ioSize ? `${formatSize(iops * ioSize)}/s` : '',
      null,
    ),
    tile(
      'joules',
      'Energy per IO',
      energy ? formatSi(energy, 'J') : UNKNOWN,
      energy && isNumber(net) ? `${formatSi(net, 'J')} above idle` : '',
      energy && isNumber(net) ? 1 - net / energy : null,
    ),
  );
}

/** @param {State} state */
function headline({ run, activity, phase, problem }) {
  if (activity === 'finished') return { title: 'Finished', color: null };
  if (problem && activity === 'waiting') return { title: 'Stopped', color: null };
  const isBetweenRuns = phase === 'resting' && activity !== 'measuring';
  if (run && !isBetweenRuns && phase !== 'preparing') return { title: runTitle(run), color: patternColor(run.pattern) };
  return { title: phase === 'preparing' ? 'Preparing the drive' : 'The drive is left alone', color: null };
}

/**
 * @param {HTMLElement} root
 * @param {State} state
 * @param {Readout} readout
 * @param {import('./types').Run | null | undefined} featured A stored run that has the stage; null for a bare recording.
 */
export function showHeading(root, state, { completed = null, share: timeShare }, featured) {
  const { run, plan, phase } = state;
  const isLive = featured === undefined;
  const { title, color } = isLive
    ? headline(state)
    : {
        title: runTitle({
          pattern: featured?.pattern ?? '',
          io_size_bytes: featured?.parameters?.io_size_bytes ?? null,
        }),
        color: patternColor(featured?.pattern ?? ''),
      };
  const doing = phase === 'preparing' ? formatShare(state.prepared ?? 0) : PHASE_WORDS.get(phase ?? '');
  const phaseWords = isLive ? doing : 'Finished run';
  const ioShare = run?.io_count && completed !== null && completed < run.io_count ? completed / run.io_count : 0;
  const share = run?.io_count || phase !== 'running' ? ioShare : (timeShare ?? 0);
  const isDone = plan && (!isLive || state.activity === 'finished' || phase === 'resting' || plan.done >= plan.total);
  const progress =
    plan &&
    plan.total > 0 &&
    element(
      'span',
      { id: 'progress' },
      isDone ? `${plan.done} of ${plan.total} runs done` : `Run ${plan.done + 1} of ${plan.total}`,
      meter(
        (plan.done + (isDone ? 0 : phase === 'tail' || phase === 'analysing' ? 1 : share)) / plan.total,
        'Progress of the plan',
      ),
    );
  root.style.setProperty('--color', color ?? 'var(--muted)');
  root.replaceChildren(
    element('h2', {}, title),
    element('span', { id: 'phase', hidden: !phaseWords }, phaseWords),
    progress || '',
  );
}
