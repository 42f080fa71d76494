#include "buffer.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <new>

namespace qprobe {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kHugePage = std::size_t{2} << 20;
constexpr std::size_t kMostSpares = 64;

BufferPool::Memory allocate(std::size_t bytes) {
  const bool large = bytes >= 2 * kHugePage;
  void* data = nullptr;
  if (posix_memalign(&data, large ? kHugePage : kCacheLine, bytes) != 0) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (large) madvise(data, bytes, MADV_HUGEPAGE);
#endif
  return {std::unique_ptr<void, BufferPool::Memory::Free>(data), bytes};
}

}  // namespace

BufferPool::Memory BufferPool::take(std::size_t bytes) {
  if (bytes == 0) return {};
  const auto match = std::find_if(spare_.rbegin(), spare_.rend(), [&](auto& m) { return m.bytes == bytes; });
  if (match != spare_.rend()) {
    Memory memory = std::move(*match);
    spare_.erase(match.base() - 1);
    return memory;
  }
  for (std::size_t freed = 0; freed < bytes && !spare_.empty(); spare_.erase(spare_.begin())) {
    freed += spare_.front().bytes;
  }
  spare_.reserve(kMostSpares);  // so that giving back cannot fail
  return allocate(bytes);
}

void BufferPool::give_back(Memory memory) noexcept {
  if (memory.bytes == 0) return;
  if (spare_.size() == kMostSpares) spare_.erase(spare_.begin());
  spare_.push_back(std::move(memory));
}

}  // namespace qprobe
