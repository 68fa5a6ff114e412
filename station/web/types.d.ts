// The JSON that the pages read. docs/json.md describes the result document; station/report/run_view.h makes the views.

export interface Quantity {
  value: number;
  u95: number | null;
}
export interface Warning {
  code: string;
  message: string;
}
export interface Span {
  from_s: number;
  to_s: number;
}

/** A part of the document that is shown key by key. */
export type Details = Record<string, any>;

export interface ResponseTimes {
  min: number;
  max: number;
  mean: number;
  stddev: number | null;
  p50: number;
  p99: number;
  mean_u95?: number | null;
}

export interface BudgetLine {
  source: string;
  share: number;
  assumed: boolean;
}

export interface IoClass {
  mode?: string;
  max_size_bytes?: number;
  io_count: number;
  bytes: number;
  response_time_s: ResponseTimes;
  energy_j: Quantity | null;
  energy_per_io_j: Quantity | null;
}

export interface Run {
  pattern: string;
  benchmark?: string | null;
  varies?: string | null;
  repetition?: number;
  parameters: Details | null;
  complete?: boolean;
  io_count: number | null;
  io_ignore: number | null;
  startup?: number | null;
  period?: number | null;
  duration_s?: number | null;
  bytes?: number | null;
  iops?: number | null;
  bytes_per_s?: number | null;
  response_time_s: ResponseTimes | null;
  sync: { method: string; start_s: number; end_s: number; drift_ppm: number | null; u95_s: number } | null;
  warnings: Warning[];
  power_w?: Quantity | null;
  idle_power_w?: Quantity | null;
  energy_j?: Quantity | null;
  net_energy_j?: Quantity | null;
  energy_per_io_j?: Quantity | null;
  net_energy_per_io_j?: Quantity | null;
  tail_energy_j?: Quantity | null;
  tail_s?: number | null;
  peak_power_100us_w?: Quantity | null;
  peak_power_100ms_w?: Quantity | null;
  iops_per_w?: Quantity | null;
  mib_per_s_per_w?: Quantity | null;
  j_per_gib?: Quantity | null;
  active_to_idle?: Quantity | null;
  coverage?: number | null;
  collection?: {
    count: number;
    per_s: number;
    mean_duration_s: number;
    time_share: number;
    energy_share: number;
  } | null;
  uncertainty?: Record<string, BudgetLine[]> | null;
  idle_energy_share?: number | null;
  by_mode?: IoClass[] | null;
  by_size?: IoClass[] | null;
  replay?: Details | null;
  command?: Details | null;
}

export interface IdleStates {
  levels: {
    name: string;
    from_s: Quantity;
    power_w: Quantity;
    below_floor: boolean;
    first_io_response_time_s: Quantity | null;
    first_io_energy_j: Quantity | null;
    wake_time_s: Quantity | null;
    wake_energy_j: Quantity | null;
    break_even_s: Quantity | null;
  }[];
  curve: (Span & { power_w: number; noise_u95_w: number | null })[];
  wake_ups: { pause_s: number; response_time_s: number }[];
}

export interface Result {
  format_version: number;
  label: string | null;
  complete: boolean;
  simulated: boolean;
  setup: Details;
  idle: Details | null;
  active_to_idle?: Quantity | null;
  warnings: Warning[];
  runs: Run[];
  recording?: { duration_s: number; energy_j: Quantity | null; power_w: Quantity | null; coverage: number } | null;
  idle_states?: IdleStates | null;
  [section: string]: any;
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
  name: 'idle' | 'startup' | 'running' | 'tail' | 'sync';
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
  averages: { all: Average; running: Average | null } | null;
  response_histogram: Histogram | null;
  energy_histogram: Histogram | null;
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
}

/** The first result's value has only the keys of a quantity. */
export interface ComparedValue extends Quantity {
  difference: Quantity;
  ratio: number | null;
  exceeds_uncertainty: boolean | null;
}

export interface ComparisonRow {
  name: string;
  pattern: string | null;
  benchmark: string | null;
  swept: boolean;
  unlike: string[];
  figure: string;
  title: string;
  unit: string;
  values: (ComparedValue | null)[];
}

export interface Report {
  results: ReportedResult[];
  comparison: { results: { name: string; simulated: boolean; unmatched: number }[]; rows: ComparisonRow[] };
}
