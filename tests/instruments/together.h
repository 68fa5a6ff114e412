#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <string>
#include <thread>
#include <vector>

namespace flipwatt::test {

/// Runs cases at the same time, since each waits for seconds of real time and does little else.
class Together {
 public:
  void add(std::string name, std::function<void()> check) {
    threads_.emplace_back([name = std::move(name), check = std::move(check)] {
      SCOPED_TRACE(name);
      try {
        check();
      } catch (const std::exception& error) {
        ADD_FAILURE() << error.what();
      }
    });
  }

 private:
  std::vector<std::jthread> threads_;
};

}  // namespace flipwatt::test
