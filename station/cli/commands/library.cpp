#include <fmt/core.h>

#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"
#include "core/warnings/library.h"
#include "station/cli/command.h"
#include "station/cli/stored_results.h"
#include "station/cli/terminal.h"
#include "station/output/library/site.h"

namespace flipwatt::cli {
namespace {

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
    station::Site site;
    Warnings warnings;
    for (const Path& input : station::library_inputs(paths_)) {
      try {
        std::error_code absent;
        site.add(std::filesystem::is_directory(input, absent) ? station::entry_of(read_result(input))
                                                              : station::read_entry(Setting::load(input)));
      } catch (const InputError& error) {
        const std::string_view cause = error.what();
        warnings.emplace_back(warning::kEntryLeftOut,
                              fmt::format("Left out: {}{}", cause, cause.ends_with('?') ? "" : "."));
      }
    }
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
