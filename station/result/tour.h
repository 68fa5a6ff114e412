// What the booth's tour said, which its result keeps for a replay.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace flipwatt::station {

struct Caption {
  std::string title, text;
  std::vector<std::vector<std::string>> table;  ///< The first row is its heading.
  std::optional<std::size_t> run;               ///< The run of the result that the stage shows meanwhile.
};

struct TourCaption {
  Caption caption;
  std::vector<std::string> steps;  ///< Of the whole tour.
  std::size_t step = 0;            ///< From 1.
  bool is_finding = false;         ///< The tour waits for the audience to read it.
};

struct TourRemark {
  std::size_t runs_before = 0;
  TourCaption caption;
};

}  // namespace flipwatt::station
