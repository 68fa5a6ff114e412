// What `flipwatt alternate` found.

import { element, table } from './dom.js';
import { formatDuration, formatEstimate, formatKwh, formatPlain, formatSi } from './format.js';
import { card, hero } from './report_layout.js';

/** @typedef {import('./types').Quantity} Quantity */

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
      hero('kWh a year', formatKwh(found.energy_per_year_j)),
      found.cost_per_year && hero(`Cost a year, at ${found.price} a kWh`, formatPlain(found.cost_per_year)),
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
