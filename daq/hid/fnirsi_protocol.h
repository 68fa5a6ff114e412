// The HID reports of FNIRSI's USB testers. Their maker documents none; this follows baryluk's
// fnirsi-usb-power-data-logger.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/file.h"

namespace flipwatt::daq::fnirsi {

constexpr std::size_t kReportSize = 64, kSamplesInReport = 4;
constexpr double kResolution = 1e-5;  ///< Of both volts and amperes.

enum class Command : unsigned char { kHello = 0x81, kStart = 0x82, kKeepSending = 0x83 };
std::string report_of(Command command);

struct Sample {
  double volts = 0, amperes = 0;
};

/// Takes the whole reports off the front of `bytes`, and gives the samples of those that hold any.
std::vector<Sample> take_samples(std::string& bytes);

struct Model {
  std::string_view name;
  unsigned vendor, product;
  bool is_asked_for_each_report;  ///< The others send for over a second each time that they are asked.
};

struct Tester {
  Path node;  ///< Such as /dev/hidraw2.
  const Model* model = nullptr;
  std::string serial, place;  ///< Its place is its bus and ports, as in "1-2.3".
};

/// By their USB identity. None is opened.
std::vector<Tester> find_testers(const Path& nodes = "/sys/class/hidraw");
/// The named one, or for an empty name the only one. Throws InputError.
Tester choose_tester(std::string_view name);

}  // namespace flipwatt::daq::fnirsi
