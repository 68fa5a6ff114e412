#pragma once

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>

#include "tests/instruments/world.h"

namespace flipwatt::test {

/// The world of the test that started this process.
inline World& world() {
  static World* const mapped = [] {
    const char* path = std::getenv(kWorldVariable);
    const int file = path != nullptr ? ::open(path, O_RDWR | O_CLOEXEC) : -1;
    void* memory = ::mmap(nullptr, sizeof(World), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (memory == MAP_FAILED) std::abort();
    ::close(file);
    return static_cast<World*>(memory);
  }();
  return *mapped;
}

}  // namespace flipwatt::test
