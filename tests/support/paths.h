#pragma once

#include "core/file.h"

namespace flipwatt::test {

Path source_folder();
Path build_folder();

}  // namespace flipwatt::test
