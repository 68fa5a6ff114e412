#include "station/cli/bench/booth_flags.h"

#include "core/error.h"
#include "core/strings.h"
#include "station/cli/stored_results.h"
#include "station/cli/terminal.h"
#include "station/live/booth/booth.h"

namespace flipwatt::cli {
namespace {

/// Before a port is taken or a scratch file made.
void check_stored(const Path& folder) {
  std::error_code ignored;
  if (const Path inner = folder / station::Booth::kMeasurements; std::filesystem::is_directory(inner, ignored)) {
    throw InputError("{} holds several results; name one, such as {}", printable(folder.string()),
                     printable(inner.string()));
  }
  read_result(folder);
}

std::string library_page(const Path& site) {
  constexpr std::size_t kLargestPage = 64 << 20;
  if (std::error_code ignored; !std::filesystem::is_regular_file(site / "index.html", ignored)) {
    throw InputError("--library: {0} has no index.html; build a site with 'flipwatt library RESULTS --out {0}'",
                     printable(site.string()));
  }
  return read_file(site / "index.html", kLargestPage);
}

}  // namespace

Path fresh_folder(const std::string& stem) {
  Path folder = stem;
  for (int number = 2; std::filesystem::exists(std::filesystem::symlink_status(folder)); ++number) {
    folder = fmt::format("{}-{}", stem, number);
  }
  return folder;
}

void BoothFlags::describe(Options& options) {
  options.flag("--loop", "Go on unattended: the patterns and the guided tour in turn, or else the replay", loop_);
  options.flag("--read-only", "Offer reads alone. A real drive is treated so anyway, unless --destroy names it",
               read_only_);
  options.text("--library", "DIR", "A site from 'flipwatt library', to serve beside the live view", library_);
  where_.describe(options);
  target_.describe(options);
  power_.describe(options);
}

station::BenchSettings BoothFlags::bench_settings(std::uint64_t seed, const Context& context) const {
  station::BenchSettings settings{
      .target = {.name = "sim:mtron"}, .power = power_.settings(), .seed = seed, .real_time = true};
  iorunner::TargetRequest& target = settings.target;
  if (target_.given()) target = target_.request(false, context);
  if (read_only_ && target.destroy) throw InputError("--read-only and --destroy contradict each other; leave one out");
  target.writes = !read_only_ && (target.destroy || target.name.starts_with("sim:"));
  return settings;
}

int BoothFlags::run(const std::optional<Path>& stored, const Path& out, std::uint64_t seed,
                    const Context& context) const {
  station::BoothSettings settings{.folder = out.empty() ? fresh_folder("flipwatt-booth") : out,
                                  .unattended = loop_,
                                  .stored = stored,
                                  .on_failure = print_error};
  if (stored) check_stored(*stored);
  const auto view = where_.listen(library_ ? library_page(*library_) : "");
  std::optional<station::Bench> bench;
  if (target_.given() || !stored) {
    station::ResultWriter::check_free(settings.folder);
    const station::BenchSettings wanted = bench_settings(seed, context);
    bench = station::open_bench(wanted);
    settings.writes = wanted.target.writes;
    settings.create_result = [&](const Path& folder, const std::string& label) {
      return create_result({folder, label}, *bench, context);
    };
  }
  station::Booth booth(bench ? &*bench : nullptr, *view, settings);

  if (context.json) {
    print_json({{"urls", view->urls()}, {"token", view->token()}, {"folder", bench ? Json(settings.folder) : Json()}});
    std::fflush(stdout);
  }
  if (bench) {
    print_note(fmt::format("{} {}; results go to {}.", printable(bench->target->info().name),
                           settings.writes ? "is read and written" : "is only read",
                           printable(settings.folder.string())));
  }
  print_addresses(*view);
  print_note("Ctrl-C ends it.");
  booth.run(context.stop);
  return kDone;
}

}  // namespace flipwatt::cli
