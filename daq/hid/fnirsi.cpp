// FNIRSI's USB testers, through Linux's hidraw: the bus voltage and current of a USB port, 100 times a second.
#include <fcntl.h>
#include <poll.h>
#include <sys/file.h>
#include <unistd.h>

#include "core/error.h"
#include "core/strings.h"
#include "core/warnings/instruments.h"
#include "daq/hid/fnirsi_protocol.h"
#include "daq/indexer.h"
#include "daq/instrument.h"
#include "daq/usb/checks.h"
#include "formats/recordings/reading_check.h"

namespace flipwatt::daq {
namespace fnirsi {
namespace {

using namespace std::chrono_literals;

constexpr double kSamplesASecond = 100;
constexpr Duration kSampleInterval = 10ms, kAskAgainAfter = 1s, kLongestFirstAnswer = 3s;
constexpr Duration kQuietOnceDrained = 1s, kLongestDrain = 5s;
constexpr double kMostBusVolts = 60, kMostBusAmperes = 10;  // Beyond USB Power Delivery, so the reading is a fault.
constexpr double kAssumedTesterError = 0.01;

std::vector<Channel> tester_channels() {
  return {{"current", Unit::kAmpere, {}, kResolution}, {"voltage", Unit::kVolt, {}, kResolution}};
}

std::string permission_remedy(const Model& model) {
  return fmt::format(R"(put the line SUBSYSTEM=="hidraw", ATTRS{{idVendor}}=="{:04x}", ATTRS{{idProduct}}=="{:04x}", )"
                     R"(TAG+="uaccess" into /etc/udev/rules.d/60-flipwatt.rules, and plug it in again)",
                     model.vendor, model.product);
}

class FnirsiInstrument final : public Instrument {
 public:
  FnirsiInstrument(Tester tester, const SourceRequest& request)
      : tester_(std::move(tester)),
        title_(fmt::format("the {} at {}", tester_.model->name, printable(tester_.node.string()))),
        file_(::open(tester_.node.c_str(), O_RDWR | O_NOCTTY | O_CLOEXEC)) {
    if (!file_) {
      throw InputError("cannot open {}: {}; {}", title_, error_text(errno), permission_remedy(*tester_.model));
    }
    if (::flock(file_.get(), LOCK_EX | LOCK_NB) != 0) {
      throw InputError("{} is in use; close the other program that reads it, and name it only once", title_);
    }
    StreamInfo& info = description_.info;
    info = {.instrument = std::string(tester_.model->name),
            .driver = "fnirsi",
            .serial = tester_.serial,
            .rate = kSamplesASecond,
            .channels = tester_channels(),
            .gain_error = kAssumedTesterError,
            .rails = {{"VBUS", "current", "voltage"}},
            .covers = Covers::kUsbPort};
    check_fixed_rate(info, request.rate);
    keep_channels(info, request, RailsAdd::kYes);
    // Reports carry no count, so a lost one would shift a stream. As readings, samples are placed by their arrival.
    set_reading_interval(info, kSampleInterval);
    description_.period = kSampleInterval * kSamplesInReport;
    description_.time_to_close = kLongestDrain + kQuietOnceDrained;
    description_.warnings = usb::check_target_sharing(tester_.place, info.instrument, request.target);
    start();
  }

  // A tester whose reports are not taken freezes until it is unplugged.
  ~FnirsiInstrument() override {
    try {
      const HostTime limit = host_clock().now() + kLongestDrain;
      while (receive(kQuietOnceDrained) && host_clock().now() < limit) bytes_.clear();
    } catch (const MeasurementError&) {  // It is gone.
    }
  }

  const Description& description() const override { return description_; }
  void begin(SampleSink& sink) override { indexer_.emplace(description_.info, host_clock().now(), sink); }
  void end() override { indexer_.reset(); }

