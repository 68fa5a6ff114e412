// The JSON that the pages read. `flipwatt manual types` generates this file from the `transfer` functions.

/** A part of a document that is shown key by key. */
export type Details = Record<string, any>;

export interface Result {
  format_version: number;
  label: string | null;
  complete: boolean;
  simulated: boolean;
  setup: ResultSetup;
  idle: ResultIdle;
  active_to_idle: Quantity | null;
  warnings: Array<Warning>;
  runs: Array<Run>;
  recording?: Recording | null;
  characteristics?: Characteristics | null;
  hints?: Array<Hint> | null;
  tuning?: Profile | null;
  tour?: Array<TourRemark> | null;
  idle_states?: IdleStates | null;
  power_states?: Array<PowerStateSweep> | null;
  difference?: Alternation | null;
  datasheet?: Datasheet | null;
}

export interface Comparison {
  format_version: number;
  results: Array<ComparedResult>;
  rows: Array<ComparisonRow>;
  same_bench: boolean;
  notes: Array<string>;
  gate: Gate | null;
}

export interface ResultSetup {
  version: string | null;
  started_utc: string | null;
  started_host_s: number | null;
  host: HostDescription | null;
  command_line: Array<string>;
  target: TargetDescription | null;
  instrument: Details | null;
  circuit: Details | null;
  sync: string | null;
  power_formula: string | null;
  marker_channel: string | null;
  seed: number | null;
  meters: Array<MeterSetup>;
  programs: Array<string>;
  state: PreparedState | null;
  plan: PlanSummary | null;
  analyzed_again?: LaterAnalysis | null;
}

export interface ResultIdle {
  power_w: Quantity | null;
  sleep_power_w: Quantity | null;
}

export interface Quantity {
  value: number;
  u95: number | null;
}

export interface Warning {
  code: string;
  message: string;
}

export interface Run {
  number: number | null;
  pattern: string | null;
  benchmark: string | null;
  varies: string | null;
  repetition: number;
  experiment: number | null;
  parameters: Parameters;
  complete: boolean;
  io_count: number | null;
  io_ignore: number | null;
  startup: number | null;
  period: number | null;
  duration_s: number | null;
  bytes: number | null;
  response_time_s: ResponseTimes | null;
  iops: number | null;
  bytes_per_s: number | null;
  mean_in_flight: number | null;
  host_busy_share: number | null;
  steady: SteadyState | null;
  energy_j: Quantity | null;
  power_w: Quantity | null;
  idle_power_w: Quantity | null;
  housekeeping_power_w: number | null;
  sleep_power_w: Quantity | null;
  net_energy_j: Quantity | null;
  energy_per_io_j: Quantity | null;
  net_energy_per_io_j: Quantity | null;
  tail_energy_j: Quantity | null;
  full_energy_per_io_j: Quantity | null;
  tail_share: number | null;
  peak_power_100us_w: Quantity | null;
  peak_power_100ms_w: Quantity | null;
  peak_power_1s_w: Quantity | null;
  iops_per_w: Quantity | null;
  bytes_per_j: Quantity | null;
  mib_per_s_per_w: Quantity | null;
  j_per_gib: Quantity | null;
  active_to_idle: Quantity | null;
  idle_energy_share: number | null;
  coverage: number | null;
  tail_s: number | null;
  windows: RunWindows | null;
  io_energy_j: Spread | null;
  collection: Collection | null;
  by_mode: Array<IoClass> | null;
  by_size: Array<IoClass> | null;
  uncertainty: Record<string, Array<BudgetLine>> | null;
  timeline: Array<TimelineStep> | null;
  stages: Array<Stage> | null;
  rails: Array<Rail> | null;
  placements: Array<OpenPlacement> | null;
  meters: Array<Meter> | null;
  sync: SyncFigures | null;
  channels: Array<ChannelFigures>;
  temperature_k: Temperatures | null;
  throttling: Throttling | null;
  drive_read_bytes: number | null;
  drive_written_bytes: number | null;
  lateness_s: Lateness | null;
  flushes: RequestTotals | null;
  discards: RequestTotals | null;
  margins: RunMargins | null;
  kernel_requests: KernelRequests | null;
  replay?: ReplayFigures | null;
  command?: CommandFigures | null;
  warnings: Array<Warning>;
}

