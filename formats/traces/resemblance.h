// Sorts a trace's requests into the uFLIP patterns that they resemble.
#pragma once

#include <vector>

#include "formats/traces/trace.h"
#include "records/pattern.h"

namespace flipwatt::formats {

/// Requests that one uFLIP pattern stands for.
struct RequestClass {
  Baseline baseline = Baseline::kSequentialRead;
  bool is_aligned = true;
  std::uint64_t partitions = 1;              ///< Of sequential writes: how many streams take turns.
  std::optional<std::uint64_t> target_size;  ///< Of random writes that return to the same area.
  std::uint64_t requests = 0, bytes = 0;     ///< Their sizes are within a factor of two.
};

class Resemblance {
 public:
  Resemblance();
  /// `address` keeps the offsets of different devices apart. Returns the class of this one request.
  RequestClass add(const TraceRequest& request, std::uint64_t address);
  /// The commonest first.
  std::vector<RequestClass> classes() const;

 private:
  /// Remembers when keys were last seen. A collision forgets one, which keeps it small and fast.
  class Recency {
   public:
    /// How many ticks ago; 0 for never or long ago.
    std::uint64_t age(std::uint64_t key) const;
    void tick(std::uint64_t key);

   private:
    struct Entry {
      std::uint64_t key = 0, tick = 0;
    };
    std::vector<Entry> entries_ = std::vector<Entry>(1 << 14);
    std::uint64_t now_ = 0;
  };

  struct Total {
    std::uint64_t requests = 0, bytes = 0;
  };

  /// How many different areas were written since this one was, itself included; 0 for never or long ago.
  std::uint64_t areas_since(std::uint64_t area);

  Recency read_ends_, write_ends_;
  std::vector<std::uint64_t> recent_areas_;  ///< The latest first.
  std::vector<Total> totals_;
};

/// The flags of `flipwatt run` that give the pattern, such as "--pattern RW --io-size 4K --target-size 8M".
std::string flags_for(const RequestClass& requests);

}  // namespace flipwatt::formats
