// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.

export const COLORS = {
  blue: '#0072b2',
  sky: '#56b4e9',
  green: '#009e73',
  orange: '#e69f00',
  vermillion: '#d55e00',
  purple: '#cc79a7',
  yellow: '#f0e442',
  grey: '#7b8590',
};

const OKABE_ITO = [COLORS.blue, COLORS.vermillion, COLORS.green, COLORS.purple, COLORS.orange, COLORS.sky, COLORS.grey];
/** Dark ones follow, which differ from the first seven by their lightness. */
const SEQUENCE = [...OKABE_ITO, '#332288', '#882255', '#666611', '#114433', '#663300'];

/** @param {number} index */
export const nthColor = (index) => SEQUENCE[index % SEQUENCE.length];

/** Reads are cool and writes warm; the random pattern is the darker of each pair. */
const PATTERN_COLORS = new Map([
  ['SR', COLORS.sky],
  ['RR', COLORS.blue],
  ['SW', COLORS.orange],
  ['RW', COLORS.vermillion],
]);

/** @param {string} pattern @param {number} [index] Tells mixes and other workloads apart. */
export const patternColor = (pattern, index = 2) => PATTERN_COLORS.get(pattern) ?? nthColor(index);

export const POWER_COLOR = COLORS.green;
export const MODE_COLORS = { read: COLORS.blue, write: COLORS.vermillion };

/** @type {Record<import('./page_types').Phase['name'], {label: string, color: string}>} */
export const PHASES = {
  idle: { label: 'Idle', color: COLORS.grey },
  startup: { label: 'Start-up', color: COLORS.yellow },
  running: { label: 'Running', color: COLORS.sky },
  tail: { label: 'Tail', color: COLORS.purple },
  sleep: { label: 'Asleep', color: COLORS.blue },
  sync: { label: 'Sync', color: 'transparent' },
};