  void step() override {
    const std::vector<Sample> samples = next_samples();
    const HostTime arrived = host_clock().now();
    HostTime taken = arrived - kSampleInterval * std::ssize(samples);
    for (const Sample& sample : samples) {
      taken += kSampleInterval;
      const float volts = volts_check_.checked(static_cast<float>(sample.volts));
      const float amperes = amperes_check_.checked(static_cast<float>(sample.amperes));
      if (!indexer_ || !(volts <= kMostBusVolts && amperes <= kMostBusAmperes)) continue;
      for (std::size_t channel = 0; channel < description_.info.channels.size(); ++channel) {
        const bool is_volts = description_.info.channels[channel].unit == Unit::kVolt;
        indexer_->reading(channel, is_volts ? volts : amperes, taken, arrived);
      }
    }
  }

 private:
  [[noreturn]] void report_loss() const { throw MeasurementError("{} was unplugged; check its cable", title_); }

  void send(Command command) {
    const std::string report = '\0' + report_of(command);  // hidraw takes the report's number first.
    if (::write(file_.get(), report.data(), report.size()) != std::ssize(report)) report_loss();
    asked_ = host_clock().now();
  }

  /// Takes all that waits, so that the samples of a backlog get their own times.
  bool receive(Duration timeout) {
    pollfd watched{.fd = file_.get(), .events = POLLIN};
    int reports = 0;
    for (; reports < 256 && ::poll(&watched, 1, reports > 0 ? 0 : static_cast<int>(timeout / 1ms)) > 0; ++reports) {
      char report[kReportSize];
      const ssize_t size = ::read(file_.get(), report, sizeof report);
      if (size <= 0) report_loss();
      bytes_.append(report, size);
    }
    return reports > 0;
  }

  std::vector<Sample> next_samples() {
    const bool has_answered = receive(kStep);
    if ((has_answered && tester_.model->is_asked_for_each_report) || host_clock().now() - asked_ >= kAskAgainAfter) {
      send(Command::kKeepSending);
    }
    return take_samples(bytes_);
  }

  /// The first samples can be absurd, and are dropped here.
  void start() {
    send(Command::kHello);
    send(Command::kStart);
    send(tester_.model->is_asked_for_each_report ? Command::kKeepSending : Command::kStart);
    for (const HostTime limit = host_clock().now() + kLongestFirstAnswer; next_samples().empty();) {
      if (host_clock().now() < limit) continue;
      throw InputError("{} sends no samples; plug it in again, and update its firmware if that does not help", title_);
    }
  }

  Tester tester_;
  std::string title_;
  FileDescriptor file_;
  Description description_;
  std::string bytes_;
  HostTime asked_;
  formats::ReadingCheck volts_check_{Unit::kVolt}, amperes_check_{Unit::kAmpere};
  std::optional<ReadingIndexer> indexer_;
};

}  // namespace
}  // namespace fnirsi

std::unique_ptr<Instrument> open_fnirsi(std::string_view name, const SourceRequest& request, const Deadline&) {
  return std::make_unique<fnirsi::FnirsiInstrument>(fnirsi::choose_tester(name), request);
}

Survey survey_fnirsi(std::string_view name, const SurveyRequest&, const Deadline&) {
  Survey survey;
  for (const fnirsi::Tester& tester :
       name.empty() ? fnirsi::find_testers() : std::vector{fnirsi::choose_tester(name)}) {
    survey.instruments.push_back({"fnirsi:" + tester.node.string(),
                                  std::string(tester.model->name),
                                  tester.serial,
                                  fnirsi::tester_channels(),
                                  {fnirsi::kSamplesASecond}});
    if (::access(tester.node.c_str(), R_OK | W_OK) == 0) continue;
    survey.warnings.push_back(
        {warning::kUsbPermission, fmt::format("The {} may not be opened by this user; {}.", tester.model->name,
                                              fnirsi::permission_remedy(*tester.model))});
  }
  return survey;
}

}  // namespace flipwatt::daq
