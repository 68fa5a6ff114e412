// The live view's messages; docs/live-view.md describes them.

import type { RunView } from './page_types';
import type { Quantity, ResponseTimes, Run } from './types';

export interface RunName {
  pattern: string;
  benchmark: string | null;
  varies: string | null;
  value: number | null;
  io_size_bytes: number | null;
}

export interface Caption {
  steps: string[];
  step: number;
  title: string;
  text: string;
  table: string[][];
  run: number | null;
  is_finding: boolean;
}

export interface Score {
  pattern: string;
  io_size_bytes: number;
  energy_per_io_j: number;
}
export interface Offer {
  actions: string[];
  patterns: string[];
  io_sizes_bytes: number[];
}
export interface ResultName {
  id: number;
  label: string;
  simulated: boolean;
  complete: boolean;
  runs: number;
}
export interface Action {
  action: string;
  pattern?: string;
  io_size_bytes?: number;
}

export interface State {
  type: 'state';
  activity: 'waiting' | 'playing' | 'measuring' | 'tour' | 'replay' | 'stored' | 'finished';
  simulated: boolean;
  replay: boolean;
  looping: boolean;
  has_power: boolean;
  has_library: boolean;
  drive: string | null;
  instrument: string | null;
  phase: string | null;
  prepared: number | null;
  plan: { done: number; total: number } | null;
  run: (RunName & { io_count: number | null }) | null;
  idle_power_w: number | null;
  caption: Caption | null;
  scores: Score[] | null;
  problem: string | null;
  result: ResultName | null;
  offer: Offer | null;
}

export interface Readout {
  power_w: number | null;
  iops: number | null;
  energy_per_io_j: number | null;
  net_energy_per_io_j: number | null;
  completed?: number | null;
  share?: number | null;
  meters?: { name: string; power_w: number }[];
}

export type PowerRow = [time: number, min: number | null, mean: number | null, max: number | null];
export type RateRow = [time: number, iops: number | null];
export type PhaseRow = [time: number, phase: string, pattern: string, ioSize: number | null];

export interface TraceNews {
  type: 'trace';
  whole: boolean;
  now_s: number;
  readout: Readout;
  power: PowerRow[];
  iops: RateRow[];
  phases: PhaseRow[];
}

export interface RunSummary extends RunName {
  index: number;
  complete: boolean | null;
  response_time_s: ResponseTimes | null;
  power_w: Quantity | null;
  energy_per_io_j: Quantity | null;
  warnings: number;
}

export interface StoredRun {
  simulated: boolean;
  run: Run | null;
  view: RunView;
}
