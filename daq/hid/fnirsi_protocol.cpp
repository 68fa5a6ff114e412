#include "daq/hid/fnirsi_protocol.h"

#include <algorithm>
#include <boost/crc.hpp>

#include "core/error.h"
#include "core/strings.h"
#include "daq/usb/checks.h"

namespace flipwatt::daq::fnirsi {
namespace {

constexpr Model kModels[] = {{"FNIRSI FNB58", 0x2E3C, 0x5558, false},
                             {"FNIRSI FNB48S", 0x2E3C, 0x0049, false},
                             {"FNIRSI FNB48", 0x0483, 0x003A, true},
                             {"FNIRSI C1", 0x0483, 0x003B, true}};

constexpr char kReportStart = '\xAA', kHoldsSamples = 0x04;
constexpr std::size_t kFirstSample = 2, kSampleSize = 15;

double value_at(std::string_view bytes, std::size_t offset) {
  std::uint32_t count = 0;
  for (std::size_t i = 4; i-- > 0;) count = count << 8 | static_cast<unsigned char>(bytes[offset + i]);
  return count * kResolution;
}

std::string uevent_value(const std::string& uevent, std::string_view key) {
  for (const std::string_view line : split(uevent, '\n')) {
    if (line.starts_with(key)) return printable(line.substr(key.size()));
  }
  return "";
}

}  // namespace

std::string report_of(Command command) {
  std::string report(kReportSize, '\0');
  report[0] = kReportStart;
  report[1] = static_cast<char>(command);
  report.back() = static_cast<char>(boost::crc<8, 0x39, 0x42, 0, false, false>(&report[1], kReportSize - 2));
  return report;
}

// The checksum of a report is not tested: USB has its own, and this one is known only for the FNB48.
std::vector<Sample> take_samples(std::string& bytes) {
  std::vector<Sample> samples;
  std::size_t at = std::min(bytes.find(kReportStart), bytes.size());
  for (; at + kReportSize <= bytes.size(); at = std::min(bytes.find(kReportStart, at + kReportSize), bytes.size())) {
    for (std::size_t i = 0; bytes[at + 1] == kHoldsSamples && i < kSamplesInReport; ++i) {
      const std::size_t offset = at + kFirstSample + i * kSampleSize;
      samples.push_back({value_at(bytes, offset), value_at(bytes, offset + 4)});
    }
  }
  bytes.erase(0, at);
  return samples;
}

std::vector<Tester> find_testers(const Path& nodes) {
  std::vector<Tester> testers;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(nodes, ignored)) {
    const std::string uevent = read_attribute(entry.path() / "device/uevent").value_or("");
    for (const Model& model : kModels) {
      if (uevent_value(uevent, "HID_ID=") != fmt::format("0003:{:08X}:{:08X}", model.vendor, model.product)) continue;
      testers.push_back({"/dev" / entry.path().filename(), &model, uevent_value(uevent, "HID_UNIQ="),
                         usb::port_in(std::filesystem::canonical(entry.path(), ignored).string())});
    }
  }
  std::ranges::sort(testers, {}, &Tester::node);
  return testers;
}

Tester choose_tester(std::string_view name) {
  const std::vector<Tester> testers = find_testers();
  std::error_code ignored;
  std::vector<std::string> sources;
  const Path named = std::filesystem::canonical(name, ignored);
  for (const Tester& tester : testers) {
    if (name.empty() ? testers.size() == 1 : tester.node == named) return tester;
    sources.push_back("fnirsi:" + tester.node.string());
  }
  // Commands are written to it, so it must not be a file, a drive or another device. A pseudo-terminal leads to a
  // program that answers as a tester.
  if (named.parent_path() == "/dev/pts") return {named, &kModels[0]};
  throw InputError("'fnirsi:{}' names {}; {}", excerpt(name),
                   name.empty() && !testers.empty() ? "several testers" : "no FNIRSI tester",
                   testers.empty() ? "connect the tester's PC port to this machine, with a cable that carries data"
                                   : "name one of " + join(sources));
}

}  // namespace flipwatt::daq::fnirsi
