#include "iorunner/io_buffer.h"

#include <sys/mman.h>

#include <new>

namespace flipwatt::iorunner {

IoBuffer::IoBuffer(std::size_t size) : memory_(nullptr, Unmap{size}) {
  if (size == 0) return;
  void* const memory = ::mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc();
  memory_.reset(static_cast<std::byte*>(memory));
}

void IoBuffer::Unmap::operator()(std::byte* memory) const { ::munmap(memory, size); }

}  // namespace flipwatt::iorunner
