// What `flipwatt alternate` found.

import { element, table } from './dom.js';
import { fixed, formatDuration, formatEstimate, formatSi } from './format.js';
import { card, hero } from './report_layout.js';

/** @typedef {import('./types').Quantity} Quantity */

const JOULES_IN_KWH = 3.6e6;

/**
 * With two digits of the interval and no prefix, which neither money nor kWh take.
 * @param {Quantity} quantity
 * @param {number} divisor
 */
function plain({ value, u95 }, divisor) {
  const interval = (u95 ?? 0) / divisor;
  const places = interval > 0 ? Math.min(6, Math.max(0, 1 - Math.floor(Math.log10(interval)))) : 2;
  return `${fixed(value / divisor, places)} ± ${fixed(interval, places)}`;
}

/** @param {Quantity} power */
function verdict({ value, u95 }) {
  if (Math.abs(value) <= (u95 ?? 0)) return 'No difference shows between the two settings.';
  return `Setting B draws ${formatEstimate({ value: Math.abs(value), u95 }, 'W')} ${value < 0 ? 'less' : 'more'} than A.`;
}

/** @param {import('./types').Result} document */
export function alternationCard({ difference: found }) {
  if (!found?.power_w || !found.energy_per_year_j) return null;
  const { power_w: power, iops, time_for_resolution_s: time } = found;
  const resolution = formatSi(found.resolution_w, 'W', 2);
  return card(
    element('p', { class: 'verdict' }, verdict(power)),
    element(
      'div',
      { class: 'heroes' },
      hero('Power, B minus A', power, 'W'),
      hero('kWh a year', plain(found.energy_per_year_j, JOULES_IN_KWH)),
      found.cost_per_year && hero(`Cost a year, at ${found.price} a kWh`, plain(found.cost_per_year, 1)),
      iops && hero('IOs a second, B minus A', iops),
    ),
    table(
      ['', 'Setting', 'Power'],
      [
        ['A', found.a, formatSi(found.a_power_w, 'W', 4)],
        ['B', found.b, formatSi(found.b_power_w, 'W', 4)],
      ],
      'll',
    ),
    element(
      'p',
      {},
      `From ${found.rounds} rounds ${found.work ? `of ${found.work}` : 'at idle'}. `,
      time
        ? `± ${resolution} would take about ${found.rounds_for_resolution} rounds, or ${formatDuration(time)}.`
        : `More rounds would not give ± ${resolution}: the meter’s own steps and tolerance are larger.`,
    ),
  );
}
