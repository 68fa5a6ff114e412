// libFuzzer's entry. FLIPWATT_FUZZ_TARGET names the target; its scratch folder is made under TMPDIR.
#include <fmt/core.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>

#include "tests/fuzz/targets.h"

namespace {

using flipwatt::fuzz::Target;

const Target& chosen_target() {
  const char* const name = std::getenv("FLIPWATT_FUZZ_TARGET");
  const auto targets = flipwatt::fuzz::targets();
  const auto found = std::ranges::find(targets, std::string_view(name ? name : ""), &Target::name);
  if (found != targets.end()) return *found;
  fmt::print(stderr, "set FLIPWATT_FUZZ_TARGET to the name of a folder in tests/fuzz/corpus\n");
  std::_Exit(2);
}

/// Always a new one, since it is emptied before every input.
flipwatt::Path make_folder() {
  std::string name = std::filesystem::temp_directory_path() / "flipwatt-fuzz-XXXXXX";
  if (::mkdtemp(name.data()) == nullptr) std::abort();
  return name;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const Target& target = chosen_target();
  static const flipwatt::Path folder = make_folder();
  flipwatt::fuzz::accepts(target, {reinterpret_cast<const char*>(data), size}, folder);
  return 0;
}