export interface Recording {
  duration_s: number;
  energy_j: Quantity | null;
  power_w: Quantity | null;
  energy_per_year_j: Quantity | null;
  coverage: number;
  uncertainty: Record<string, Array<BudgetLine>> | null;
  from_s: number;
  peak_power_1s_w: Quantity | null;
  peak_power_10s_w: Quantity | null;
  power_percentiles_w: PowerPercentiles | null;
  rails: Array<Rail>;
  segments: Array<Segment>;
}

export interface Characteristics {
  io_size_bytes: number;
  locality_bytes: number | null;
  partitions: number | null;
  sr_s: number | null;
  rr_s: number | null;
  sw_s: number | null;
  rw_s: number | null;
  rw_pause_s: number | null;
  locality_factor: number | null;
  partitions_factor: number | null;
  reverse_factor: number | null;
  in_place_factor: number | null;
  large_incr_factor: number | null;
  energy: CharacteristicCosts | null;
}

export interface Hint {
  number: number;
  hint: string;
  time: Verdict | null;
  energy: Verdict | null;
}

export interface Profile {
  format_version: number;
  target: string;
  model: string | null;
  simulated: boolean;
  io_size_bytes: number;
  precision: number | null;
  patterns: ProfilePatterns;
  pause_s: number;
  slow_reads_s: number | null;
  power_tail_s: number | null;
}

export interface TourRemark {
  runs_before: number;
  caption: TourCaption;
}

export interface IdleStates {
  levels: Array<IdleLevelFigures>;
  curve: Array<IdleCurvePoint>;
  wake_ups: Array<WakeUpTime>;
  declared: Array<DeclaredSleepState>;
}

export interface PowerStateSweep {
  work: string;
  states: Array<PowerStateFigures>;
  least_energy_state: number | null;
  tied_states: Array<number>;
  verdict: string;
}

export interface Alternation {
  power_w: Quantity | null;
  energy_per_year_j: Quantity | null;
  cost_per_year: Quantity | null;
  iops: Quantity | null;
  a: string;
  b: string;
  a_power_w: number | null;
  b_power_w: number | null;
  work: string | null;
  price: number | null;
  rounds: number;
  wanted_resolution_w: number | null;
  resolution_w: number | null;
  rounds_for_resolution: number | null;
  time_for_resolution_s: number | null;
  holds: Array<Hold>;
}

export interface Datasheet {
  procedure: string;
  procedure_version: number;
  shortened: boolean;
  cell_s: number | null;
  range_bytes: number | null;
  power_limit_w: number | null;
  procedure_claims: Array<string>;
  notes: Array<string>;
  complete: boolean;
  summary: string;
  drive: SheetDrive;
  method: SheetMethod;
  idle: SheetIdle;
  cells: Array<SheetCell>;
  claims: Array<SheetClaim>;
  typical: Array<DeclaredFigure>;
}

export interface ComparedResult {
  name: string;
  folder: string;
  label: string | null;
  simulated: boolean;
  complete: boolean;
  unmatched: number;
}

export interface ComparisonRow {
  name: string;
  pattern: string | null;
  benchmark: string | null;
  swept: boolean;
  unlike: Array<string>;
  figure: string;
  title: string;
  unit: string;
  higher_is_better: boolean;
  main: boolean;
  against: number;
  values: Array<ComparedValue | null>;
}

export interface Gate {
  threshold: number;
  verdict: 'pass' | 'cannot_tell' | 'not_tested' | 'fail';
  tests: Array<GateTest>;
}

export interface HostDescription {
  name: string;
  kernel: string;
  machine: string;
  cpu: string | null;
  cores: number;
}

