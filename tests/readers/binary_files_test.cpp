#include <gmock/gmock.h>

#include "formats/recordings/recording_file.h"
#include "formats/recordings/sigrok_session.h"
#include "records/memory_recording.h"
#include "tests/support/scratch.h"
#include "tests/support/zip_archive.h"

namespace flipwatt::formats {
namespace {

using namespace std::string_literals;
using test::refusal;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsNan;

template <class T>
std::string bytes(const std::vector<T>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)};
}

std::vector<float> values_of(const Recording& recording, std::size_t channel) {
  std::vector<float> values(recording.end());
  recording.read(channel, 0, values);
  return values;
}

class BinaryFiles : public testing::Test {
 protected:
  Warnings read(const Path& path, const FileOptions& options = {}) {
    return read_recording_file(path, options, recording = {});
  }

  /// Eleven chunks, so that their names do not sort as their numbers do, stored last first.
  static test::ZipEntries session() {
    test::ZipEntries entries{{"version", "2"},
                             {"metadata",
                              "[device 1]\ncapturefile=logic-1\ntotal probes=16\nsamplerate=1.5 MHz\n"
                              "total analog=1\nprobe10=mark\nanalog17=A0\nunitsize=2\n"}};
    for (int chunk = 11; chunk >= 1; --chunk) {
      entries.emplace_back(fmt::format("analog-1-17-{}", chunk), bytes<float>({static_cast<float>(chunk)}));
      entries.emplace_back(fmt::format("logic-1-{}", chunk), chunk == 2 ? "\0\x02"s : "\xFF\xFD"s);
    }
    return entries;
  }

  Path wav(std::uint16_t encoding, std::uint16_t channels, std::uint16_t bits, std::uint32_t stated_size,
           const std::string& data) const {
    const auto frame = static_cast<std::uint16_t>(channels * bits / 8);
    return folder.write(fmt::format("{}-{}.wav", bits, stated_size),
                        "RIFF\0\0\0\0WAVELIST\x03\0\0\0odd\0fmt \x10\0\0\0"s +
                            bytes<std::uint16_t>({encoding, channels}) + bytes<std::uint32_t>({48000, 48000U * frame}) +
                            bytes<std::uint16_t>({frame, bits}) + "data" + bytes<std::uint32_t>({stated_size}) + data);
  }

  test::Scratch folder;
  MemoryRecording recording;
};

TEST_F(BinaryFiles, SessionChunksAreJoinedInTheirOrder) {
  EXPECT_TRUE(read(test::write_zip(folder / "a.sr", session())).empty());
  EXPECT_EQ(recording.info().rate, 1.5e6);
  EXPECT_THAT(values_of(recording, channel_index(recording.info(), "A0")),
              ElementsAre(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11));
  EXPECT_THAT(values_of(recording, channel_index(recording.info(), "mark")),
              ElementsAre(0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0));
}

TEST_F(BinaryFiles, DamagedSessionsAreRefused) {
  std::string content = test::content_of(test::write_zip(folder / "a.sr", session()));
  EXPECT_THAT(refusal([&] { read(folder.write("cut.sr", content.substr(0, content.size() / 2))); }),
              HasSubstr("cut off"));
  content[content.find(bytes<float>({7}))] ^= 1;
  EXPECT_THAT(refusal([&] { read(folder.write("flipped.sr", content)); }), HasSubstr("analog-1-17-7: CRC"));

  test::ZipEntries entries = session();
  std::erase_if(entries, [](const auto& entry) { return entry.first == "analog-1-17-4"; });
  EXPECT_THAT(refusal([&] { read(test::write_zip(folder / "hole.sr", entries)); }),
              HasSubstr("chunk 4 of analog-1-17 is missing"));
  EXPECT_THAT(refusal([&] {
                read(test::write_zip(folder / "b.xlsx", {{"xl/workbook.xml", "<x/>"}}));
              }),
              HasSubstr("save the sheet as CSV"));
}

