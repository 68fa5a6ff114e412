// How a result was measured: enough to do it again.

import { detailList } from './details.js';
import { button, download, element, table } from './dom.js';
import { formatShare, formatSi } from './format.js';
import { card, section } from './report_layout.js';

/** @param {string} word */
const shellWord = (word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/** @param {string} title @param {import('./types').Details | null | undefined} details */
function part(title, details) {
  const list = detailList(details, true);
  return list.childElementCount > 0 && element('div', { class: 'setup' }, element('h4', {}, title), list);
}

/** @param {import('./types').Details} channel */
function channelText({ name, unit, range, step }) {
  const parts = [
    range && `${formatSi(range.low, unit)} to ${formatSi(range.high, unit)}`,
    step && `in steps of ${formatSi(step, unit)}`,
  ];
  return `${name}: ${parts.filter(Boolean).join(' ') || unit}`;
}

/** @param {import('./types').Details} rail @param {import('./types').Details[]} [channels] */
function railPart({ tolerances, ...rail }, channels) {
  const unit = channels?.find((channel) => channel.name === rail.channel)?.unit ?? 'V';
  const texts = Object.entries(tolerances ?? {}).map(([key, { half_width: width, assumed }]) => [
    `${key}_tolerance`,
    `± ${key !== 'offset' ? formatShare(width) : assumed && !width ? 'half a step' : formatSi(width, unit, 2)}${assumed ? ', assumed' : ''}`,
  ]);
  return part('Rail', {
    ...rail,
    voltage_gain: rail.voltage_gain === 1 ? null : rail.voltage_gain,
    ...Object.fromEntries(texts),
  });
}

/** @param {import('./types').Details[] | null | undefined} states */
function declaredStates(states) {
  /** @param {number | null} time */
  const seconds = (time) => (time ? formatSi(time, 's') : null);
  const rows = states?.map((state, number) => [
    `PS${number}${state.operational ? '' : ', asleep'}`,
    formatSi(state.max_power_w, 'W'),
    seconds(state.entered_after_s),
    seconds(state.exit_latency_s),
  ]);
  const heading = ['State', 'At most', 'Entered after', 'Waking takes'];
  return (
    rows && element('div', { class: 'setup' }, element('h4', {}, 'Its declared power states'), table(heading, rows))
  );
}

/** @param {import('./types').Result} document */
export function setupSection(document) {
  const { command_line: words, target, instrument, circuit, host, state, plan, meters, ...rest } = document.setup ?? {};
  const { rails, ...wiring } = circuit ?? {};
  const save = () =>
    download(
      `${document.simulated ? 'simulated-' : ''}result.json`,
      new Blob([JSON.stringify(document, null, 2)], { type: 'application/json' }),
    );
  return section(
    'How it was measured',
    null,
    card(
      Array.isArray(words) && element('pre', {}, words.map(shellWord).join(' ')),
      part('Drive', target && { ...target, power_states: null }),
      declaredStates(target?.power_states),
      part('Its state', target && (typeof state === 'object' && state ? state : { name: state ?? 'unknown' })),
      part('Instrument', instrument && { ...instrument, rails: null, channels: instrument.channels?.map(channelText) }),
      rails?.map((/** @type {import('./types').Details} */ rail) => railPart(rail, instrument?.channels)),
      part('Circuit', wiring),
      meters?.map((/** @type {import('./types').Details} */ { name, daq, instrument: meter }) =>
        part(`Meter ${name}`, { daq, ...meter, rails: null, channels: meter?.channels?.map(channelText) }),
      ),
      part('Procedure', { ...rest, started_host_s: null }),
      part('Plan', plan),
      part('Host', host),
      element(
        'p',
        { class: 'note' },
        button('Download every figure as JSON', save, { class: 'link' }),
        '. The result folder holds each IO and sample; ',
        element('code', {}, 'flipwatt export'),
        ' writes them out.',
      ),
    ),
  );
}
