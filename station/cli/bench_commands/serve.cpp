#include "core/values.h"
#include "station/cli/bench/booth_flags.h"

namespace flipwatt::cli {
namespace {

class Serve : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "With DIR it shows that result, also while another flipwatt writes it, and can replay it. With --target the "
        "presenter drives that bench from the page; with neither, the simulated drive sim:mtron. It prints two "
        "addresses: the audience can only watch, and the presenter's holds the token that starts and stops runs.";
    options.text("DIR", "DIR", "A result folder", stored_);
    options.group("Live view");
    options.text("--out", "DIR", "Where a bench's results go (default: flipwatt-booth, then flipwatt-booth-2, …)",
                 out_);
    options.value("--seed", "N", "Seeds the offsets and the simulation (default: 1)", seed_, parse_count);
    booth_.describe(options);
    options.example("Zoom into a stored result, down to single samples", "flipwatt serve results/ssd");
    options.example("Drive a simulated NVMe drive from the page", "flipwatt serve --target sim:nvme");
    options.example("Measure a USB stick with reads alone", "flipwatt serve --target /dev/sdX --station usb.json");
  }

  bool watches_stop() const override { return true; }
  int run(const Context& context) override { return booth_.run(stored_, out_, seed_, context); }

 private:
  std::optional<Path> stored_;
  Path out_;
  std::uint64_t seed_ = 1;
  BoothFlags booth_;
};

}  // namespace

std::unique_ptr<Command> make_serve() { return std::make_unique<Serve>(); }

}  // namespace flipwatt::cli