TEST_F(BinaryFiles, ASessionThatClaimsTooMuchIsRefusedUnread) {
  std::string content = test::content_of(test::write_zip(folder / "a.sr", session()));
  // Bytes 24 to 27 of an entry in the central directory are its unpacked size.
  for (auto at = content.find("PK\x01\x02"); at != std::string::npos; at = content.find("PK\x01\x02", at + 1))
    content[at + 27] = '\xF0';
  EXPECT_THAT(refusal([&] { read(folder.write("bomb.sr", content)); }), HasSubstr("64 GiB"));
}

TEST_F(BinaryFiles, AWrittenSessionReadsBackWithUnitsGapsAndItsExactRate) {
  MemoryRecording made;
  made.begin(
      {.rate = 244.140625, .channels = {{"a\\b\nunitsize=9", Unit::kWatt}, {"busy", Unit::kLogic}}, .simulated = true});
  for (const SampleIndex first : {0, 3}) {
    made.samples(0, first, std::vector{1.5F, 2.5F});
    made.samples(1, first, std::vector{1.0F, 0.0F});
  }
  write_sigrok_session(folder / "out.sr", made);
  read(folder / "out.sr");
  EXPECT_EQ(recording.info().rate, 244.140625);
  EXPECT_TRUE(recording.info().simulated);
  EXPECT_EQ(recording.info().channels.at(1).name, "a\\b?unitsize=9");
  EXPECT_EQ(recording.info().channels.at(1).unit, Unit::kWatt);
  EXPECT_THAT(values_of(recording, 0), ElementsAre(1, 0, 0, 1, 0));
  EXPECT_THAT(values_of(recording, 1), ElementsAre(1.5F, 2.5F, IsNan(), 1.5F, 2.5F));

  const Path taken = folder.write("taken.sr", "mine");
  EXPECT_THAT(refusal([&] { write_sigrok_session(taken, made); }), HasSubstr("not overwritten"));
  EXPECT_EQ(test::content_of(taken), "mine");
}

TEST_F(BinaryFiles, IntegerWavIsScaledToFullScale) {
  EXPECT_EQ(read(wav(1, 1, 8, 3, "\x00\x80\xC0"s)).at(0).code, "unit_assumed");
  EXPECT_THAT(values_of(recording, 0), ElementsAre(-1, 0, 0.5));
  read(wav(1, 1, 24, 6, "\0\0\xC0\0\0\x20"s));
  EXPECT_THAT(values_of(recording, 0), ElementsAre(-0.5, 0.25));

  EXPECT_TRUE(
      read(wav(1, 2, 16, 8, bytes<std::int16_t>({16384, -32768, 0, 8192}) + "LIST\0\0\0\0"s), {.full_scale = Volts{4}})
          .empty());
  EXPECT_EQ(recording.info().rate, 48000);
  EXPECT_THAT(values_of(recording, 1), ElementsAre(-4, 1));
  EXPECT_EQ(recording.info().channels[1].step, 4.0 / 32768);
  EXPECT_EQ(recording.info().channels[1].range.value().low, -4);
}

TEST_F(BinaryFiles, FloatWavMayLackItsSizeOrItsEnd) {
  EXPECT_TRUE(read(wav(3, 1, 32, 0xFFFFFFFF, bytes<float>({2.5F, -7}))).empty());
  EXPECT_THAT(values_of(recording, 0), ElementsAre(2.5, -7));
  EXPECT_EQ(read(wav(3, 1, 64, 800, bytes<double>({2.5}) + "abc")).at(0).code, "file_cut_off");
  EXPECT_THAT(values_of(recording, 0), ElementsAre(2.5));
  EXPECT_THAT(refusal([&] { read(wav(7, 1, 8, 1, "x")); }), HasSubstr("encoding 7"));
}

}  // namespace
}  // namespace flipwatt::formats
