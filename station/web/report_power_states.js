// Which power state does a piece of work for the least energy.

import { barFigure } from './bars.js';
import { badge, element, table } from './dom.js';
import { atLeast, formatDuration, formatEstimate, formatSi, isNumber } from './format.js';
import { COLORS, POWER_COLOR } from './palette.js';
import { card, choices, marked, section } from './report_layout.js';

/** @typedef {import('./types').PowerStateSweep} Sweep */
/** @typedef {Sweep['states'][number]} State */

const MOST_CARDS = 4;

/** @param {State} state */
const stateName = (state) => `PS${state.power_state}`;

/** @param {Sweep} sweep @param {{subject: string, simulated: boolean}} shared */
function stateFigures({ states, least_energy_state: least }, shared) {
  return element(
    'div',
    { class: 'trio' },
    barFigure(
      { ...shared, title: 'Full energy per IO', unit: 'J', note: 'With the work that the run left behind.' },
      states.flatMap((state) =>
        state.full_energy_per_io_j
          ? {
              name: stateName(state),
              ...state.full_energy_per_io_j,
              color: state.power_state === least ? POWER_COLOR : COLORS.grey,
              isBound: state.tail_cut_off,
              remark: state.power_state === least && badge('least', 'good'),
            }
          : [],
      ),
    ),
    barFigure(
      { ...shared, title: 'IOs a second', unit: '' },
      states.flatMap((state) =>
        isNumber(state.iops) ? { name: stateName(state), value: state.iops, color: COLORS.blue } : [],
      ),
    ),
    barFigure(
      { ...shared, title: 'Power', unit: 'W', note: 'A data sheet tests a declared limit over 1 s.' },
      states.flatMap((state) =>
        state.power_w
          ? {
              name: `${stateName(state)}${isNumber(state.max_power_w) ? `, limit ${formatSi(state.max_power_w, 'W')}` : ''}`,
              ...state.power_w,
              color: COLORS.orange,
            }
          : [],
      ),
    ),
  );
}

/** @param {Sweep} sweep @param {string} name @param {boolean} simulated */
function sweepCard(sweep, name, simulated) {
  return card(
    element('h3', {}, sweep.work),
    element('p', { class: 'verdict' }, sweep.verdict),
    stateFigures(sweep, { subject: `${name}, ${sweep.work}`, simulated }),
    table(
      ['State', 'Runs', 'Tail lasts', 'Full energy per IO', 'Net of idle'],
      sweep.states.map((state) => [
        stateName(state),
        state.runs,
        isNumber(state.tail_s) ? atLeast(formatDuration(state.tail_s), state.tail_cut_off) : null,
        ...[state.full_energy_per_io_j, state.full_net_energy_per_io_j].map(
          (energy) => energy && atLeast(formatEstimate(energy, 'J'), state.tail_cut_off),
        ),
      ]),
    ),
  );
}

/** @param {import('./page_types').ReportedResult} result */
export function powerStateSection({ name, document }) {
  const sweeps = document.power_states;
  if (!sweeps?.length) return null;
  const lead = marked('A lower limit saves power, but the same work then takes longer.', document.simulated);
  /** @param {Sweep} sweep */
  const cardOf = (sweep) => sweepCard(sweep, name, document.simulated);
  if (sweeps.length <= MOST_CARDS) return section('Power states', lead, sweeps.map(cardOf));
  const chosen = element('div');
  const works = sweeps.map((sweep) => sweep.work);
  return section(
    'Power states',
    lead,
    choices(works, 0, (index) => chosen.replaceChildren(cardOf(sweeps[index]))),
    chosen,
  );
}
