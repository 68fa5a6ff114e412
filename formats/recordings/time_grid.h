// From a column of times to samples on a uniform grid.
#pragma once

#include <map>

#include "records/stream.h"

namespace flipwatt::formats {

enum class Spacing {
  kEven,
  kRounded,  ///< Even, but the times have too few digits to show it.
  kUneven,
};

struct Grid {
  double rate = 0;
  Spacing spacing = Spacing::kEven;
  double tolerance = 0;     ///< In samples: a row this near to its place on the grid is taken to be on it.
  double longest_step = 0;  ///< In samples: a longer step is a gap.
  /// For each channel, whether its value holds through such a step all the same. Empty where none does.
  std::vector<bool> bridges;
};

/// Finds the grid that fits a column of times, in constant memory.
class StepSurvey {
 public:
  void add(std::span<const double> times);
  /// Whether all steps so far, gaps aside, are the same, so that more of them would teach nothing.
  bool is_exact() const;
  /// `slack` is by how many seconds the times are known to scatter. Nothing when time never advanced.
  std::optional<Grid> grid(std::optional<double> stated_rate, double slack) const;
  /// For values that are means over their own steps, whose times must therefore be taken as they are. Where long steps
  /// are bridged, the grid is kept coarse enough to fill them.
  std::optional<Grid> grid_for_means(bool are_bridged) const;

 private:
  struct Steps {
    double count = 0, sum = 0, min = INFINITY, max = 0;
    void merge(const Steps& other);
  };

  double quantile(double share) const;
  Steps up_to(double longest) const;

  std::map<std::uint64_t, Steps> histogram_;
  double last_time_ = 0, rows_at_last_time_ = 0, tied_rows_ = 0, finest_tick_ = INFINITY;
  double last_tick_ = 0;
  std::uint64_t like_ticks_ = 0;
  struct {
    double tick = 0, step = 0;
  } coarsest_;
};

/// Each row holds until the next, and a sample is the mean over its time, which conserves the area. Where rows are on
/// the grid, that leaves them as they are. The row before a gap lasts one sample.
class Gridder {
 public:
  Gridder(const Grid& grid, std::size_t channels, SampleSink& sink);

  void add(std::span<const double> times, const std::vector<std::vector<float>>& channels);
  /// Without `end_time`, the last row lasts one sample.
  void finish(std::optional<double> end_time = {});

  SampleIndex end() const { return cell_; }
  std::uint64_t gap_count() const { return gap_count_; }
  SampleIndex samples_in_gaps() const { return samples_in_gaps_; }
  SampleIndex samples_bridged() const { return samples_bridged_; }
  /// Whether any row was off the grid.
  bool has_resampled() const { return has_resampled_; }

 private:
  struct Lane {
    std::vector<float> waiting;  ///< Rows of one time, whose end the next time gives.
    std::vector<float> ready;    ///< The samples just before `cell_`.
    double sum = 0, weight = 0;  ///< Of the sample being made.
  };

  std::size_t add_rows_on_grid(std::span<const double> times, const std::vector<std::vector<float>>& channels,
                               std::size_t first);
  void release_waiting_rows(double next_position);
  void spread_waiting_rows(double end);
  void bridge(double even_end, double end);
  void close_cell();
  void flush();

  Grid grid_;
  SampleSink& sink_;
  std::vector<Lane> lanes_;
  SampleIndex cell_ = 0;
  double start_ = 0;             ///< Where on the grid the waiting rows start; within `cell_`.
  double waiting_position_ = 0;  ///< Where their time says that they do.
  double rows_before_ = 1;
  std::uint64_t gap_count_ = 0;
  SampleIndex samples_in_gaps_ = 0, samples_bridged_ = 0;
  bool has_resampled_ = false;
};

}  // namespace flipwatt::formats
