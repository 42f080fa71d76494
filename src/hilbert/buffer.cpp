#include "hilbert/buffer.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <new>

namespace qprobe {
namespace {

constexpr std::align_val_t kCacheLine{64};
constexpr std::size_t kMostSpares = 64;
// Larger buffers bypass malloc: under MPI malloc may never return memory, and tables that settle between
// freed buffers keep it from reusing them.
constexpr std::size_t kMappedBytes = std::size_t{1} << 16;
constexpr std::size_t kAlwaysKeptBytes = std::size_t{4} << 20;  // so that small buffers of several sizes stay

}  // namespace

void* BufferPool::take(std::size_t bytes) {
  if (bytes == 0) return nullptr;
  const auto match =
      std::find_if(spare_.rbegin(), spare_.rend(), [&](auto spare) { return spare.size() == bytes; });
  if (match != spare_.rend()) {
    void* data = match->data();
    spare_.erase(match.base() - 1);
    return data;
  }
  std::size_t kept = 0;
  for (const std::span<std::byte> spare : spare_) kept += spare.size();
  for (std::size_t freed = 0; freed < bytes && kept - freed > kAlwaysKeptBytes; free_oldest())
    freed += spare_.front().size();
  spare_.reserve(kMostSpares);  // so that giving back cannot fail

  if (bytes < kMappedBytes) return ::operator new(bytes, kCacheLine);
  void* data = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (data == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  madvise(data, bytes, MADV_HUGEPAGE);
#endif
  return data;
}

void BufferPool::give_back(void* data, std::size_t bytes) noexcept {
  if (spare_.size() == kMostSpares) free_oldest();
  spare_.emplace_back(static_cast<std::byte*>(data), bytes);
}

void BufferPool::free_oldest() {
  const std::span<std::byte> oldest = spare_.front();
  if (oldest.size() < kMappedBytes) {
    ::operator delete(oldest.data(), kCacheLine);
  } else {
    munmap(oldest.data(), oldest.size());
  }
  spare_.erase(spare_.begin());
}

}  // namespace qprobe
