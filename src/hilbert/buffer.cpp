#include "hilbert/buffer.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <new>

namespace qprobe {
namespace {

constexpr std::align_val_t kCacheLine{64};
constexpr std::size_t kMostSpares = 64;
// Buffers are mapped directly: under MPI malloc may never return memory, and tables that settle between freed
// buffers keep it from reusing them.
constexpr std::size_t kMappedBytes = std::size_t{1} << 16;
constexpr std::size_t kAlwaysKeptBytes = std::size_t{4} << 20;  // so that charge sectors can take turns

BufferPool::Memory allocate(std::size_t bytes) {
  if (bytes < kMappedBytes) return {::operator new(bytes, kCacheLine), {bytes}};
  void* data = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (data == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  madvise(data, bytes, MADV_HUGEPAGE);
#endif
  return {data, {bytes}};
}

std::size_t bytes_of(const BufferPool::Memory& memory) {
  return memory.get_deleter().bytes;
}

}  // namespace

void BufferPool::Release::operator()(void* data) const {
  if (bytes < kMappedBytes) {
    ::operator delete(data, kCacheLine);
  } else {
    munmap(data, bytes);
  }
}

BufferPool::Memory BufferPool::take(std::size_t bytes) {
  if (bytes == 0) return {};
  const auto match =
      std::find_if(spare_.rbegin(), spare_.rend(), [&](auto& m) { return bytes_of(m) == bytes; });
  if (match != spare_.rend()) {
    Memory memory = std::move(*match);
    spare_.erase(match.base() - 1);
    return memory;
  }
  std::size_t kept = 0;
  for (const Memory& memory : spare_) kept += bytes_of(memory);
  for (std::size_t freed = 0; freed < bytes && kept - freed > kAlwaysKeptBytes; spare_.erase(spare_.begin()))
    freed += bytes_of(spare_.front());
  spare_.reserve(kMostSpares);  // so that giving back cannot fail
  return allocate(bytes);
}

void BufferPool::give_back(Memory memory) noexcept {
  if (!memory) return;
  if (spare_.size() == kMostSpares) spare_.erase(spare_.begin());
  spare_.push_back(std::move(memory));
}

}  // namespace qprobe
