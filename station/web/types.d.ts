// The JSON that the pages read. docs/json.md describes the result document; station/output/report/run_view.h makes the views.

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
  p50: number | null;
  p99: number | null;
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

export interface TimelineStep extends Span {
  iops: number | null;
  bytes_per_s: number | null;
  power_w: number | null;
  energy_per_io_j: number | null;
}

export interface Stage extends Span {
  iops: number | null;
  bytes_per_s: number | null;
  power_w: Quantity | null;
  energy_per_io_j: Quantity | null;
}

export interface Rail {
  name: string;
  power_w: Quantity | null;
  energy_j: Quantity | null;
}

export interface Meter extends Rail {
  energy_per_io_j: Quantity | null;
  net_energy_per_io_j: Quantity | null;
  self_reported?: boolean;
  flipwatt_cores?: number | null;
}

export interface Segment extends Span {
  label: string | null;
  power_w: Quantity | null;
  energy_j: Quantity | null;
}

export interface Recording {
  duration_s: number;
  energy_j: Quantity | null;
  power_w: Quantity | null;
  coverage: number;
  peak_power_1s_w?: Quantity | null;
  peak_power_10s_w?: Quantity | null;
  power_percentiles_w?: Record<string, number> | null;
  rails?: Rail[] | null;
  segments?: Segment[] | null;
}

/** A row of the table in station/result/figures.cpp, with this run's value. */
export interface ListedFigure {
  label: string;
  unit: string;
  value: Quantity | number;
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
  sync: { method: string; start_s: number; end_s: number; u95_s: number; rests_on?: string[] | null } | null;
  warnings: Warning[];
  power_w?: Quantity | null;
  idle_power_w?: Quantity | null;
  energy_j?: Quantity | null;
  net_energy_j?: Quantity | null;
  energy_per_io_j?: Quantity | null;
  net_energy_per_io_j?: Quantity | null;
  tail_energy_j?: Quantity | null;
  full_energy_per_io_j?: Quantity | null;
  tail_share?: number | null;
  timeline?: TimelineStep[] | null;
  stages?: Stage[] | null;
  steady?: { reached: boolean; rounds: (Span & { iops: number; power_w: number | null })[] } | null;
  rails?: Rail[] | null;
  meters?: Meter[] | null;
  placements?: { start_s: number; end_s: number; u95_s: number; energy_j: number | null }[] | null;
  throttling?: { count: number; time_s: number } | null;
  tail_s?: number | null;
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
  declared?:
    | {
        power_state: number;
        declared_power_w: number;
        entered_after_s: number | null;
        declared_wake_time_s: number | null;
        power_w: Quantity | null;
        wake_time_s: Quantity | null;
      }[]
    | null;
}

export interface PowerStateSweep {
  work: string;
  verdict: string;
  least_energy_state: number | null;
  states: {
    power_state: number;
    max_power_w: number | null;
    runs: number;
    iops: number | null;
    power_w: Quantity | null;
    tail_s: number | null;
    full_energy_per_io_j: Quantity | null;
    full_net_energy_per_io_j: Quantity | null;
    tail_cut_off: boolean;
  }[];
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
  recording?: Recording | null;
  idle_states?: IdleStates | null;
  power_states?: PowerStateSweep[] | null;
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
  figures: ListedFigure[];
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
