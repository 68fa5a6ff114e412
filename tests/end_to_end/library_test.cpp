// Entries, and the site that is built from them. tests/browser/library.test.js looks at the pages.
#include <gmock/gmock.h>

#include <cmath>

#include "core/json.h"
#include "station/output/library/site.h"
#include "tests/support/paths.h"
#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

using testing::HasSubstr;
using testing::Not;

const Path& stored_entry_path() {
  static const Path path = source_folder() / "tests/formats/entry-1.json";
  return path;
}

station::Entry parsed_entry(std::string_view text) { return station::read_entry(Setting::parse(text, "a.json")); }

/// The stored entry with one value replaced.
std::string entry_with(const std::string& pointer, const Json& value) {
  Json entry = Json::parse(content_of(stored_entry_path()));
  entry[Json::json_pointer(pointer)] = value;
  return entry.dump();
}

TEST(Entry, OfVersionOneIsReadWhole) {
  const std::string text = content_of(stored_entry_path());
  const Json given = Json::parse(text).flatten(), written = station::entry_json(parsed_entry(text)).flatten();
  for (const auto& item : given.items()) EXPECT_EQ(written.value(item.key(), Json()), item.value()) << item.key();
}

TEST(Entry, AFaultIsNamedByItsFileAndKey) {
  const std::tuple<const char*, Json, const char*> faults[] = {
      {"/label", 7, "a.json: label: expected text"},
      {"/label", " ", "a.json: 'label' is missing or empty"},
      {"/label", std::string(201, 'x'), "label: this text has 201 bytes"},
      {"/format_version", 2, "update flipwatt"},
      {"/lable", "x", "unknown key 'lable'; did you mean 'label'?"},
      {"/datasheet/cells/1/power_w/value", "2 W", "datasheet.cells[1].power_w.value: expected a plain number"},
      {"/datasheet/cells/1/power_w/value", nullptr, "datasheet.cells[1].power_w: 'value' is missing"},
      {"/datasheet/cells/0/power_w/value", -2, "datasheet.cells[0].power_w.value: this figure cannot be negative"},
      {"/datasheet/idle/awake_power_w/u95", -1, "datasheet.idle.awake_power_w.u95: this figure cannot be negative"},
      {"/datasheet/cells/0/iops", 1e300, "datasheet.cells[0].iops: 1e+300 is out of range"},
      {"/datasheet/cells/0/queue_depth", 1.5, "datasheet.cells[0].queue_depth: expected a whole number"},
      {"/datasheet/cells/1/name", "uflip-rr", "an earlier cell has this name"},
      {"/datasheet/cells/0", nullptr, "datasheet.cells[0]: this item is null"},
      {"/datasheet/claims/0/verdict", "passed", "datasheet.claims[0].verdict: 'passed' is not known"},
      {"/datasheet/method/basis", "rail", "datasheet.method.basis: 'rail' is not known"},
      {"/datasheet/method/basis", nullptr, "'method.basis' must say what was measured"},
      {"/datasheet/idle/levels/1/power_w", nullptr, "datasheet.idle.levels[1]: it needs 'power_w'"},
      {"/datasheet/shortened", "no", "datasheet.shortened: expected true or false"},
      {"/curves/0/at", {2, 1, 3}, "curves[0]: the values of 'at' must rise"},
      {"/curves/0/iops", {1}, "curves[0]: a column has 1 values, and 'at' has 3"},
      {"/curves", Json::object({{"at", 1}}), "curves: expected a list"},
  };
  for (const auto& fault : faults) {
    const std::string text = entry_with(std::get<0>(fault), std::get<1>(fault));
    EXPECT_THAT(refusal([&] { parsed_entry(text); }), HasSubstr(std::get<2>(fault)));
  }
  EXPECT_THAT(refusal([] { parsed_entry(R"({"name": "a package"})"); }), HasSubstr("a.json: this is not an entry"));
}

TEST(Entry, MayBeWrittenByHand) {
  const station::Entry entry = parsed_entry(R"({"Format_Version": 1, "Label": " Drive\u001b ", "source": "A paper",
      "datasheet": {"procedure": "idle", "idle": {"awake_power_w": 0.5, "wake_time_s": {"value": "0.01"},},},  // no interval was published
  })");
  EXPECT_EQ(entry.label, "Drive?");
  EXPECT_EQ(entry.sheet.idle.awake_power->value.value, 0.5);
  EXPECT_EQ(entry.sheet.idle.wake_time->value, Seconds(0.01));
  EXPECT_TRUE(std::isnan(entry.sheet.idle.awake_power->u95.value));
}

TEST(Entry, ThePublishedOnesNameTheirSources) {
  const std::vector<station::Entry> entries = station::published_entries();
  EXPECT_EQ(entries.size(), 8U);
  for (const station::Entry& entry : entries) EXPECT_FALSE(entry.source.empty()) << entry.label;
  const auto mlc = std::ranges::find(entries, "Transcend MLC", &station::Entry::label);
  ASSERT_NE(mlc, entries.end());
  EXPECT_EQ(mlc->sheet.find_cell("uflip-rw")->mean_response_time, Seconds(0.233));  // Table 3
}

