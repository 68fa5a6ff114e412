#include "station/cli/command.h"

namespace flipwatt::cli {

// A build without hardware still knows the commands that need it, so that it can say why they are missing.
#ifdef FLIPWATT_HARDWARE
#define ON_BENCH(make) make
#else
#define ON_BENCH(make) nullptr
#endif

std::span<const CommandEntry> commands() {
  static constexpr CommandEntry kCommands[] = {
      {"demo", "Measure the four baseline patterns on a simulated drive", ON_BENCH(make_demo)},
      {"datasheet", "Make a drive's data sheet, and test what it declares", ON_BENCH(make_datasheet)},
      {"run", "Measure patterns, micro-benchmarks or a trace on a drive", ON_BENCH(make_run)},
      {"measure", "Measure the energy of any command's IO", ON_BENCH(make_measure)},
      {"idle", "Measure idle power, sleep states and the cost of waking up", ON_BENCH(make_idle)},
      {"alternate", "Measure what a setting saves, with a plug or a battery", ON_BENCH(make_alternate)},
      {"record", "Only sample power, as while another machine does the IO", ON_BENCH(make_record)},
      {"prepare", "Put a drive in a defined state", ON_BENCH(make_prepare)},
      {"tune", "Find IOIgnore, IOCount and the pause between runs for a drive", ON_BENCH(make_tune)},
      {"devices", "List instruments and drives, and what is wrong with the set-up", ON_BENCH(make_devices)},
      {"meter", "Show live volts, amperes and watts, to check the wiring", ON_BENCH(make_meter)},
      {"shunt", "Choose a shunt and a gain", make_shunt},
      {"calibrate", "Fit an instrument's gain and offset to known currents", ON_BENCH(make_calibrate)},
      {"analyze", "Analyse a recording made elsewhere, or a result again", make_analyze},
      {"inspect", "Show what a recording holds", make_inspect},
      {"trace", "Characterise a block trace, and predict its energy", make_trace},
      {"model", "Compute the flash die's queueing model", ON_BENCH(make_model)},
      {"show", "Print a stored result", make_show},
      {"compare", "Print several results side by side", make_compare},
      {"report", "Write results as one self-contained web page", make_report},
      {"library", "Build a web site that ranks and compares many drives", make_library},
      {"export", "Write a result as CSV, a sigrok session, a Perfetto trace or a library's entry", make_export},
      {"serve", "Serve the live view", ON_BENCH(make_serve)},
      {"manual", "Print the man page or a shell's completions", make_manual},
  };
  return kCommands;
}

}  // namespace flipwatt::cli