export interface TargetDescription {
  name: string;
  kind: 'block_device' | 'file' | 'null' | 'simulated' | null;
  size_bytes: number | null;
  sector_bytes: number | null;
  model: string | null;
  serial: string | null;
  write_cache: string | null;
  scheduler: string | null;
  medium: string | null;
  firmware: string | null;
  power_states: Array<PowerState> | null;
  power_state: number | null;
  apst: boolean | null;
  link_power: string | null;
  aspm_policy: string | null;
  warning_temperature_k: number | null;
  missing: string | null;
  link: string | null;
}

export interface MeterSetup {
  name: string;
  daq: string;
  instrument: Details;
  circuit: Details;
  in_total: boolean;
}

export interface PreparedState {
  name: string;
  offset_bytes: number;
  size_bytes: number;
  seed: number;
  steps_done: number;
  prepared_utc: string | null;
  written_since_bytes: number;
}

export interface PlanSummary {
  runs: number;
  resets: number;
  pause_s: number;
  digest: string;
}

export interface LaterAnalysis {
  from: string;
  utc: string;
  command_line: Array<string>;
}

export interface Parameters extends Details {
  trace?: string | null;
  format?: string | null;
  synthetic?: boolean | null;
  device?: string | null;
  back_to_back?: boolean | null;
  speed?: number | null;
  max_idle_s?: number | null;
  command?: Array<string> | null;
  path?: string | null;
  drive?: string | null;
  log_format?: string | null;
  io_size_bytes?: number | null;
  io_shift_bytes?: number | null;
  target_offset_bytes?: number | null;
  target_size_bytes?: number | null;
  partitions?: number | null;
  incr?: number | null;
  parallel?: number | null;
  alongside?: Array<string> | null;
  queue_depth?: number | null;
  mix?: string | null;
  ratio?: number | null;
  pause_s?: number | null;
  burst?: number | null;
  longest_pause_s?: number | null;
  rounds?: number | null;
  io_count?: number | null;
  seed?: number | null;
  mix_target_offset_bytes?: number | null;
  mix_target_size_bytes?: number | null;
  after_writes?: number | null;
  power_state?: number | null;
  duration_s?: number | null;
  round_s?: number | null;
  job?: string | null;
  share?: number | null;
  io_sizes?: string | null;
  size_bytes?: number | null;
  io_rate_per_s?: number | null;
  io_rate_bytes_per_s?: number | null;
  flush_every?: number | null;
}

export interface ResponseTimes {
  min: number;
  max: number;
  mean: number;
  stddev: number | null;
  p50: number | null;
  p99: number | null;
  mean_u95: number | null;
}

export interface SteadyState {
  reached: boolean;
  rounds: Array<Round>;
}

export interface RunWindows {
  idle: Span | null;
  startup: Span | null;
  running: Span | null;
  tail: Span | null;
  running_by_power: Span | null;
  sleep: Span | null;
}

export interface Spread {
  count: number;
  min: number;
  p50: number;
  mean: number;
  p99: number;
  max: number;
}

export interface Collection {
  count: number;
  per_s: number;
  mean_duration_s: number | null;
  time_share: number;
  energy_share: number | null;
}

export interface IoClass {
  mode?: 'read' | 'write' | null;
  max_size_bytes?: number | null;
  io_count: number;
  bytes: number;
  response_time_s: IoClassResponseTimeS;
  energy_j: Quantity | null;
  energy_per_io_j: Quantity | null;
}

export interface BudgetLine {
  source: string;
  share: number;
  assumed: boolean;
  deviation: number;
  effects?: Array<number>;
}

export interface TimelineStep {
  from_s: number;
  to_s: number;
  io_count: number | null;
  bytes: number | null;
  mean_response_time_s: number | null;
  power_w: number | null;
  iops: number | null;
  bytes_per_s: number | null;
  energy_j: number | null;
  energy_per_io_j: number | null;
}

