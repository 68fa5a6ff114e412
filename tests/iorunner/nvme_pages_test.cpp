// The pages are laid out by hand, at the byte offsets of the NVM Express Base Specification.
#include "iorunner/controls/nvme_pages.h"

#include <gmock/gmock.h>

#include <cstring>

namespace flipwatt::iorunner {
namespace {

using namespace std::chrono_literals;

template <class Page>
void put(Page& page, std::size_t offset, std::initializer_list<unsigned char> bytes) {
  std::memcpy(reinterpret_cast<char*>(&page) + offset, bytes.begin(), bytes.size());
}

TEST(NvmePages, IdentityGivesEachStateInItsOwnUnit) {
  nvme_id_ctrl page{};
  put(page, 64, {'5', 'B', '2', 'Q', ' ', ' ', ' ', ' '});
  put(page, 263, {1});                                                 // two states
  put(page, 265, {1, 0x63, 0x01});                                     // APST, and a warning at 355 K
  put(page, 2048, {0x51, 0x03});                                       // 849 × 10 mW
  put(page, 2080, {50, 0, 0, 3, 0xF4, 0x01, 0, 0, 0x1C, 0x25, 0, 0});  // 50 × 0.1 mW, no IO, 500 µs, 9500 µs
  const NvmeIdentity identity = decode_identity(page);
  EXPECT_EQ(identity.firmware, "5B2Q");
  EXPECT_TRUE(identity.has_apst);
  EXPECT_EQ(identity.warning_temperature_k, 355);
  EXPECT_THAT(identity.power_states,
              testing::ElementsAre(PowerState{{8.49}}, PowerState{{0.005}, false, 500us, 9500us}));
}

TEST(NvmePages, IdleAndActivePowerHaveScalesOfTheirOwn) {
  nvme_id_ctrl page{};
  put(page, 2048 + 16, {0x88, 0x13, 0x40, 0, 0x2C, 0x01, 0x82});  // 5000 × 0.1 mW; 300 × 10 mW under workload 2
  const PowerState state = decode_identity(page).power_states.at(0);
  EXPECT_EQ(state.idle_power, Watts{0.5});
  EXPECT_EQ(state.active_power, Watts{3});
}

TEST(NvmePages, AnApstTableIsWrittenAsItWasRead) {
  nvme_feat_auto_pst table{};
  put(table, 8, {4 << 3, 0xD0, 0x07});  // from state 1 to state 4 after 2000 ms
  const Apst apst = decode_apst(1, table);
  EXPECT_EQ(apst.transitions.at(1), (Apst::Transition{2s, 4}));
  const nvme_feat_auto_pst written = encode_apst(apst);
  EXPECT_EQ(std::memcmp(&written, &table, sizeof table), 0);
}

TEST(NvmePages, AnImpossibleCountOfStatesStaysInsideThePage) {
  nvme_id_ctrl page{};
  put(page, 263, {255});
  EXPECT_EQ(decode_identity(page).power_states.size(), 32);
}

TEST(NvmePages, HealthGivesTemperatureBytesAndThrottling) {
  nvme_smart_log page{};
  EXPECT_FALSE(decode_health(page).temperature_k);
  put(page, 1, {0x43, 0x01});
  put(page, 32, {3});
  put(page, 48, {0, 0, 0, 0, 1});
  put(page, 216, {2, 0, 0, 0, 1, 0, 0, 0, 30, 0, 0, 0, 4});
  const HealthReading health = decode_health(page);
  EXPECT_EQ(health.temperature_k, 323);
  EXPECT_EQ(health.read_bytes, 1'536'000);
  EXPECT_EQ(health.written_bytes, std::uint64_t{512'000} << 32);
  EXPECT_EQ(health.throttling.value().count, 3);
  EXPECT_EQ(health.throttling.value().time, 34s);
  EXPECT_FALSE(health.power);
}

TEST(NvmePages, TheDrivesOwnMeterHasTwoScales) {
  nvme_smart_log page{};
  put(page, 240, {0x42, 0x02, 2});
  EXPECT_EQ(decode_health(page).power, Watts{5.78});
  put(page, 242, {1});
  EXPECT_EQ(decode_health(page).power, Watts{0.0578});
}

TEST(NvmePages, ApstGivesTheTimeAndTheNextState) {
  nvme_feat_auto_pst table{};
  put(table, 0, {3 << 3, 0xD0, 0x07});
  const Apst apst = decode_apst(1, table);
  EXPECT_TRUE(apst.is_enabled);
  EXPECT_EQ(apst.transitions.at(0).value().after, 2s);
  EXPECT_EQ(apst.transitions.at(0).value().to, 3);
  EXPECT_FALSE(apst.transitions.at(1));
}

}  // namespace
}  // namespace flipwatt::iorunner
