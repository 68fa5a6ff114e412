// Your use: what each drive would take in a year, for a day that the reader describes.

import { element } from './dom.js';
import { JOULES_IN_KWH, formatNumber } from './format.js';
import { address, choose } from './library_address.js';
import { driveTable } from './library_table.js';
import { card } from './report_layout.js';

/** @typedef {import('./library_types').Drive} Drive */
/** @typedef {import('./library_types').Figure} Figure */
/** @typedef {Record<keyof typeof INPUTS, number>} Day */

const INPUTS = {
  hours: { label: 'Hours on a day', usual: 8, least: 0.1, most: 24 },
  read: { label: 'GB read a day', usual: 40, least: 0, most: 1e7 },
  written: { label: 'GB written a day', usual: 20, least: 0, most: 1e7 },
  random: { label: 'Of them random, %', usual: 20, least: 0, most: 100 },
  bursts: { label: 'Bursts of IO an hour', usual: 600, least: 0.1, most: 1e7 },
  price: { label: 'Price of a kWh', usual: 0.3, least: 0, most: 1e7 },
};
const KWH_A_YEAR_PER_JOULE_A_DAY = 365.25 / JOULES_IN_KWH;

/**
 * A value that is out of range gives way to the usual one.
 * @returns {Day}
 */
function chosenDay() {
  const { choices } = address();
  const pairs = Object.entries(INPUTS).map(([key, { usual, least, most }]) => {
    const value = Number(choices.get(key) ?? NaN);
    return [key, value >= least && value <= most ? value : usual];
  });
  return Object.fromEntries(pairs);
}

/** Joules and their interval. The figures of one drive share a circuit, so their intervals add. */
class Joules {
  value = 0;
  /** @type {number | null} */
  u95 = 0;

  /** @param {Figure} figure @param {number} times */
  add({ value, u95 }, times) {
    this.value += Math.max(0, value) * times;
    if (times > 0) this.u95 = this.u95 === null || u95 == null ? null : this.u95 + u95 * times;
    return this;
  }
}

/**
 * uFLIP's baseline, which data sheets and uFLIP results both have; failing that, the like work at the lowest depth.
 * @param {Drive} drive
 * @param {boolean} sequential
 * @param {boolean} reads
 */
function cellFor(drive, sequential, reads) {
  const usable = [...drive.cells.values()].filter(
    (cell) =>
      cell.sequential === sequential &&
      cell.read_share === Number(reads) &&
      cell.power_state === undefined &&
      !cell.paced &&
      cell.full_energy_per_io_j &&
      cell.iops &&
      cell.io_size_bytes,
  );
  return (
    usable.find(({ name }) => name.startsWith('uflip-')) ?? usable.sort((a, b) => a.queue_depth - b.queue_depth).at(0)
  );
}

/**
 * The day's IO: its energy, its time, and the time of its tails. Text says what the drive lacks.
 * @param {Drive} drive
 * @param {Day} day
 */
function work(drive, day) {
  const done = { energy: new Joules(), busy: 0, tails: 0, isBound: false, remarks: new Set() };
  for (const reads of [true, false]) {
    for (const sequential of [true, false]) {
      const bytes = 1e9 * (reads ? day.read : day.written) * (sequential ? 1 - day.random / 100 : day.random / 100);
      if (bytes === 0) continue;
      const cell = cellFor(drive, sequential, reads);
      if (!cell?.full_energy_per_io_j || !cell.iops)
        return `lacks ${sequential ? 'sequential' : 'random'} ${reads ? 'reads' : 'writes'}`;
      const ios = bytes / cell.io_size_bytes;
      done.energy.add(cell.full_energy_per_io_j, ios);
      done.busy += ios / cell.iops;
      done.tails += cell.io_count ? (ios * (cell.tail_s ?? 0)) / cell.io_count : 0;
      done.isBound ||= !!cell.marks?.includes('tail_cut_off');
      if (!cell.name.startsWith('uflip-')) done.remarks.add(`by ${cell.name}`);
      for (const mark of cell.marks ?? []) if (mark !== 'tail_cut_off') done.remarks.add(mark.replaceAll('_', ' '));
    }
  }
  return done;
}

/**
 * The formula that the page shows. Text says why there is no figure.
 * @param {Drive} drive
 * @param {Day} day
 */
