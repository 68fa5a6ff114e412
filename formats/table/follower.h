#pragma once

#include "formats/table/rows.h"

namespace flipwatt::formats {

/// Gives a further series of a table at the rows of the leading one. Sensors that are logged in turn are matched by
/// their turns, and signals with a time column of their own by their times.
class Follower {
 public:
  /// `first_block` is the leader's.
  Follower(TableRows rows, const Series& series, const TableRows& leader, const SeriesBlock& first_block);

  /// Fills this series' channels of `out`, with a value for each of the leader's rows.
  void sample(const SeriesBlock& leading, Block& out);
  const TableRows& rows() const { return rows_; }

 private:
  const std::vector<double>& positions_of(const SeriesBlock& block) const {
    return series_.sensor ? block.turns : block.times;
  }

  TableRows rows_;
  const Series& series_;
  SeriesBlock block_;
  bool has_more_;
  std::size_t next_ = 0;
  double shift_ = 0;    ///< From its positions to the leader's.
  double reach_ = 0;    ///< A row this far ahead of the leader's still belongs to it.
  double longest_ = 0;  ///< A value older than this is a gap.
  double position_ = -INFINITY;
  std::vector<float> values_;
};

}  // namespace flipwatt::formats
