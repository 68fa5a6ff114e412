#include "station/output/json_reference.h"

#include <gmock/gmock.h>

#include "station/result/json.h"
#include "station/store/stored_result.h"
#include "tests/support/paths.h"

namespace flipwatt::station {
namespace {

void expect_shape(const Json& value, const Json& shape, const std::string& path) {
  if (value.is_null() || shape.contains("example")) return;
  if (value.is_array()) {
    ASSERT_TRUE(shape.contains("items")) << path;
    for (const Json& item : value) expect_shape(item, shape.at("items"), path + "/N");
  } else if (value.is_object()) {
    ASSERT_TRUE(shape.contains("keys")) << path;
    const Json& keys = shape.at("keys");
    for (const auto& [key, inner] : value.get_ref<const Json::object_t&>()) {
      const std::string described = keys.contains(key) ? key : std::string(Field::kAnyKey);
      ASSERT_TRUE(keys.contains(described)) << path << "/" << key;
      expect_shape(inner, keys.at(described), fmt::format("{}/{}", path, key));
    }
  } else {
    EXPECT_EQ(text_at(shape, "type"), value.type_name()) << path;
  }
}

TEST(JsonReference, DescribesEveryValueOfAStoredResult) {
  const Path folder = test::source_folder() / "tests/formats/result-v1";
  expect_shape(json_of(StoredResult(folder).result()), shape_of<Result>(), "");
}

TEST(JsonReference, SaysWhatMayBeNullOrAbsent) {
  using testing::HasSubstr;
  EXPECT_THAT(web_types(), testing::AllOf(HasSubstr("  runs: Array<Run>;"), HasSubstr("  power_w: Quantity | null;"),
                                          HasSubstr("  recording?: Recording"), HasSubstr("'read' | 'write'")));
  EXPECT_THAT(json_reference(), HasSubstr("| `label` | string or null | The text of `--label` |"));
}

}  // namespace
}  // namespace flipwatt::station
