#include "tests/support/scratch.h"

#include <cstdlib>

#include "tests/support/paths.h"

namespace flipwatt::test {

Scratch::Scratch() {
  std::string name = build_folder() / "scratch-XXXXXX";
  if (::mkdtemp(name.data()) == nullptr) throw MeasurementError("cannot create {}: {}", name, error_text(errno));
  path_ = name;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

Path Scratch::write(const Path& name, std::string_view content) const {
  std::filesystem::create_directories((path_ / name).parent_path());
  replace_file(path_ / name, content, Durability::kCrash);
  return path_ / name;
}

std::string content_of(const Path& path) { return read_file(path, std::size_t{1} << 30); }

}  // namespace flipwatt::test
