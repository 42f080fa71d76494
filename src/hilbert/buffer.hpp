// Memory for amplitudes, reused because the first touch of a page costs as much as an H.v on it.
#pragma once

#include <memory>
#include <span>
#include <vector>

namespace qprobe {

// Keeps the memory that is given back. In all it holds only a few megabytes more than was once in use.
class BufferPool {
 public:
  BufferPool() = default;
  BufferPool(const BufferPool&) = delete;
  BufferPool& operator=(const BufferPool&) = delete;
  ~BufferPool() { clear(); }

  void* take(std::size_t bytes);
  void give_back(void* data, std::size_t bytes) noexcept;
  void clear() {
    while (!spare_.empty()) free_oldest();
  }

 private:
  void free_oldest();
  std::vector<std::span<std::byte>> spare_;  // the oldest first
};

struct GiveBack {
  std::shared_ptr<BufferPool> pool;
  std::size_t bytes = 0;
  void operator()(void* data) const { pool->give_back(data, bytes); }
};

// Numbers without initial values, aligned to a cache line.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  Buffer(const std::shared_ptr<BufferPool>& pool, std::size_t size)
      : memory_(pool->take(size * sizeof(T)), {pool, size * sizeof(T)}) {}

  T* data() const { return static_cast<T*>(memory_.get()); }
  std::span<T> span() const { return {data(), memory_ ? memory_.get_deleter().bytes / sizeof(T) : 0}; }

 private:
  std::unique_ptr<void, GiveBack> memory_;
};

}  // namespace qprobe
