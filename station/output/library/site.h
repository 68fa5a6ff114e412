// A library of drives as a web site of one file, which loads nothing from anywhere.
#pragma once

#include <mutex>
#include <set>
#include <span>
#include <vector>

#include "core/file.h"
#include "station/output/library/entry.h"

namespace flipwatt::station {

/// Those of published/: figures from papers, each with its source.
std::vector<Entry> published_entries();

/// The result folders and .json files that these paths name or hold, at any depth. Hidden ones are passed over.
/// Throws InputError for a path that does not exist.
std::vector<Path> library_inputs(std::span<const Path> paths);

/// Gathers entries, in any order and with any repeats, into the same bytes.
class LibrarySite {
 public:
  /// Several threads may add at once.
  void add(const Entry& entry);
  std::size_t size() const { return drives_.size(); }
  /// Creates the folder, and replaces only the page in it, which it returns. Throws as `check_site_folder` does.
  Path save(const Path& folder) const;

 private:
  struct Drive {
    std::string name;     ///< For its address; other drives may have the same.
    std::string summary;  ///< JSON of what the ranking needs.
    std::string packed;   ///< The whole entry, which the page unpacks when it is opened.

    auto operator<=>(const Drive&) const = default;
  };

  std::mutex adding_;
  std::set<Drive> drives_;
};

/// Throws InputError where saving a site there would replace anything but an earlier site.
void check_site_folder(const Path& folder);

}  // namespace flipwatt::station
