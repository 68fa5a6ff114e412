// A data sheet as its view reads it. A library's entry leaves out what is not known, so every key is optional.

import { Quantity } from './types';

type Known<T> = T | null;

export interface Cell {
  name?: string;
  power_state?: Known<number>;
  sequential?: boolean;
  paced?: boolean;
  read_share?: number;
  io_size_bytes?: number;
  queue_depth?: number;
  iops?: Known<number>;
  bytes_per_s?: Known<number>;
  mean_response_time_s?: Known<number>;
  power_w?: Known<Quantity>;
  ios_per_j?: Known<Quantity>;
  bytes_per_j?: Known<Quantity>;
  peak_power_1s_w?: Known<Quantity>;
  full_energy_per_io_j?: Known<Quantity>;
  tail_share?: Known<number>;
  marks?: string[];
}

export interface Claim {
  name?: string;
  power_state?: Known<number>;
  unit?: string;
  declared?: Known<number>;
  measured?: Known<Quantity>;
  verdict?: 'pass' | 'fail' | 'cannot_tell';
  reason?: string;
}

export interface Idle {
  awake_power_w?: Known<Quantity>;
  asleep_power_w?: Known<Quantity>;
  wake_time_s?: Known<Quantity>;
  longest_pause_s?: Known<number>;
  levels?: { from_s?: Quantity; power_w?: Quantity; below_floor?: boolean; wake_time_s?: Known<Quantity> }[];
}

export interface Sheet {
  procedure?: string;
  procedure_version?: number;
  shortened?: boolean;
  cell_s?: Known<number>;
  range_bytes?: Known<number>;
  notes?: string[];
  summary?: string;
  drive?: {
    model?: Known<string>;
    firmware?: Known<string>;
    capacity_bytes?: Known<number>;
    link?: Known<string>;
    write_cache?: Known<string>;
    power_state?: Known<number>;
    apst?: Known<boolean>;
    link_power?: Known<string>;
    start_temperature_k?: Known<number>;
    max_temperature_k?: Known<number>;
  };
  method?: {
    date?: string;
    version?: string;
    instrument?: Known<string>;
    basis?: Known<string>;
    rate_hz?: Known<number>;
  };
  idle?: Idle;
  cells?: Cell[];
  claims?: Claim[];
  typical?: Claim[];
}
