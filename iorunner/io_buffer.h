#pragma once

#include <cstddef>
#include <memory>
#include <span>

namespace flipwatt::iorunner {

/// Memory that is aligned for direct IO and already faulted in.
class IoBuffer {
 public:
  explicit IoBuffer(std::size_t size);
  std::span<std::byte> bytes() const { return {memory_.get(), memory_.get_deleter().size}; }
  std::byte* data() const { return memory_.get(); }

 private:
  struct Unmap {
    std::size_t size;
    void operator()(std::byte* memory) const;
  };
  std::unique_ptr<std::byte, Unmap> memory_;
};

}  // namespace flipwatt::iorunner
