// An entry as station/output/library/entry_json.cpp writes it: what is not known is absent.

import type { SweepCurve } from './page_types';

export interface Figure {
  value: number;
  u95?: number | null;
}

export interface Cell {
  name: string;
  power_state?: number;
  sequential: boolean;
  paced: boolean;
  read_share?: number;
  io_size_bytes: number;
  queue_depth: number;
  io_count?: number;
  iops?: number;
  iops_u95?: number;
  bytes_per_s?: number;
  mean_response_time_s?: number;
  power_w?: Figure;
  peak_power_1s_w?: Figure;
  ios_per_j?: Figure;
  bytes_per_j?: Figure;
  full_energy_per_io_j?: Figure;
  tail_s?: number;
  marks?: string[];
}

export interface Idle {
  awake_power_w?: Figure;
  asleep_power_w?: Figure;
  wake_time_s?: Figure;
  levels?: { from_s: Figure; power_w: Figure; wake_energy_j?: Figure }[];
}

export interface Entry {
  label: string;
  state?: string;
  source?: string;
  on_file: boolean;
  datasheet: {
    procedure: string;
    procedure_version: number;
    shortened: boolean;
    complete: boolean;
    drive?: {
      model?: string;
      firmware?: string;
      capacity_bytes?: number;
      link?: string;
      power_state?: number;
      apst?: boolean;
      link_power?: string;
    };
    method: { date?: string; basis?: string; simulated: boolean };
    idle?: Idle;
    cells?: Cell[];
  };
  // These are left out of the list that the page starts with.
  characteristics?: Record<string, any>;
  curves?: SweepCurve[];
  first_ios?: { cell: string; response_time_s: (number | null)[] }[];
}

/** An entry, with the words that the views use for it. */
export interface Drive {
  id: string;
  entry: Entry;
  /** Tells it from every other drive of the library. */
  name: string;
  /** The same with its marks, for a legend. */
  markedName: string;
  simulated: boolean;
  interface: string;
  capacity: string;
  basis: string;
  state: string;
  procedure: string;
  /** Why its figures are not like those of a full measurement on a drive's rails. */
  marks: string[];
  /** In lower case, for the search. */
  text: string;
  /** By `cellKey`. */
  cells: Map<string, Cell>;
}

export interface Value extends Figure {
  /** The true figure is this or worse. */
  isBound?: boolean;
  remark?: string;
}

/** Something by which drives can be ranked. */
export interface Measure {
  key: string;
  work: string;
  name: string;
  unit: string;
  /** Its key in a CSV file. */
  column: string;
  isHigherBetter?: boolean;
  /** Added to both sides of a ratio, so that a value near zero cannot decide a score. */
  floor: number;
  of: (drive: Drive) => Value | null;
}
