// The figures of a recording that was analysed without any IOs.

import { element, facts, table } from './dom.js';
import { formatDuration, formatEstimate, formatKwh, formatSi } from './format.js';
import { railTable } from './run_figures.js';

/** @param {import('./types').Recording} recording */
export function recordingFigures({ peak_power_1s_w: second, peak_power_10s_w: tenSeconds, ...recording }) {
  const segments = recording.segments ?? [];
  /** @type {[string, string][]} */
  const percentiles = Object.entries(recording.power_percentiles_w ?? {}).map(([key, watts]) => [
    `Percentile ${key.slice(1)}`,
    formatSi(watts, 'W'),
  ]);
  return element(
    'div',
    { class: 'run' },
    segments.length > 1 &&
      table(
        ['Segment', 'From', 'Length', 'Power', 'Energy'],
        segments.map((segment, index) => [
          segment.label ?? index + 1,
          formatDuration(segment.from_s),
          formatDuration(segment.to_s - segment.from_s),
          formatEstimate(segment.power_w, 'W'),
          formatEstimate(segment.energy_j, 'J'),
        ]),
      ),
    railTable(recording.rails),
    facts([
      ['Highest mean over 1 s', second && formatEstimate(second, 'W')],
      ['Highest mean over 10 s', tenSeconds && formatEstimate(tenSeconds, 'W')],
      ['kWh a year, at this mean', recording.energy_per_year_j && formatKwh(recording.energy_per_year_j)],
      ...percentiles,
    ]),
  );
}
