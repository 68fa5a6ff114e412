#include "tests/instruments/stand_in_bench.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

namespace flipwatt::test {
namespace {

World* map_world(const Path& path) {
  const FileDescriptor file(::open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600));
  if (::ftruncate(file.get(), sizeof(World)) != 0) throw MeasurementError("cannot make {}", path.string());
  return static_cast<World*>(::mmap(nullptr, sizeof(World), PROT_READ | PROT_WRITE, MAP_SHARED, file.get(), 0));
}

/// A sanitizer's runtime must come before anything else that is preloaded.
std::string sanitizer_runtime() {
  for (const char* name : {"__asan_init", "__tsan_init"}) {
    Dl_info found{};
    void* symbol = ::dlsym(RTLD_DEFAULT, name);
    if (symbol == nullptr || ::dladdr(symbol, &found) == 0) continue;
    if (std::string_view(found.dli_fname).find(".so") != std::string_view::npos) return found.dli_fname;
  }
  return "";
}

}  // namespace

StandInBench::StandInBench(const WorldSettings& settings) : world_(map_world(folder_ / "world")) {
  world_->settings = settings;
  world_->fault = settings.fault;
  const auto keep = [](const Path& path, std::span<char> place) { path.string().copy(place.data(), place.size() - 1); };
  keep(folder_.write("drive", std::string(4 << 20, 'x')), world_->drive_path);
  keep(folder_.write("marker", ""), world_->marker_path);
  const FileDescriptor drive(::open(world_->drive_path, O_RDONLY | O_CLOEXEC));
  ::fsync(drive.get());
}

StandInBench::~StandInBench() { ::munmap(world_, sizeof(World)); }

Words StandInBench::environment() const {
  return {fmt::format("LD_PRELOAD={}:{}", sanitizer_runtime(), STAND_IN_PRELOAD),
          fmt::format("{}={}", kWorldVariable, (folder_ / "world").string())};
}

Words StandInBench::target_flags() const { return {"--target", world_->drive_path, "--destroy", world_->drive_path}; }

Words StandInBench::circuit_flags() const {
  const WorldSettings& circuit = world_->settings;
  const auto text = [](double value) { return fmt::format("{}", value); };
  return {"--shunt", text(circuit.shunt), "--gain", text(circuit.gain), "--supply", text(circuit.supply)};
}

Words StandInBench::flags() const {
  return target_flags() + circuit_flags() + Words{"--daq", "sigrok:fx2lafw", "--rate", "200k", "--channel", "A0"};
}

StandInBench::Truth StandInBench::last_writes(std::size_t count) const {
  const auto steps = world_->watts_above_idle.steps();
  Truth truth;
  for (std::size_t i = steps.size(); count > 0 && i-- > 1;) {
    if (steps[i - 1].level != world_->settings.write_watts - world_->settings.idle_watts) continue;
    truth.from = steps[i - 1].time;
    truth.to = std::max(truth.to, steps[i].time);
    --count;
  }
  truth.joules = world_->watts(truth.from, truth.to) * (truth.to - truth.from);
  return truth;
}

}  // namespace flipwatt::test
