#include "station/cli/file_flags.h"

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"

namespace flipwatt::cli {
namespace {

char parse_decimal_mark(const std::string& text) {
  if (equal_ignoring_case(text, "point") || text == ".") return '.';
  if (equal_ignoring_case(text, "comma") || text == ",") return ',';
  throw InputError("'{}' is neither point nor comma", excerpt(text));
}

Volts parse_full_scale(const std::string& text) {
  const double volts = parse_si(text, "V");
  if (volts <= 0) throw InputError("'{}' is not above zero; write it like 5V", excerpt(text));
  return {volts};
}

formats::Stamps parse_stamps(const std::string& text) {
  if (equal_ignoring_case(text, "start")) return formats::Stamps::kStart;
  if (equal_ignoring_case(text, "end")) return formats::Stamps::kEnd;
  throw InputError("'{}' is neither start nor end", excerpt(text));
}

formats::Rows parse_rows(const std::string& text) {
  if (equal_ignoring_case(text, "regular")) return formats::Rows::kRegular;
  if (text::key_of(text) == "onchange") return formats::Rows::kOnChange;
  throw InputError("'{}' is neither regular nor on-change", excerpt(text));
}

}  // namespace

void describe_file_flags(Options& options, formats::FileOptions& file) {
  options.group("Where the file leaves it open");
  options.text("--layout", "FILE",
               "How to read the table, as 'inspect --save-layout' wrote it. Nothing is then guessed", file.layout);
  options.value("--rate", "RATE", "Samples a second, such as 100k. The rows are then taken as evenly spaced", file.rate,
                parse_rate);
  options.text("--time-column", "NAME", "The column with the time, by name or by number from 1", file.time_column);
  options.text("--time-unit", "UNIT", "The unit of the time column: s, ms, us, ns, min, h or days", file.time_unit);
  options.value("--stamps", "start|end",
                "Whether a row's time starts its step, or ends the step that it is the mean of", file.stamps,
                parse_stamps);
  options.value("--rows", "regular|on-change",
                "Whether a long step is a gap, or the logger writes a row only when a value changes", file.rows,
                parse_rows);
  options.add("--columns", "NAMES", "A header for the table, such as time_ms,current_mA,- where - leaves a column out",
              [&file](const std::string& text) {
                for (const std::string_view name : split(text, ',')) file.column_names.emplace_back(trim(name));
              });
  options
      .add("--unit", "CHANNEL=UNIT", "A channel's unit, such as CH1=mA, or energy=Wh for a counter",
           [&file](const std::string& text) {
             const std::size_t equals = text.rfind('=');
             if (equals == std::string::npos)
               throw InputError("'{}' lacks the channel; write it like CH1=mA", excerpt(text));
             file.units.emplace_back(trim(text.substr(0, equals)), text.substr(equals + 1));
           })
      .repeatable();
  options.value("--decimal", "point|comma", "The decimal mark", file.decimal_mark, parse_decimal_mark);
  options.value("--full-scale", "VOLTS", "What full scale stands for in a WAV file", file.full_scale, parse_full_scale);
}

}  // namespace flipwatt::cli
