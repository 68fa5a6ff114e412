#include "tests/support/paths.h"

namespace flipwatt::test {

Path source_folder() { return FLIPWATT_SOURCE_DIR; }
Path build_folder() { return FLIPWATT_BUILD_DIR; }

}  // namespace flipwatt::test
