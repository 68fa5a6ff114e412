// A drive's settings against a made-up /sys and a stand-in controller. tests/kernel has the real kernel.
#include <gmock/gmock.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/wait.h>
#include <unistd.h>

#include "iorunner/controls/drive_description.h"
#include "iorunner/controls/drive_link.h"
#include "iorunner/controls/link_power.h"
#include "iorunner/controls/run_watch.h"
#include "iorunner/controls/system_drive.h"
#include "iorunner/controls/use_watch.h"
#include "iorunner/disk_counters.h"
#include "tests/support/paths.h"
#include "tests/support/program.h"
#include "tests/support/scratch.h"

namespace flipwatt::iorunner {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::ElementsAre;
using testing::Field;
using testing::HasSubstr;
using testing::IsEmpty;

/// What the stand-in drive holds. It has three working states and two of sleep.
struct StandInState {
  unsigned working = 1;
  bool is_asleep = false, apst = true, is_root = true, refuses_state_2 = false;
  std::vector<double> kelvins{310};  ///< One for each reading; the last one stays.
  std::uint64_t throttle_count = 0;
  std::vector<std::optional<Apst::Transition>> table{{{100ms, 3}}, {{100ms, 3}}, {{100ms, 3}}, {{2s, 4}}};
  bool refuses_states = false;
};

class StandInController : public NvmeController {
 public:
  explicit StandInController(StandInState& state) : state_(state) {}

  NvmeIdentity identity() override {
    return {"Acme NV 9", "N123", "1.0", {{{8}}, {{4}}, {{3}}, {{0.04}, false}, {{0.005}, false}}, true, 355};
  }
  unsigned power_state() override {
    if (!state_.is_root) throw MeasurementError("only root may ask");
    return state_.is_asleep ? 4 : state_.working;
  }
  void set_power_state(unsigned state) override {
    if (state == 2 && state_.refuses_state_2) throw MeasurementError("it refused to enter power state 2");
    if (state_.refuses_states) throw MeasurementError("it refused");
    state_.is_asleep = state > 2;
    if (state <= 2) state_.working = state;
  }
  Apst apst() override { return {state_.apst, state_.table}; }
  void set_apst_table(const Apst& wanted) override {
    state_.apst = wanted.is_enabled;
    state_.table = wanted.transitions;
  }
  void set_apst(bool enabled) override { state_.apst = enabled; }
  HealthReading health() override {
    const double kelvins = state_.kelvins.front();
    if (state_.kelvins.size() > 1) state_.kelvins.erase(state_.kelvins.begin());
    return {.temperature_k = kelvins, .throttling = Throttling{state_.throttle_count}};
  }
  void wake() override { state_.is_asleep = false; }

 private:
  StandInState& state_;
};

class SteppedClock : public Clock {
 public:
  HostTime now() const override { return now_; }
  void sleep_until(HostTime time, const std::stop_token& /*stop*/) override { now_ = time; }

 private:
  HostTime now_;
};

auto has_code(const char* code) { return Field(&Warning::code, code); }

/// nvme1n1 is the head of an NVMe drive with multipath, and sdq is a SATA drive.
class Controls : public testing::Test {
 protected:
  static constexpr const char* kNvme = "pci0/nvme/nvme1";
  static constexpr const char* kHead = "virtual/nvme-subsys1/nvme1n1";
  static constexpr const char* kSata = "pci1/ata3/host2/target2/2:0:0:0";
  static constexpr const char* kPolicy = "class/scsi_host/host2/link_power_management_policy";

  Controls() {
    set("../proc/sys/kernel/random/boot_id", "first-boot");
    set(device(kNvme) / "firmware_rev", "FW7     ");
    set(device(kNvme) / "hwmon3/temp1_input", "49850");
    set(device(kHead) / "size", "2048");
    set(device(kHead) / "../serial", "N123");
    link(device(kHead) / "device", "virtual/nvme-subsys1");
    link(device("virtual/nvme-subsys1/nvme1"), kNvme);
    link(device(kNvme) / "device", "pci0");
    set(device(kSata) / "block/sdq/size", "2048");
    link(device(kSata) / "block/sdq/device", kSata);
    set(kPolicy, "max_performance");
  }

