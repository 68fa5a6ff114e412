#include <fmt/core.h>

#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"
#include "core/values.h"
#include "station/cli/command.h"
#include "station/cli/stored_results.h"
#include "station/cli/terminal.h"
#include "station/findings/result_traces.h"
#include "station/output/report/report.h"
#include "station/output/terminal/trace_text.h"
#include "station/output/trace_json.h"
#include "station/store/stored_result.h"

namespace flipwatt::cli {
namespace {

double parse_mean_depth(std::string_view text) {
  const double depth = parse_si(text, "");
  if (depth < 1 || depth > 65536)
    throw InputError("'{}' is not a queue depth; give a number from 1, such as 8", excerpt(text));
  return depth;
}

formats::Trace only_trace_in(const Path& path, const std::optional<std::string>& device) {
  std::vector<formats::Trace> traces = station::traces_in(path, device);
  if (traces.size() > 1) {
    throw InputError("{0} holds {1} runs; write one to a file with 'flipwatt export {0} --ios --run N', and give that",
                     path.string(), traces.size());
  }
  return std::move(traces.at(0));
}

class TraceCommand : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Reads the output of blkparse, ftrace, trace-cmd, perf script, biosnoop and iosnoop; fio's iologs; the traces "
        "of MSR Cambridge, SPC, Alibaba, Tencent, SYSTOR '17, DiskSim, MQSim and DiskMon; and CSV with a header. The "
        "format is recognised by content, also under gzip or zstd. 'flipwatt run --replay FILE' measures the trace on "
        "a drive.";
    options
        .add("FILE", "FILE", "The trace, or a result with one run such as a capture",
             [this](const std::string& word) { words_.emplace_back(word); })
        .repeatable();
    options.text("--device", "NAME", "Only this device, where the trace holds several", device_);
    options.value("--suite", "transfer|buffer|mapping|gc|overall", "A suite's built-in workload, in place of a file",
                  suite_, formats::parse_suite);
    options.value("--seed", "N", "The seed of that workload (default 1)", seed_, parse_count);
    options
        .add("--predict", "DIR",
             "Estimate the energy on the drive of this data sheet or uFLIP result; several may follow, to compare "
             "drives",
             [this](const std::string& folder) { results_.emplace_back(folder); })
        .repeatable();
    options.value("--queue-depth", "N", "The requests in flight to predict for (default: as in the trace, or else 1)",
                  queue_depth_, parse_mean_depth);
    options.text("--report", "FILE", "Also write the figures as a web page", page_);
    options.example("What a workload does", "flipwatt trace server.blkparse.txt");
    options.example(
        "Its energy on two measured drives, and a page",
        "flipwatt trace msr.csv --device web:0 --predict sheets/old --predict sheets/new --report trace.html");
  }

  int run(const Context& context) override {
    std::optional<Path> file;
    std::span<const Path> more = words_;
    if (!suite_ && !more.empty()) file = more.front(), more = more.subspan(1);
    if ((!file && !suite_) || (!more.empty() && results_.empty()))
      throw InputError("name either one trace file or a built-in --suite");
    // What a shell makes of --predict sheets/*.
    results_.insert(results_.end(), more.begin(), more.end());
    if (queue_depth_ && results_.empty())
      throw InputError("--queue-depth is for a prediction; give --predict DIR with it");
    if (page_) station::check_page_path(*page_);
    std::vector<station::StoredResult> drives;
    for (const Path& folder : results_) drives.push_back(read_result(folder));
    const formats::Trace trace = file ? only_trace_in(*file, device_) : built_in_trace(*suite_, seed_);
    const station::TraceFindings findings = study_trace(trace, drives, queue_depth_);
    if (page_) station::save_page(*page_, station::trace_page(trace_json(findings)));
    if (context.json) {
      print_json(trace_json(findings));
    } else {
      fmt::print("{}", trace_text(findings));
    }
    print_warnings(findings.warnings);
    return kDone;
  }

 private:
  std::optional<Path> page_;
  std::vector<Path> words_, results_;
  std::optional<std::string> device_;
  std::optional<formats::Suite> suite_;
  std::optional<double> queue_depth_;
  std::uint64_t seed_ = 1;
};

}  // namespace

std::unique_ptr<Command> make_trace() { return std::make_unique<TraceCommand>(); }

}  // namespace flipwatt::cli
