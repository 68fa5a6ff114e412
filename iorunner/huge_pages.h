#pragma once

#include <sys/mman.h>

#include <memory>
#include <vector>

namespace flipwatt::iorunner {

/// As `reserve`. Filling a long log otherwise takes longer in page faults than in all else.
template <class Item>
void reserve_in_huge_pages(std::vector<Item>& items, std::size_t count) {
  constexpr std::size_t kHugePage = 2 << 20;
  items.reserve(count);
  void* start = items.data();
  std::size_t bytes = count * sizeof(Item);
  if (std::align(kHugePage, kHugePage, start, bytes) != nullptr)
    ::madvise(start, bytes - bytes % kHugePage, MADV_HUGEPAGE);
}

}  // namespace flipwatt::iorunner
