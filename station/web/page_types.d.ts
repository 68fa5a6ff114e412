// The data that station/output/report gives the pages beside a result's document.

import type { Comparison, Quantity, Result, Span } from './types';

/** A row of the table in station/result/figures.cpp, with this run's value. */
export interface ListedFigure {
  label: string;
  unit: string;
  value: Quantity | number;
}

/**
 * Equal steps of time, of which the last may end early. A null mean is a gap. Without `min` and `max` they equal the mean.
 * A weight is the share of a step that samples cover, or its count of IOs; without `weight` it is 1.
 */
export interface Bins extends Span {
  step_s: number;
  mean: (number | null)[];
  min?: (number | null)[];
  max?: (number | null)[];
  weight?: number[];
}

export interface SingleIos {
  submit_s: number[];
  response_s: number[];
}

export interface RunWindow {
  power: Bins[];
  ios: { read?: Bins | SingleIos; write?: Bins | SingleIos };
}

export interface Phase extends Span {
  name: 'idle' | 'startup' | 'running' | 'tail' | 'sleep' | 'sync';
}
export interface Average {
  ios: number[];
  response_s: number[];
  energy_j: (number | null)[] | null;
}
/** Classes of equal ratio between `from` and `to`. */
export interface Histogram {
  from: number;
  to: number;
  counts: number[];
}

export interface RunView extends RunWindow {
  /** Power and IOs share the recording's time. Otherwise the IOs and phases count from the first submission. */
  aligned: boolean;
  active: Span | null;
  recording: (Span & { sample_s: number }) | null;
  phases: Phase[];
  /** A stretch in the middle of the running phase, IO by IO. */
  close_up: (Span & RunWindow) | null;
  figures: ListedFigure[];
  averages: { all: Average; running: Average | null } | null;
  response_histogram: Histogram | null;
  energy_histogram: Histogram | null;
  /** In a report, whose document leaves the timelines out. */
  timeline?: import('./types').Run['timeline'];
}

/** The repetitions of one run, as indices into the document's runs. */
export interface Experiment {
  name: string;
  runs: number[];
  median: number;
}
export interface ReportedResult {
  name: string;
  document: Result;
  experiments: Experiment[];
  curves: SweepCurve[];
}

/** As in station/findings/sweep_curves.h. A column without any value is empty or absent. */
export interface SweepCurve {
  benchmark?: string;
  varies: string;
  pattern: string;
  setting?: string;
  at: number[];
  iops?: (number | null)[];
  response_time_s?: (number | null)[];
  response_time_u95_s?: (number | null)[];
  energy_per_io_j?: (number | null)[];
  energy_per_io_u95_j?: (number | null)[];
  net_energy_per_io_j?: (number | null)[];
  net_energy_per_io_u95_j?: (number | null)[];
}

export interface Report {
  results: ReportedResult[];
  comparison: Comparison;
}
