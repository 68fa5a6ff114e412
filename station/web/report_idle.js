// What `flipwatt idle` found: the levels that power steps through, and what waking from each costs.

import { Chart } from './chart.js';
import { element, table } from './dom.js';
import { formatEstimate, formatSi, sentenceCase } from './format.js';
import { MODE_COLORS, POWER_COLOR, nthColor } from './palette.js';
import { card, marked, section } from './report_layout.js';

/** @typedef {import('./types').IdleStates} IdleStates */

/** @param {IdleStates['levels']} levels */
function levelTable(levels) {
  return table(
    ['State', 'From', 'Power', 'First IO takes', 'Its energy', 'Waking takes', 'Waking costs', 'Pays off after'],
    levels.map((level) => [
      element('b', {}, sentenceCase(level.name)),
      level.from_s.value > 0 ? formatEstimate(level.from_s, 's') : 'the last IO',
      level.below_floor
        ? `below ${formatSi(level.power_w.value + (level.power_w.u95 ?? 0), 'W', 2)}`
        : formatEstimate(level.power_w, 'W'),
      .../** @type {const} */ ([
        ['first_io_response_time_s', 's'],
        ['first_io_energy_j', 'J'],
        ['wake_time_s', 's'],
        ['wake_energy_j', 'J'],
        ['break_even_s', 's'],
      ]).map(([key, unit]) => level[key] && formatEstimate(level[key], unit)),
    ]),
  );
}

/** @param {import('./types').ReportedResult} result */
export function idleSection({ name, document }) {
  const states = document.idle_states;
  if (!states?.curve.length) return null;
  const curve = states.curve.filter((bin) => bin.from_s > 0);
  const wakeUps = [...states.wake_ups].sort((a, b) => a.pause_s - b.pause_s);
  const end = curve[curve.length - 1].to_s;
  const bands = states.levels.map((level, index) => ({
    from: Math.max(level.from_s.value, curve[0].from_s / 2),
    to: states.levels[index + 1]?.from_s.value ?? 2 * end,
    label: sentenceCase(level.name),
    color: nthColor(index + 3),
  }));
  const grid = element('div', { class: 'pair' });
  const shared = {
    subject: `${name}, idle states`,
    simulated: document.simulated,
    x: { label: 'Time since the last IO', unit: 's', log: true },
    zoomable: true,
    class: 'sweep',
  };
  /** @param {number} side */
  const watts = (side) => curve.map((bin) => bin.power_w + side * (bin.noise_u95_w ?? 0));
  new Chart(grid, { ...shared, title: 'Power', y: { label: 'Power', unit: 'W' } }).draw({
    bands,
    note: 'The band is the 95% interval of the noise.',
    series: [
      {
        name: 'Power',
        color: POWER_COLOR,
        mark: 'steps',
        x: curve.map((bin) => bin.from_s),
        end: curve.map((bin) => bin.to_s),
        y: watts(0),
        low: watts(-1),
        high: watts(1),
      },
    ],
  });
  new Chart(grid, {
    ...shared,
    title: 'Response time of the next IO',
    y: { label: 'Response time', unit: 's', log: true },
  }).draw({
    bands,
    range: [curve[0].from_s, 1.2 * end],
    note: 'Each dot is one read.',
    series: [
      {
        name: 'Response time',
        color: MODE_COLORS.read,
        mark: 'dots',
        x: wakeUps.map((io) => io.pause_s),
        y: wakeUps.map((io) => io.response_time_s),
      },
    ],
  });
  const lead =
    'A drive that is left alone goes to sleep in steps. Sleep pays off once it has saved the energy that waking costs.';
  return section('Idle states', marked(lead, document.simulated), card(grid, levelTable(states.levels)));
}