export interface Stage {
  from_s: number;
  to_s: number;
  io_count: number | null;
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

export interface OpenPlacement {
  start_s: number;
  end_s: number;
  u95_s: number;
  energy_j: number | null;
}

export interface Meter {
  name: string;
  power_w: Quantity | null;
  energy_j: Quantity | null;
  energy_per_io_j: Quantity | null;
  net_energy_per_io_j: Quantity | null;
  idle_power_w: Quantity | null;
  coverage: number | null;
  sync_u95_s: number | null;
  self_reported: boolean;
  in_total: boolean;
  flipwatt_cores: number | null;
}

export interface SyncFigures {
  method: string;
  start_s: number;
  end_s: number;
  u95_s: number;
  drift_ppm: number;
  drift_u95_ppm: number;
  cross_checks: Array<CrossCheck>;
  rests_on: Array<string> | null;
}

export interface ChannelFigures {
  name: string;
  unit: string;
  min: number | null;
  mean: number | null;
  max: number | null;
}

export interface Temperatures {
  start: number;
  end: number;
  max: number;
}

export interface Throttling {
  count: number;
  time_s: number;
}

export interface Lateness {
  mean: number;
  p50: number;
  p99: number;
  max: number;
  p90?: number | null;
  last?: number | null;
}

export interface RequestTotals {
  count: number;
  bytes: number;
  time_s: number;
  longest_s: number;
}

export interface RunMargins {
  before_first_io_s: number;
  after_last_io_s: number;
}

export interface KernelRequests {
  reads: number;
  writes: number;
}

export interface ReplayFigures {
  rounded: number;
  folded: number;
  flushes: number;
  discards: number;
  zero_length: number;
  out_of_order: number;
  lateness_s: Lateness | null;
  most_in_flight?: number | null;
}

export interface CommandFigures {
  exit_status: number;
  duration_s: number;
  flush_s: number;
  reads: number | null;
  writes: number | null;
  flushes: number | null;
  read_bytes: number | null;
  write_bytes: number | null;
}

export interface PowerPercentiles {
  p1: number;
  p5: number;
  p25: number;
  p50: number;
  p75: number;
  p95: number;
  p99: number;
}

export interface Segment {
  from_s: number;
  to_s: number;
  label: string | null;
  power_w: Quantity | null;
  energy_j: Quantity | null;
}

export interface CharacteristicCosts {
  sr_j: number | null;
  rr_j: number | null;
  sw_j: number | null;
  rw_j: number | null;
  rw_pause_j: number | null;
  locality_factor: number | null;
  partitions_factor: number | null;
  reverse_factor: number | null;
  in_place_factor: number | null;
  large_incr_factor: number | null;
}

export interface Verdict {
  holds: boolean;
  evidence: string;
}

export interface ProfilePatterns {
  SR?: PatternProfile;
  RR?: PatternProfile;
  SW?: PatternProfile;
  RW?: PatternProfile;
}

export interface TourCaption {
  steps: Array<string>;
  step: number;
  title: string;
  text: string;
  table: Array<Array<string>>;
  run: number | null;
  is_finding: boolean;
}

export interface IdleLevelFigures {
  name: string;
  from_s: Quantity;
  power_w: Quantity;
  below_floor: boolean;
  energy_per_year_j: Quantity;
  wake_ups: number;
  first_io_response_time_s: Quantity | null;
  first_io_energy_j: Quantity | null;
  wake_time_s: Quantity | null;
  wake_energy_j: Quantity | null;
  break_even_s: Quantity | null;
  uncertainty: Record<string, Array<BudgetLine>> | null;
}

export interface IdleCurvePoint {
  from_s: number;
  to_s: number;
  power_w: number;
  noise_u95_w: number;
}

export interface WakeUpTime {
  pause_s: number;
  response_time_s: number;
}

export interface DeclaredSleepState {
  power_state: number;
  declared_power_w: number;
  entered_after_s: number | null;
  declared_wake_time_s: number | null;
  power_w: Quantity | null;
  wake_time_s: Quantity | null;
}

export interface PowerStateFigures {
  power_state: number;
  max_power_w: number | null;
  runs: number;
  iops: number | null;
  bytes_per_s: number | null;
  power_w: Quantity | null;
  tail_s: number | null;
  full_energy_per_io_j: Quantity | null;
  full_net_energy_per_io_j: Quantity | null;
  tail_cut_off: boolean;
}

export interface Hold {
  is_b: boolean;
  from_s: number;
  to_s: number;
  power_w: number | null;
  iops: number | null;
}

export interface SheetDrive {
  model: string | null;
  firmware: string | null;
  capacity_bytes: number | null;
  link: string | null;
  write_cache: string | null;
  power_state: number | null;
  apst: boolean | null;
  link_power: string | null;
  start_temperature_k: number | null;
  max_temperature_k: number | null;
}

export interface SheetMethod {
  date: string;
  version: string;
  instrument: string | null;
  rate_hz: number | null;
  basis: string | null;
  simulated: boolean;
}

export interface SheetIdle {
  awake_power_w: Quantity | null;
  asleep_power_w: Quantity | null;
  wake_time_s: Quantity | null;
  levels: Array<IdleLevelFigures>;
  longest_pause_s: number | null;
}

export interface SheetCell {
  name: string;
  power_state: number | null;
  run: number;
  rounds: number;
  sequential: boolean;
  paced: boolean;
  read_share: number;
  io_size_bytes: number;
  queue_depth: number;
  io_count: number;
  duration_s: number;
  iops: number | null;
  iops_u95: number | null;
  bytes_per_s: number | null;
  mean_response_time_s: number | null;
  p99_response_time_s: number | null;
  power_w: Quantity | null;
  ios_per_j: Quantity | null;
  bytes_per_j: Quantity | null;
  peak_power_1s_w: Quantity | null;
  peak_power_100us_w: Quantity | null;
  full_energy_per_io_j: Quantity | null;
  full_net_energy_per_io_j: Quantity | null;
  tail_share: number | null;
  tail_s: number | null;
  marks: Array<string>;
}

export interface SheetClaim {
  name: string;
  power_state: number | null;
  unit: string;
  declared: number | null;
  measured: Quantity | null;
  limit: number | null;
  verdict: 'cannot_tell' | 'pass' | 'fail';
  reason: string;
}

export interface DeclaredFigure {
  name: string;
  power_state: number | null;
  unit: string;
  declared: number | null;
  measured: Quantity | null;
}

export interface ComparedValue {
  value: number;
  u95: number | null;
  difference: Quantity;
  ratio: number | null;
  ratio_u95: number | null;
  exceeds_uncertainty: boolean | null;
}

export interface GateTest {
  result: number;
  name: string;
  figure: string;
  title: string;
  unit: string;
  change: Change | null;
  verdict: 'pass' | 'cannot_tell' | 'not_tested' | 'fail';
  reason: string | null;
}

export interface PowerState {
  max_power_w: number;
  operational: boolean;
  entry_latency_s: number | null;
  exit_latency_s: number | null;
  entered_after_s: number | null;
  idle_power_w: number | null;
  active_power_w: number | null;
}

export interface Round {
  from_s: number;
  to_s: number;
  io_count: number;
  iops: number;
  power_w: number | null;
}

export interface Span {
  from_s: number;
  to_s: number;
}

export interface IoClassResponseTimeS {
  min: number;
  p50: number;
  mean: number;
  p99: number;
  max: number;
}

export interface CrossCheck {
  method: string;
  difference_s: number;
  u95_s: number;
}

export interface PatternProfile {
  startup: number | null;
  period: number | null;
  io_ignore: number;
  io_count: number;
  response_time_s: number | null;
  duration_s?: number | null;
}

export interface Change {
  difference: Quantity;
  ratio: number | null;
  ratio_u95: number | null;
  exceeds_uncertainty: boolean | null;
}
