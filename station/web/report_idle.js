// What `flipwatt idle` found: the levels that power steps through, and what waking from each costs.

import { Chart } from './chart.js';
import { element, table } from './dom.js';
import { UNKNOWN, formatEstimate, formatKwh, formatSi, sentenceCase } from './format.js';
import { MODE_COLORS, POWER_COLOR, nthColor } from './palette.js';
import { card, marked, section } from './report_layout.js';

/** @typedef {import('./types').IdleStates['levels'][number]} Level */

/** @type {[keyof Omit<Level, 'name' | 'below_floor' | 'wake_ups' | 'uncertainty'>, string, string][]} */
const WAKING = [
  ['first_io_response_time_s', 'The first IO takes', 's'],
  ['first_io_energy_j', 'Its energy', 'J'],
  ['wake_time_s', 'Waking takes', 's'],
  ['wake_energy_j', 'Waking costs', 'J'],
  ['break_even_s', 'Sleep pays off after', 's'],
];

/**
 * Where the instrument cannot tell a level from zero, this is a bound.
 * @param {Level} level
 */
export const levelPower = ({ below_floor: isBelow, power_w: power }) =>
  isBelow ? `below ${formatSi(power.value + (power.u95 ?? 0), 'W', 2)}` : power;

/** @param {Level[]} levels */
function levelTable(levels) {
  return table(
    ['', ...levels.map((level) => sentenceCase(level.name))],
    [
      ['From', ...levels.map((level) => (level.from_s.value > 0 ? formatEstimate(level.from_s, 's') : 'the last IO'))],
      [
        'Power',
        ...levels.map(levelPower).map((power) => (typeof power === 'string' ? power : formatEstimate(power, 'W'))),
      ],
      [
        'kWh a year, at this level',
        ...levels.map(({ below_floor: isBelow, energy_per_year_j: year }) =>
          year && !isBelow ? formatKwh(year) : UNKNOWN,
        ),
      ],
      ...WAKING.filter(([key]) => levels.some((level) => level[key])).map(([key, name, unit]) => [
        name,
        ...levels.map((level) => formatEstimate(level[key], unit)),
      ]),
    ],
  );
}

/** @param {import('./types').IdleStates['declared']} declared */
function declaredTable(declared) {
  if (!declared?.length) return null;
  return table(
    ['Sleep state', 'Entered after', 'Declared power', 'Measured', 'Declared time to wake', 'Measured'],
    declared.map((state) => [
      `PS${state.power_state}`,
      formatSi(state.entered_after_s, 's'),
      formatSi(state.declared_power_w, 'W'),
      formatEstimate(state.power_w, 'W'),
      formatSi(state.declared_wake_time_s, 's'),
      formatEstimate(state.wake_time_s, 's'),
    ]),
  );
}

/** @param {import('./page_types').ReportedResult} result */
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
  return section(
    'Idle states',
    marked(lead, document.simulated),
    card(grid, levelTable(states.levels), declaredTable(states.declared)),
  );
}