  static Path device(const Path& name) { return "devices" / name; }
  void set(const Path& name, const std::string& text) const {
    const Path file = (roots_.sys / name).lexically_normal();
    std::filesystem::create_directories(file.parent_path());
    replace_file(file, text, Durability::kCrash);
  }
  std::string get(const Path& name) const { return read_attribute(roots_.sys / name).value(); }
  void link(const Path& name, const Path& target) const {
    std::filesystem::create_directories((roots_.sys / name).parent_path());
    std::filesystem::create_symlink(roots_.sys / device(target), roots_.sys / name);
  }
  /// Says that the file system of `place` lies on this device.
  void put_on(const Path& place, const Path& target) const {
    struct stat status {};
    ::stat(place.c_str(), &status);
    link(fmt::format("dev/block/{}:{}", major(status.st_dev), minor(status.st_dev)), target);
  }

  DriveAccess nvme() {
    DriveAccess access{
        .name = "/dev/nvme1n1", .key = "Acme NV 9 N123", .attributes = {roots_.sys / device(kHead), roots_}};
    access.controller = std::make_unique<StandInController>(state_);
    access.identity = access.controller->identity();
    return access;
  }
  DriveAccess sata() const {
    return {.name = "/dev/sdq", .key = "Acme S1", .attributes = {roots_.sys / device(kSata) / "block/sdq", roots_}};
  }
  std::unique_ptr<DriveControls> open(DriveAccess drive, ControlRequest request = {}) const {
    return std::make_unique<DriveControls>(std::move(drive), std::move(request), scratch_ / "journal", roots_);
  }
  std::string refusal(DriveAccess drive, const ControlRequest& request) const {
    return test::refusal([&] { open(std::move(drive), request)->apply(); });
  }
  /// Leaves the link changed, as a command that is killed does.
  void change_link_and_die() const {
    if (::fork() == 0) {
      const auto controls = open(sata(), {.link_power = "min_power"});
      controls->apply();
      ::_exit(0);
    }
    ::wait(nullptr);
    ASSERT_EQ(get(kPolicy), "min_power");
  }

