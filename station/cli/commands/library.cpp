#include <fmt/core.h>

#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"
#include "core/warnings/library.h"
#include "station/cli/command.h"
#include "station/cli/stored_results.h"
#include "station/cli/terminal.h"
#include "station/output/library/site.h"
#include "station/output/parallel.h"

namespace flipwatt::cli {
namespace {

/// Returns a warning for each input that is left out.
Warnings add_inputs(station::LibrarySite& site, const std::vector<Path>& inputs) {
  std::vector<std::string> faults(inputs.size());
  const auto add = [&](std::size_t index, bool is_result) {
    const Path& input = inputs[index];
    try {
      std::error_code absent;
      if (std::filesystem::is_directory(input, absent) != is_result) return;
      site.add(is_result ? station::entry_of(read_result(input)) : station::read_entry(Setting::load(input)));
    } catch (const InputError& error) {
      faults[index] = error.what();
    }
  };
  // Reading a result prints its damage, which only this thread may do.
  for (std::size_t index = 0; index < inputs.size(); ++index) add(index, true);
  station::for_each_in_parallel(inputs.size(), [&](std::size_t index) { add(index, false); });
  Warnings warnings;
  for (const std::string& fault : faults) {
    if (fault.empty()) continue;
    warnings.emplace_back(warning::kEntryLeftOut,
                          fmt::format("Left out: {}{}", fault, fault.ends_with('?') ? "" : "."));
  }
  return warnings;
}

class Library : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "The site is one page, index.html, which opens from a disk and can be published as it is. An earlier site is "
        "replaced, and every other file is left alone. A file that is not a valid entry is named and left out.";
    options
        .add("PATH", "PATH", "Results, entries from 'export --entry', or folders of them",
             [this](const std::string& path) { paths_.emplace_back(path); })
        .repeatable();
    options.text("--out", "DIR", "The site's folder", out_).required();
    options.flag("--published", "Add drives whose figures others have published, each with its source", published_);
    options.flag("--strict", "Build nothing if any file would be left out, as a check in CI", strict_);
    options.example("Every result in a folder, beside published drives",
                    "flipwatt library results --published --out site");
    options.example("A group's entries, in CI", "flipwatt library entries --strict --out public");
  }

  int run(const Context& context) override {
    if (paths_.empty() && !published_)
      throw InputError("name results, entries or folders of them, or give --published");
    station::check_site_folder(out_);
    station::LibrarySite site;
    const Warnings warnings = add_inputs(site, station::library_inputs(paths_));
    print_warnings(warnings);
    if (strict_ && !warnings.empty()) throw InputError("nothing was built, because of --strict; mend the files above");
    if (site.size() == 0 && (!published_ || !warnings.empty())) {
      throw InputError("found no {}result or entry, so nothing was built; make one with 'flipwatt datasheet'",
                       warnings.empty() ? "" : "valid ");
    }
    if (published_) {
      for (const station::Entry& entry : station::published_entries()) site.add(entry);
    }
    const Path page = site.save(out_);
    if (context.json) {
      print_json({{"site", page.string()}, {"entries", site.size()}, {"warnings", warnings}});
    } else {
      fmt::print("Library of {} {}{}: {}\n", site.size(), site.size() == 1 ? "entry" : "entries",
                 warnings.empty() ? "" : fmt::format(", with {} left out", warnings.size()), printable(page.string()));
    }
    return kDone;
  }

 private:
  std::vector<Path> paths_;
  Path out_;
  bool published_ = false, strict_ = false;
};

}  // namespace

std::unique_ptr<Command> make_library() { return std::make_unique<Library>(); }

}  // namespace flipwatt::cli
