#pragma once

#include <map>

#include "formats/logs/operation.h"
#include "formats/text/line_reader.h"
#include "formats/traces/trace.h"

namespace flipwatt::formats {

/// A line of a trace, in any format.
struct TraceEntry {
  std::string_view device;
  Duration time{};  ///< On any clock.
  Operation operation = Operation::kOther;
  std::uint64_t offset = 0, size = 0;
  std::size_t line = 0;  ///< Where it is not the line last taken.
  std::optional<Duration> response_time;
};

/// What all formats share: choosing the device, the limits, and counting whatever is not a read or write.
class TraceBuilder {
 public:
  TraceBuilder(std::optional<std::string> device, const TraceConsumer& consume);

  /// `lines` is where the entry was read, for errors.
  void add(const TraceEntry& entry, const text::LineReader& lines);
  /// A read or write was in flight for this time. They come in about the order of either end.
  void add_completion(std::string_view device, Duration submit, Duration completion);
  void warn(Warning warning) { info_.warnings.push_back(std::move(warning)); }
  /// Throws InputError when the chosen device was not there.
  TraceInfo finish(std::string format, const Path& path);

 private:
  /// Measures for how long a device had any request in flight.
  class BusyTime {
   public:
    void add(Duration from, Duration to);
    Seconds total() const;

   private:
    std::map<Duration, Duration> stretches_;  ///< The latest ones, apart from each other: from and to.
    Seconds earlier_{};
  };

  /// Since the first request, and never before the last one's.
  Duration steady_time(Duration time, std::size_t line);
  void add_discard(TraceRequest request, std::uint64_t size);
  std::size_t device_number(std::string_view name, const text::LineReader& lines);

  std::optional<std::string> chosen_;
  const TraceConsumer& consume_;
  TraceInfo info_;
  std::map<std::string, std::size_t, std::less<>> numbers_;
  std::map<std::string, BusyTime, std::less<>> busy_;
  Seconds in_flight_{};  ///< The sum of the response times.
  std::uint64_t untyped_ = 0;
  std::optional<Duration> origin_;
  Duration previous_{}, latest_{};
  std::uint64_t far_behind_ = 0;  ///< Requests that lost their timing to a later time before them.
  std::size_t first_far_behind_line_ = 0;
};

}  // namespace flipwatt::formats
