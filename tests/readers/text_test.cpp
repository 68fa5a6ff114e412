#include <gmock/gmock.h>

#include "core/settings_file.h"
#include "formats/text/table_reader.h"
#include "tests/support/scratch.h"

namespace flipwatt::text {
namespace {

using namespace std::chrono_literals;
using namespace std::string_literals;
using test::refusal;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

/// Latin-1 as UTF-16 or UTF-32.
std::string widened(std::string_view text, std::size_t unit_size, bool is_big_endian) {
  std::string wide;
  for (const char letter : text) {
    wide.append(unit_size, '\0');
    wide[wide.size() - (is_big_endian ? 1 : unit_size)] = letter;
  }
  return wide;
}

std::vector<std::string> lines_of(std::string_view content) {
  const test::Scratch folder;
  LineReader reader(folder.write("f.txt", content));
  std::vector<std::string> lines;
  while (const auto line = reader.next()) lines.push_back(as_utf8(*line));
  return lines;
}

TEST(LineReader, ReadsEveryEncodingAlike) {
  const std::string latin = "t (\xB5s)\r\n1,2\r\n";
  for (const std::string& content :
       {latin, "\xEF\xBB\xBFt (µs)\n1,2"s, "\xFF\xFE" + widened(latin, 2, false), "\xFE\xFF" + widened(latin, 2, true),
        widened(latin, 2, false), widened(latin, 2, true), "\xFF\xFE\0\0"s + widened(latin, 4, false)}) {
    EXPECT_THAT(lines_of(content), ElementsAre("t (µs)", "1,2"));
  }
}

TEST(LineReader, TakesMixedLineEndsAndDropsStrayBytes) {
  EXPECT_THAT(lines_of("one\rtwo\r\n\0three\n\nfour\0\0\x1A"s), ElementsAre("one", "two", "three", "", "four"));
}

TEST(LineReader, ALineEndSplitBetweenReadsCountsOnce) {
  std::string content;
  for (int line = 0; line < 800'000; ++line) content += "x\r\n";
  const std::vector<std::string> lines = lines_of(content);
  EXPECT_EQ(lines.size(), 800'000);
  EXPECT_EQ(std::ranges::count(lines, "x"), 800'000);
}

TEST(LineReader, RefusesLongLinesAndBinaryFiles) {
  EXPECT_THAT(refusal([] { lines_of("a\n" + std::string(3 << 20, '1')); }),
              AllOf(HasSubstr("f.txt, line 2"), HasSubstr("64 KiB")));
  EXPECT_THAT(refusal([] { lines_of("\x1F\x8B\x08 packed"); }), HasSubstr("gzip"));
  EXPECT_THAT(refusal([] { lines_of("\x01\x02\x03\x04\x05\x06 waveform"); }), HasSubstr("binary"));
}

TEST(LineReader, UnpacksGzipAndZstd) {
  // "a\nb\n", as gzip and zstd write it.
  const std::string
      gzip = "\x1F\x8B\x08\x00\x00\x00\x00\x00\x00\x03\x4B\xE4\x4A\xE2\x02\x00\x97\x2A\x57\x18\x04\x00\x00\x00"s,
      zstd = "\x28\xB5\x2F\xFD\x04\x58\x21\x00\x00\x61\x0A\x62\x0A\x25\x50\xB3\x23"s;
  for (const std::string& packed : {gzip, zstd}) {
    EXPECT_THAT(lines_of(packed), ElementsAre("a", "b"));
    EXPECT_THAT(lines_of(packed + packed), ElementsAre("a", "b", "a", "b"));
    EXPECT_THAT(refusal([&] { lines_of(packed.substr(0, packed.size() - 3)); }), HasSubstr("cut off"));
    std::string spoiled = packed;
    spoiled[packed.size() - 6] ^= 1;
    EXPECT_THAT(refusal([&] { lines_of(spoiled); }), HasSubstr("f.txt"));
  }
}

TEST(Encoding, TellsEastAsianCodePagesFromWesternOnes) {
  EXPECT_EQ(as_utf8("50m\x83\xB6"), "50mΩ");
  EXPECT_EQ(as_utf8("\x93\x64\x8C\xB9 \x95\x5C"), "電源 表");
  EXPECT_EQ(as_utf8("\xB5\xE7\xC1\xF7"), "电流");
  EXPECT_EQ(as_utf8("Gr\xF6\xDF"
                    "e in \xB5s, don\x92t \x93quote\x94s"),
            "Größe in µs, don’t “quote”s");
}

TEST(Cells, SplitAtSeparatorsOutsideQuotes) {
  std::vector<std::string_view> cells;
  split_cells(R"( a , "b,""c""" ,,d)", ',', cells);
  EXPECT_THAT(cells, ElementsAre("a", R"(b,""c"")", "", "d"));
  EXPECT_EQ(cell_text(cells[1]), R"(b,"c")");
  split_cells("  8,16 \t 0   [app] ", ' ', cells);
  EXPECT_THAT(cells, ElementsAre("8,16", "0", "[app]"));
}

TEST(Cells, NumbersAsLocalesWriteThem) {
  EXPECT_EQ(parse_number("+31.5E-03"), 0.0315);
  EXPECT_EQ(parse_number("1,234,567.5"), 1234567.5);
  EXPECT_EQ(parse_number("\u22121.234,5", ','), -1234.5);
  EXPECT_EQ(parse_number("1\u00A0234,5", ','), 1234.5);
  for (const char* cell : {"", "-", "0,5", "1,23", "1.5x", "nan", "1e999", "0x10"})
    EXPECT_FALSE(parse_number(cell)) << cell;
  EXPECT_EQ(parse_whole("4.096e3"), 4096);
  EXPECT_FALSE(parse_whole("-1"));
}

TEST(Cells, TimesSince1970KeepTheirNanoseconds) {
  EXPECT_EQ(parse_whole("18446744073709551615"), UINT64_MAX);
  for (const char* cell :
       {"1700000000.123456789", "1.700000000123456789E+9", "170000000012345.67890000e-5", "+1,700,000,000.123456789"})
    EXPECT_EQ(parse_time(cell, 1s), 1'700'000'000'123'456'789ns) << cell;
  EXPECT_EQ(parse_time("-1700000000123.456789", 1ms), -1'700'000'000'123'456'789ns);
  EXPECT_EQ(parse_time("1700000000.123456789", 1s), 1700000000123456789ns);
  EXPECT_EQ(parse_time("-1,5", 1ms, ','), -1500us);
  EXPECT_FALSE(parse_time("99999999999", 1s));
  EXPECT_EQ(parse_clock_time("2001-09-09T03:46:40.5+02:00"), 1'000'000'000'500ms);
  EXPECT_EQ(parse_clock_time("01/02/2024 1:00:30 PM"), 13h + 30s);
  EXPECT_EQ(parse_clock_time("20010909T014640.5Z"), 1'000'000'000'500ms);
  EXPECT_EQ(parse_clock_time("Sun Sep  9 01:46:40 UTC 2001"), 1'000'000'000s);
  EXPECT_EQ(parse_clock_time("46:40.5"), 2'800'500ms);
  for (const char* cell :
       {"2023-02-30 10:00:00", "10:20:30 5.02 12", "7 10:20:30", "10:20:30 INFO", "1:2:3:4", "2025-03-14"})
    EXPECT_FALSE(parse_clock_time(cell)) << cell;
}

TEST(UnitNames, FindsTheUnitInAHeading) {
  for (const char* text : {"I (mA)", "I [ mA ]", "I/mA", "I_ma", "I in mA", "I MA", "I_m_a", "I M A"}) {
    const Heading heading = parse_heading(text);
    EXPECT_EQ(heading.name, "I") << text;
    EXPECT_EQ(parse_unit(heading.unit).value().factor, 1e-3) << text;
  }
  for (const char* text : {"Channel A", "Power min", "shunt_adc", "12V"})
    EXPECT_EQ(parse_heading(text).unit, "") << text;
  EXPECT_EQ(parse_amount("12 MHz").value().value, 12e6);
}

TEST(TableReader, FindsTheTableUnderTitlesAndReportsTheLine) {
  const test::Scratch folder;
  TableReader table(LineReader(
      folder.write("t.csv", "sep=;\nExport of 2024\n\nName;Size (bytes)\n\"a;b\";1,5\n# note\n;\nc;oops\nd;2,5\n")));
  const std::size_t size = table.find_column({"size"}).value();
  ASSERT_TRUE(table.next_row());
  EXPECT_EQ(table.cell(0, "the name"), "a;b");
  EXPECT_EQ(table.number(size, "the size"), 1.5);
  ASSERT_TRUE(table.next_row());
  EXPECT_THAT(refusal([&] { table.number(size, "the size"); }),
              HasSubstr("t.csv, line 8: the size in column 2 is 'oops'"));
}

TEST(TableReader, RefusesACommaThatCouldMeanTwoThings) {
  const test::Scratch folder;
  const Path path = folder.write("t.txt", "t\tv\n1\t4,988\n2\t4,974\n");
  EXPECT_THAT(refusal([&] { TableReader table{LineReader(path)}; }), HasSubstr("--decimal"));
  TableReader table(LineReader(path), {.decimal_mark = ','});
  ASSERT_TRUE(table.next_row());
  EXPECT_EQ(table.number(1, "v"), 4.988);
}

TEST(SettingsFile, ReadsUtf16WithCommentsAndTrailingCommas) {
  const std::string text =
      "{ // the bench\r\n \"Shunt\": \"50m\", /* \"gain\": 1, */\r\n # old\r\n \"note\": \"a//b,]\", \"wait\": "
      "[\"100\xB5s\", 2,], }";
  const Setting file = Setting::parse("\xFF\xFE" + widened(text, 2, false), "s.json");
  EXPECT_EQ(file.at("shunt").number("Ω"), 0.05);
  EXPECT_EQ(file.at("note").text(), "a//b,]");
  EXPECT_EQ(file.at("wait").items().at(0).duration(), 100us);
  EXPECT_EQ(file.at("wait").items().at(1).duration(), 2s);
  EXPECT_FALSE(file.find("gain"));
}

TEST(SettingsFile, ErrorsNameThePlace) {
  const Setting file = Setting::parse(R"({"format_version": 2, "rails": [{"shnut": 1, "gain": "x"}]})", "s.json");
  const Setting rail = file.at("rails").items().at(0);
  EXPECT_EQ(refusal([&] {
              rail.allow_only({"shunt", "gain"});
            }),
            "s.json: rails[0]: unknown key 'shnut'; did you mean 'shunt'?");
  EXPECT_THAT(refusal([&] { rail.at("gain").number(); }), HasSubstr("s.json: rails[0].gain: 'x' is not a number"));
  EXPECT_THAT(refusal([&] { file.format_version(1); }), HasSubstr("newer"));
  EXPECT_THAT(refusal([] { Setting::parse("{\n\"a\": 1\n\"b\": 2}", "s.json"); }), HasSubstr("s.json, line 3"));
  EXPECT_THAT(refusal([] { Setting::parse(R"({"a": 1, "A": 2})", "s.json"); }), HasSubstr("twice"));
  EXPECT_THAT(refusal([] { Setting::parse(std::string(100'000, '['), "s.json"); }), HasSubstr("nested"));
}

}  // namespace
}  // namespace flipwatt::text