  test::Scratch scratch_;
  SystemRoots roots_{scratch_ / "sys", scratch_ / "proc", scratch_ / "dev"};
  StandInState state_;
  SteppedClock clock_;
};

TEST_F(Controls, ASleepingDriveGetsItsWorkingStateBack) {
  state_.is_asleep = true;
  auto controls = open(nvme(), {.power_state = 2, .apst = false});
  EXPECT_EQ(state_.working, 1);
  EXPECT_THAT(controls->apply(), IsEmpty());
  EXPECT_EQ(state_.working, 2);
  EXPECT_FALSE(state_.apst);
  EXPECT_EQ(controls->description().power_state, 2);
  EXPECT_EQ(controls->description().apst, false);
  state_.is_asleep = true;
  controls.reset();
  EXPECT_EQ(state_.working, 1);
  EXPECT_TRUE(state_.apst);
}

TEST_F(Controls, SleepTimesAddUpAlongTheApstTable) {
  const std::vector<PowerState> states = open(nvme())->description().power_states;
  EXPECT_EQ(states.at(3).entered_after, 100ms);
  EXPECT_EQ(states.at(4).entered_after, 2100ms);
}

TEST_F(Controls, ARunWithoutAStateOfItsOwnGetsTheOneThatWasFound) {
  const auto controls = open(nvme(), {.run_states = {0, 2}});
  controls->apply();
  EXPECT_EQ(state_.working, 1);
  controls->set_power_state(2);
  EXPECT_EQ(state_.working, 2);
  controls->set_power_state({});
  EXPECT_EQ(state_.working, 1);
  EXPECT_THAT(controls->sweep_states(), ElementsAre(0, 1, 2));
}

TEST_F(Controls, RefusalsNameTheirCauseAndLeaveAllAsItWas) {
  EXPECT_THAT(refusal(nvme(), {.power_state = 3}), AllOf(HasSubstr("sleep state"), HasSubstr("2 (up to 3")));
  EXPECT_THAT(refusal(nvme(), {.power_state = 9}), HasSubstr("no power state 9"));
  EXPECT_THAT(refusal(sata(), {.power_state = 0}), HasSubstr("for NVMe drives"));
  EXPECT_THAT(refusal(sata(), {.link_power = "l1.2"}), HasSubstr("min_power"));
  EXPECT_THAT(refusal(sata(), {.cool_to_k = 310}), HasSubstr("drivetemp"));
  EXPECT_THAT(refusal(nvme(), {.link_power = "off"}), HasSubstr("no link power policy"));
  state_.refuses_state_2 = true;
  EXPECT_THAT(refusal(nvme(), {.apst = false, .run_states = {0, 2}}), HasSubstr("refused to enter"));
  EXPECT_EQ(state_.working, 1);
  EXPECT_TRUE(state_.apst);
  state_.is_root = false;
  EXPECT_THAT(refusal(nvme(), {.power_state = 0}), HasSubstr("root"));
  set(kPolicy, "keep_firmware_settings");
  EXPECT_THAT(refusal(sata(), {.link_power = "min_power"}), HasSubstr("cannot set again"));
}

TEST_F(Controls, TheSystemsDriveIsChangedOnlyWhenThatIsAskedFor) {
  DriveAccess drive = sata();
  drive.system_part = "/usr";
  EXPECT_THAT(refusal(std::move(drive), {.link_power = "min_power"}), HasSubstr("--change-system-drive"));
  drive = sata();
  drive.system_part = "/usr";
  const auto controls = open(std::move(drive), {.link_power = "min_power", .may_change_system_drive = true});
  controls->apply();
  EXPECT_EQ(get(kPolicy), "min_power");
}

TEST_F(Controls, TheSystemIsFoundOnEachDriveOfAnArray) {
  const Path sdq = roots_.sys / device(kSata) / "block/sdq";
  EXPECT_FALSE(system_part_on(sdq, {}, roots_));
  set(device(kSata) / "block/sdq/sdq2/partition", "2");
  link("devices/md0/slaves/sdq2", Path(kSata) / "block/sdq/sdq2");
  link("devices/md0/slaves/nvme1n1", kHead);
  put_on("/", "md0");
  EXPECT_EQ(system_part_on(sdq, {}, roots_), "/");
  EXPECT_EQ(system_part_on("another namespace", "N123", roots_), "/");
  EXPECT_FALSE(system_part_on("another drive", "N124", roots_));
}

TEST_F(Controls, TheNextCommandRestoresWhatAKillLeft) {
  change_link_and_die();
  const auto next = open(sata());
  EXPECT_THAT(next->apply(), ElementsAre(AllOf(has_code("settings_restored"),
                                               Field(&Warning::message, HasSubstr("max_performance")))));
  EXPECT_EQ(get(kPolicy), "max_performance");
  EXPECT_EQ(next->description().link_power, "max_performance");
  EXPECT_THAT(open(sata())->apply(), IsEmpty());
}

TEST_F(Controls, SettingsFromBeforeTheLastBootAreNotRestored) {
  change_link_and_die();
  set("../proc/sys/kernel/random/boot_id", "second-boot");
  set(kPolicy, "medium_power");
  EXPECT_THAT(open(sata())->apply(), IsEmpty());
  EXPECT_EQ(get(kPolicy), "medium_power");
}

TEST_F(Controls, ARunningCommandKeepsItsSettings) {
  const auto first = open(sata(), {.link_power = "min_power"});
  first->apply();
  EXPECT_THAT(open(sata())->apply(), ElementsAre(has_code("settings_in_use")));
  EXPECT_THAT(refusal(sata(), {.link_power = "medium_power"}), HasSubstr("another flipwatt"));
  EXPECT_EQ(get(kPolicy), "min_power");
}

TEST_F(Controls, ACommandThatAsksForTheStateInForceKeepsItToo) {
  auto first = open(nvme(), {.power_state = 1});
  first->apply();
  EXPECT_THAT(refusal(nvme(), {.power_state = 2}), HasSubstr("another flipwatt"));
  EXPECT_EQ(state_.working, 1);
  first.reset();
  EXPECT_EQ(refusal(nvme(), {.power_state = 2}), "(accepted)");
}

TEST_F(Controls, AFailedRestoreIsToldAndTriedAgainByTheNextCommand) {
  auto controls = open(nvme(), {.power_state = 2});
  controls->apply();
  state_.refuses_states = true;
  EXPECT_THAT(controls->finish(), ElementsAre(AllOf(has_code("settings_not_restored"),
                                                    Field(&Warning::message, HasSubstr("back to power state 1")))));
  controls.reset();
  state_.refuses_states = false;
  EXPECT_THAT(open(nvme())->apply(), ElementsAre(has_code("settings_restored")));
  EXPECT_EQ(state_.working, 1);
}

TEST_F(Controls, ApstThatWasSetBehindTheKernelsBackIsPutBackAsItWas) {
  const Path tolerance = device(kNvme) / "power" / kApstTolerance;
  for (const char* kernels : {"0", "100000"}) {
    for (const bool was_on : {false, true}) {
      set(tolerance, kernels);
      state_.apst = was_on;
      const auto table = state_.table = {{{7s, 3}}, {}};
      const auto controls = open(nvme(), {.apst = !was_on});
      controls->apply();
      EXPECT_EQ(state_.apst, !was_on);
      EXPECT_EQ(SettingsJournal(scratch_ / "journal", "Acme NV 9 N123", roots_).read().apst_table, table);
      state_.table = {{{100ms, 4}}, {}};  // The kernel has programmed its own.
      controls->restore();
      EXPECT_EQ(state_.apst, was_on);
      EXPECT_EQ(state_.table, table);
      EXPECT_EQ(get(tolerance), kernels);
    }
  }
}

TEST(LinkPower, ALighterStateThatTheFirmwareLeftOffStaysOff) {
  const AttributeValues found{{"l0s_aspm", "0"},   {"l1_aspm", "1"},   {"l1_1_aspm", "0"},
                              {"l1_1_pcipm", "0"}, {"l1_2_aspm", "1"}, {"l1_2_pcipm", "1"}};
  const auto bits = [](const std::string& policy, const AttributeValues& present) {
    const AttributeValues wanted = link_attributes_for(policy, present, "the drive");
    std::string text;
    for (const char* name : kAspmAttributes) text += wanted.contains(name) ? wanted.at(name) : "";
    return text;
  };
  EXPECT_EQ(bits("l1.2", found), "");
  EXPECT_EQ(bits("l1", found), "010000");
  EXPECT_EQ(bits("l1.1", found), "011000");
  EXPECT_EQ(bits("l0s", found), "100000");
  EXPECT_EQ(bits("l1.2", link_attributes_for("off", found, "the drive")), "010010");
}

TEST_F(Controls, TheLinkIsNamedWithItsSpeed) {
  set("devices/pci0/current_link_speed", "16.0 GT/s PCIe");
  set("devices/pci0/current_link_width", "4");
  set("devices/pci1/ata3/link3/ata_link/link3/sata_spd", "6.0 Gbps");
  set("devices/pci2/usb2/2-1/idVendor", "0781");
  set("devices/pci2/usb2/2-1/speed", "480");
  EXPECT_EQ(describe_drive(nvme()).link, "PCIe 4.0 x4");
  EXPECT_EQ(describe_drive(sata()).link, "SATA 6 Gb/s");
  EXPECT_EQ(link_of(roots_.sys / "devices/pci2/usb2/2-1/2-1:1.0/host0"), "USB 480 Mb/s");
}

auto is_cause(const char* code, const char* words, const std::string& flags) {
  return AllOf(Field(&WakeCause::code, code), Field(&WakeCause::message, HasSubstr(words)),
               Field(&WakeCause::test_flags, flags));
}

TEST_F(Controls, WhatKeepsAnNvmeDriveAwakeIsNamedWithItsTest) {
  const auto causes = [&] { return setting_causes(nvme(), describe_drive(nvme()), roots_); };
  set(device(kNvme) / "power" / kApstTolerance, "100000");
  for (const char* name : {"l1_aspm", "l1_2_aspm"}) set(device("pci0/link") / name, "1");
  EXPECT_THAT(causes(), IsEmpty());
  state_.apst = false;
  set("devices/pci0/link/l1_2_aspm", "0");
  EXPECT_THAT(causes(), ElementsAre(is_cause("apst", "is off", "--target /dev/nvme1n1 --apst off,on"),
                                    is_cause("aspm", "stops at l1", "--target /dev/nvme1n1 --link-power l1,l1.2")));

  // Without attributes, an endpoint's PCI Express capability at 0x70 tells, which follows another at 0x40.
  state_.apst = true;
  std::filesystem::remove_all(roots_.sys / "devices/pci0/link");
  std::string config(256, '\0');
  config[0x34] = 0x40, config[0x40] = 0x01, config[0x41] = 0x70, config[0x70] = 0x10;
  set("devices/pci0/config", config);
  EXPECT_THAT(causes(), ElementsAre(is_cause("aspm", "kernel cannot turn it on", "")));
  config[0x80] = 2;
  set("devices/pci0/config", config);
  EXPECT_THAT(causes(), IsEmpty());
}

TEST_F(Controls, TheCommandsThatTestASataDrivesPathChangeItAndChangeItBack) {
  const Path policy = "module/pcie_aspm/parameters/policy", l1 = "devices/pci1/link/l1_aspm";
  const Path control = device(kSata) / "power/control", delay = device(kSata) / "power/autosuspend_delay_ms";
  set(policy, "[default] performance powersave powersupersave");
  set(l1, "0");
  set(control, "on");
  set(delay, "-1");
  const std::vector<WakeCause> causes = setting_causes(sata(), describe_drive(sata()), roots_);
  ASSERT_EQ(causes.size(), 3);
  EXPECT_THAT(causes[0], is_cause("link_policy", "max_performance",
                                  "--target /dev/sdq --link-power max_performance,med_power_with_dipm"));
  const auto state_after = [&](const char* command) {
    for (const WakeCause& cause : {causes[1], causes[2]}) {
      test::Process({"sh", "-c", fmt::format("set -- {}; sh -c \"{}\"", cause.test_flags, command)}).wait();
    }
    return fmt::format("{} {} {} {}", get(policy), get(l1), get(control), get(delay));
  };
  EXPECT_EQ(state_after("$4"), "powersupersave 1 auto 2000");
  EXPECT_EQ(state_after("$2"), "default 0 on -1");
}

TEST_F(Controls, AProgramThatKeepsUsingTheDriveIsNamed) {
  const Path sdq = Path(kSata) / "block/sdq", file = scratch_.write("log", "");
  put_on(scratch_.path(), sdq);
  set(device(sdq) / "stat", "0 0 0 0 0 0 0 0 0 0 0");
  for (const auto& [id, name] : {std::pair{"71", "logger"}, {"72", "editor"}, {"73", "smartd"}, {"74", "elsewhere"}}) {
    set(Path("../proc") / id / "comm", name);
    set(Path("../proc") / id / "io", "rchar: 1\nread_bytes: 0\nwrite_bytes: 0");
    create_directories(roots_.proc / id / "fd");
    create_symlink(name == std::string("elsewhere") ? "/dev/null" : file, roots_.proc / id / "fd/3");
  }
  DriveAccess drive = sata();
  drive.name = file;
  const UseWatch watch({{.path = file}}, roots_);
  const auto poller = is_cause("poller", "smartd", "--a 'systemctl start smartd' --b 'systemctl stop smartd'");
  EXPECT_THAT(watch.causes(drive, 1s), ElementsAre(poller));
  set(device(sdq) / "stat", "0 0 0 0 5 0 40 0 0 0 0");
  for (const char* id : {"71", "74"}) set(Path("../proc") / id / "io", "rchar: 1\nread_bytes: 0\nwrite_bytes: 20480");
  set("../proc/72/io", "rchar: 9\nread_bytes: 0\nwrite_bytes: 0");
  EXPECT_THAT(watch.causes(drive, 1s),
              ElementsAre(is_cause("io", "5 writes in 1", "--a 'kill -CONT 71' --b 'kill -STOP 71'"), poller));
  // To pause the user's own shell or terminal would hang the test.
  set("../proc/self/status", "Name:\tflipwatt\nPPid:\t71");
  EXPECT_THAT(watch.causes(drive, 1s), ElementsAre(is_cause("io", "logger (process 71).", ""), poller));
}

TEST_F(Controls, ADamagedJournalIsNotOverwritten) {
  change_link_and_die();
  const Path file = SettingsJournal(scratch_ / "journal", "Acme S1", roots_).file();
  replace_file(file, "{\"format_", Durability::kCrash);
  EXPECT_THAT(open(sata())->apply(), ElementsAre(has_code("settings_not_restored")));
  EXPECT_THAT(refusal(sata(), {.link_power = "medium_power"}), HasSubstr(file.string()));
}

TEST_F(Controls, JournalVersion1StaysReadable) {
  const Path tolerance = device(kNvme) / "power" / kApstTolerance;
  set(tolerance, "0");
  state_.working = 2;
  std::filesystem::create_directory(scratch_ / "journal");
  std::filesystem::copy(test::source_folder() / "tests/formats/drive-settings-1.json",
                        SettingsJournal(scratch_ / "journal", "Acme NV 9 N123", roots_).file());
  EXPECT_THAT(open(nvme())->apply(), ElementsAre(Field(&Warning::message, HasSubstr("power state 1, APST on"))));
  EXPECT_EQ(state_.working, 1);
  EXPECT_EQ(get(tolerance), "25000");
}

TEST_F(Controls, WithoutAdminCommandsSysfsStillGivesMuch) {
  const Path tolerance = device(kNvme) / "power" / kApstTolerance;
  set(tolerance, "25000");
  set("module/pcie_aspm/parameters/policy", "default performance [powersave] powersupersave");
  for (const char* name : {"l1_aspm", "l1_1_aspm", "l1_2_aspm"}) set(device("pci0/link") / name, "1");
  DriveAccess drive = nvme();
  drive.controller.reset();
  drive.refusal = "cannot open /dev/nvme1n1: Permission denied";
  const auto controls = open(std::move(drive), {.apst = false, .link_power = "l1"});
  const DriveDescription found = controls->description();
  EXPECT_EQ(found.firmware, "FW7");
  EXPECT_EQ(found.apst, true);
  EXPECT_EQ(found.link_power, "l1.2");
  EXPECT_EQ(found.aspm_policy, "powersave");
  EXPECT_THAT(found.missing.value_or(""), AllOf(HasSubstr("power states"), HasSubstr("root")));
  EXPECT_EQ(controls->drive().read_health().temperature_k, 323);

  controls->apply();
  EXPECT_EQ(get(tolerance), "0");
  EXPECT_EQ(get("devices/pci0/link/l1_aspm") + get("devices/pci0/link/l1_2_aspm"), "10");
  controls->restore();
  EXPECT_EQ(get(tolerance), "25000");
  EXPECT_EQ(get("devices/pci0/link/l1_2_aspm"), "1");
}

TEST_F(Controls, ASataDriveGivesAllOfItsFirmwareVersion) {
  set(device(kSata) / "rev", "2B6Q");
  EXPECT_EQ(sata().attributes.firmware(), "2B6Q");
  set(device(kSata) / "vpd_pg89", std::string(106, '\0') + "VR0TB2Q6" + std::string(458, '\0'));
  EXPECT_EQ(sata().attributes.firmware(), "RVT02B6Q");
}

TEST_F(Controls, ARunWaitsToCoolAndTellsOfThrottling) {
  state_.kelvins = {340, 340, 330, 318, 317, 350};
  const auto controls = open(nvme(), {.power_state = 0, .cool_to_k = 318.15});
  controls->apply();
  RunWatch watch(*controls, {}, clock_, {});
  EXPECT_EQ(clock_.now().time_since_epoch(), 10s);
  watch.before_first_io();
  state_.throttle_count = 2;
  state_.working = 1;
  watch.after_last_io();
  EXPECT_EQ(watch.health().temperature_k.value().start, 317);
  EXPECT_EQ(watch.health().temperature_k.value().max, 350);
  EXPECT_EQ(watch.health().throttling.value().count, 2);
  EXPECT_THAT(watch.finish(), ElementsAre(has_code("throttled"), has_code("power_state_changed")));
}

TEST_F(Controls, ADriveThatStopsCoolingIsNotWaitedForForEver) {
  const auto controls = open(nvme(), {.cool_to_k = 300});
  EXPECT_THAT(RunWatch(*controls, {}, clock_, {}).finish(), ElementsAre(has_code("not_cooled")));
  EXPECT_EQ(clock_.now().time_since_epoch(), 5min);
}

TEST_F(Controls, ThePathsOfAMultipathDriveAreCounted) {
  put_on(scratch_.path(), kHead);
  set(device(kHead) / "stat", "0 0 0 0 0 0 0 0 0 0 0");
  for (const char* path : {"nvme1c1n1", "nvme1c2n1", "nvme1c1n11", "nvme11c1n1"}) {
    set(Path("block") / path / "stat", "10 0 80 0 0 0 0 0 0 0 0");
  }
  const DiskCounts counts = DiskCounters::find(scratch_.path(), roots_).value().read();
  EXPECT_EQ(counts.reads, 20);
  EXPECT_FALSE(counts.flushes);
}

TEST_F(Controls, FlushesAreNoWritesButCommitBlocksAre) {
  const Path sdq = Path(kSata) / "block/sdq";
  put_on(scratch_.path(), sdq);
  set(device(sdq) / "stat", "0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0");
  set("../proc/fs/jbd2/sdq-8/info", "5 transactions (5 requested), each up to 1024 blocks");
  const DiskCounters counters = DiskCounters::find(scratch_.path(), roots_).value();
  const DiskCounts before = counters.read();
  // 1000 overwrites with a flush each, and 10 commits of two writes, the second of them between two flushes.
  set(device(sdq) / "stat", "0 0 0 0 2020 0 8160 0 0 0 0 0 0 0 0 1020 0");
  set("../proc/fs/jbd2/sdq-8/info", "15 transactions (15 requested), each up to 1024 blocks");
  const DiskCounts counts = counters.read() - before;
  EXPECT_EQ(counts.data_writes(), 1020);
  EXPECT_EQ(counts.flushes, 1020);
}

TEST(ControlValues, AreReadAsPeopleTypeThem) {
  EXPECT_EQ(parse_power_state(" PS2"), 2);
  EXPECT_EQ(parse_link_power("Min-Power"), "min_power");
  EXPECT_EQ(parse_link_power("L1.2"), "l1.2");
  for (const char* text : {"45", "45C", "45 °C", "318.15K"}) EXPECT_DOUBLE_EQ(parse_temperature(text), 318.15);
  for (const char* text : {"", "318", "110F", "nan"}) EXPECT_THROW(parse_temperature(text), InputError) << text;
  for (const char* text : {"", "-1", "2.5", "ps"}) EXPECT_THROW(parse_power_state(text), InputError) << text;
  EXPECT_THAT(test::refusal([] { parse_link_power("min_powr"); }), HasSubstr("'min_power'"));
}

}  // namespace
}  // namespace flipwatt::iorunner
