#pragma once

#include <algorithm>
#include <atomic>
#include <future>
#include <thread>
#include <vector>

namespace flipwatt::station {

/// Calls `work(index)` for each index below `count`, on a few threads. An exception of any call is thrown here.
template <class Work>
void for_each_in_parallel(std::size_t count, const Work& work) {
  constexpr std::size_t kMostThreads = 4;  // each may hold a whole run in memory
  std::atomic<std::size_t> next = 0;
  const auto take_turns = [&] {
    for (std::size_t index = next++; index < count; index = next++) work(index);
  };
  std::vector<std::future<void>> helpers;
  const std::size_t threads = std::min({std::size_t{std::thread::hardware_concurrency()}, kMostThreads, count});
  while (helpers.size() + 1 < threads) helpers.push_back(std::async(std::launch::async, take_turns));
  take_turns();
  for (std::future<void>& helper : helpers) helper.get();
}

}  // namespace flipwatt::station