function joulesOfDay(drive, day) {
  const { awake_power_w: stated, levels } = drive.entry.datasheet.idle ?? {};
  const awakePower = stated ?? levels?.[0].power_w; // a slow meter sees only the level that lasts
  if (!awakePower) return 'lacks power';
  const done = work(drive, day);
  if (typeof done === 'string') return done;
  const free = 3600 * day.hours - done.busy;
  if (free < 0) return 'too slow for this';
  const [bursts, tails] = [day.bursts * day.hours, Math.min(done.tails, free)];
  const gap = (free - tails) / bursts;
  const [awake, asleep] = [new Joules().add(awakePower, tails), new Joules()];
  const deeper = (levels ?? []).slice(1).filter((level) => level.from_s.value < gap);
  awake.add(awakePower, bursts * (deeper[0]?.from_s.value ?? gap));
  deeper.forEach((level, index) => {
    const seconds = Math.max(0, (deeper[index + 1]?.from_s.value ?? gap) - level.from_s.value);
    (level.power_w.value < awakePower.value ? asleep : awake).add(level.power_w, bursts * seconds);
  });
  const waking = deeper.at(-1)?.wake_energy_j;
  if (waking) asleep.add(waking, bursts);
  if (!stated) done.remarks.add('time awake not counted');
  if (!levels) done.remarks.add('no sleep counted');
  const total = new Joules().add(done.energy, 1).add(awake, 1).add(asleep, 1);
  return { total, io: done.energy, awake, asleep, isBound: done.isBound, remark: [...done.remarks].join(', ') };
}

/** @param {Drive[]} drives @returns {import('./library_table.js').Column[]} */
function useColumns(drives) {
  const day = chosenDay();
  const days = drives.map((drive) => joulesOfDay(drive, day));
  /** @param {'total' | 'io' | 'awake' | 'asleep'} part @param {number} [price] */
  const yearly = (part, price) =>
    days.map((one) => {
      if (typeof one === 'string') return null;
      const [{ value, u95 }, factor] = [one[part], KWH_A_YEAR_PER_JOULE_A_DAY * (price ?? 1)];
      const isBound = one.isBound && (part === 'total' || part === 'io');
      return {
        value: value * factor,
        u95: u95 && u95 * factor,
        isBound,
        remark: part === 'total' && price === undefined ? one.remark : '',
      };
    });
  const missing = days.map((one) => (typeof one === 'string' ? one : ''));
  const part = { work: 'Of which, kWh', unit: '' };
  return [
    {
      key: 'kwh',
      work: 'A year',
      name: 'Energy, kWh',
      unit: '',
      column: 'kwh_per_year',
      values: yearly('total'),
      missing,
    },
    {
      key: 'cost',
      work: 'A year',
      name: 'Cost',
      unit: '',
      column: 'cost_per_year',
      values: yearly('total', day.price),
    },
    { ...part, key: 'io', name: 'IO and its tails', column: 'io_kwh_per_year', values: yearly('io') },
    { ...part, key: 'awake', name: 'Idle, awake', column: 'awake_kwh_per_year', values: yearly('awake') },
    { ...part, key: 'asleep', name: 'Asleep and waking', column: 'asleep_kwh_per_year', values: yearly('asleep') },
  ];
}

function dayText() {
  const { hours, read, written, random, bursts, price } = chosenDay();
  const [on, readText, writtenText, burstText] = [hours, read, written, bursts].map(formatNumber);
  return `For a day of ${on} h with ${readText} GB read and ${writtenText} GB written, ${random}% of it at random, in ${burstText} bursts an hour, at ${price} a kWh.`;
}

const FORMULA = `day   = IO + awake power × tails + bursts × (energy of a gap + energy to wake)
IO    = Σ IOs × full energy per IO, over sequential and random reads and writes
gap   = (hours on − time of the IOs − tails) ÷ bursts
energy of a gap = Σ power of each idle level × the part of the gap spent in it
kWh a year = day × 365.25 ÷ 3.6 MJ`;

/** @param {Drive[]} drives @returns {import('./library.js').View} */
export function useView(drives) {
  const { parts, redraw } = driveTable(drives, { title: 'A year of your use', columnsOf: useColumns, note: dayText });
  const day = chosenDay();
  const fields = Object.entries(INPUTS).map(([key, { label, least, most }]) => {
    const oninput = () => {
      input.setAttribute('aria-invalid', String(!input.validity.valid));
      if (!input.validity.valid) return;
      choose({ [key]: input.value });
      redraw();
    };
    const value = day[/** @type {keyof Day} */ (key)];
    const input = element('input', {
      type: 'number',
      required: true,
      min: least,
      max: most,
      step: 'any',
      value,
      oninput,
    });
    const range = element('span', { class: 'range' }, `Give ${least} to ${formatNumber(most)}`);
    return element('label', {}, element('span', {}, label), input, range);
  });
  const explanation =
    'The IOs are taken to be uFLIP’s baseline: 32 KiB, one at a time. A drive without those names the work that stands in. The full energy of an IO counts the background work that follows it, and the drive stays awake for that tail. The bursts are evenly spaced, so the drive sleeps as deeply as their gap lets it. The intervals hold the measurements’ errors, and not those of this model.';
  return {
    title: 'Your use',
    lead: 'Describe a day, and each drive gets its energy and cost for a year.',
    content: [
      card(element('div', { class: 'screen-only' }, element('div', { class: 'fields' }, fields)), parts),
      card(element('h3', {}, 'The formula'), element('pre', {}, FORMULA), element('p', { class: 'note' }, explanation)),
    ],
    redraw,
  };
}