TEST(Entry, OfEarlierResultsCanBeMade) {
  for (const char* name : {"result-v1", "result-v2"}) {
    const station::StoredResult stored(source_folder() / "tests/formats" / name);
    const station::Entry entry = station::entry_of(stored);
    ASSERT_EQ(entry.sheet.cells.size(), 1U) << name;
    const double watts = stored.result().runs.at(0).power->value.value;
    EXPECT_NEAR(entry.sheet.cells[0].power->value.value, watts, 1e-4 * watts);
    EXPECT_TRUE(entry.sheet.method.simulated);
  }
}

TEST(Entry, HoldsNothingPrivate) {
  const Scratch scratch;
  const Path result = scratch / "result", entry = scratch / "entry.json";
  const Finished run =
      run_flipwatt({"run", "--target", scratch / "secret.bin", "--scratch-size", "1M", "--daq", "none", "--pattern",
                    "RR", "--io-count", "50", "--label", "in /home/secret", "--out", result, "--json"});
  ASSERT_EQ(run.status, 0) << run.err;
  ASSERT_EQ(run_flipwatt({"export", result, "--entry", entry}).status, 0);
  const std::string text = content_of(entry);
  EXPECT_THAT(text, Not(HasSubstr("secret")));
  EXPECT_THAT(text, Not(HasSubstr('"' + text_at(run.json(), "setup/host/name") + '"')));
  EXPECT_EQ(Json::parse(text).at("on_file"), true);
  EXPECT_EQ(Json::parse(text).at("first_ios").at(0).at("response_time_s").size(), 50U);
  EXPECT_EQ(run_flipwatt({"export", result, "--entry", entry}).status, 2);
}

TEST(SweepCurves, OfTwoSizesStayApart) {
  std::vector<station::RunResult> runs;
  for (const unsigned depth : {4U, 1U}) {
    for (const std::uint32_t size : {4096U, 131072U}) {
      station::RunResult& run = runs.emplace_back();
      run.pattern = "RR";
      run.benchmark = "queue-depth";
      run.varies = "queue_depth";
      run.parameters = station::parameters_of({.io_size = size, .queue_depth = depth});
      run.iops = 1e9 * depth / size;
    }
  }
  const std::vector<station::SweepCurve> curves = station::sweep_curves(runs);
  ASSERT_EQ(curves.size(), 2U);
  EXPECT_EQ(curves[1].setting, "128 KiB");
  EXPECT_THAT(curves[1].at, testing::ElementsAre(1, 4));
  EXPECT_THAT(curves[1].iops, testing::ElementsAre(1e9 / 131072, 4e9 / 131072));
  EXPECT_TRUE(curves[1].energy.empty());
}

TEST(LibrarySite, IsTheSameForTheSameEntriesInAnyOrder) {
  const Scratch scratch;
  const Path a = scratch.write("a.json", entry_with("/label", "../same")),
             b = scratch.write("b.json", entry_with("/label", "../Same")),
             again = scratch.write("c.json", content_of(a));
  ASSERT_EQ(run_flipwatt({"library", a, b, "--published", "--out", scratch / "one"}).status, 0);
  const Finished second = run_flipwatt({"library", again, b, a, "--published", "--out", scratch / "two", "--json"});
  EXPECT_EQ(second.json().at("entries"), 10);
  EXPECT_TRUE(content_of(scratch / "one/index.html") == content_of(scratch / "two/index.html"));
  EXPECT_EQ(std::ranges::distance(std::filesystem::directory_iterator(scratch / "one")), 1);
}

TEST(LibrarySite, LeavesOutABadEntryAndGoesOn) {
  const Scratch scratch;
  std::filesystem::create_directories(scratch / "deep/.git");
  scratch.write("deep/good.JSON", content_of(stored_entry_path()));
  scratch.write("deep/.git/hidden.json", "{");
  scratch.write("bad.json", entry_with("/datasheet/cells/0/iops", "many"));
  const Words words{"library", scratch.path(), "--out", scratch / "site"};
  EXPECT_EQ(run_flipwatt(words + Words{"--strict"}).status, 2);
  EXPECT_FALSE(std::filesystem::exists(scratch / "site"));
  const Finished built = run_flipwatt(words + Words{"--json"});
  EXPECT_EQ(built.json().at("entries"), 1);
  EXPECT_EQ(built.json().at("warnings").size(), 1U);
  EXPECT_THAT(built.err, HasSubstr("bad.json: datasheet.cells[0].iops"));
}

TEST(LibrarySite, ReplacesOnlyItself) {
  const Scratch scratch;
  const Words words{"library", "--published", "--out", scratch.path()};
  const Path page = scratch.write("index.html", "<p>Mine"), other = scratch.write("CNAME", "example.org");
  EXPECT_EQ(run_flipwatt(words).status, 2);
  EXPECT_EQ(content_of(page), "<p>Mine");
  std::filesystem::remove(page);
  EXPECT_EQ(run_flipwatt(words).status, 0);
  EXPECT_EQ(run_flipwatt(words).status, 0);
  EXPECT_EQ(content_of(other), "example.org");
  EXPECT_EQ(run_flipwatt({"report", source_folder() / "tests/formats/result-v2", "--out", page}).status, 2);
}

}  // namespace
}  // namespace flipwatt::test
