// Memory for amplitudes, reused because the first touch of a page costs as much as an H.v on it.
#pragma once

#include <memory>
#include <span>
#include <vector>

namespace qprobe {

// Keeps released memory, but the total exceeds the most that was once in use by only a few megabytes.
class BufferPool {
 public:
  struct Release {
    std::size_t bytes;
    void operator()(void* data) const;
  };
  using Memory = std::unique_ptr<void, Release>;

  Memory take(std::size_t bytes);
  void give_back(Memory memory) noexcept;
  void clear() { spare_.clear(); }

 private:
  std::vector<Memory> spare_;  // the oldest first
};

// Numbers without initial values, aligned to a cache line.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  Buffer(std::shared_ptr<BufferPool> pool, std::size_t size)
      : pool_(std::move(pool)), memory_(pool_->take(size * sizeof(T))), size_(size) {}
  Buffer(Buffer&& other) noexcept { swap(other); }
  Buffer& operator=(Buffer&& other) noexcept {
    Buffer(std::move(other)).swap(*this);
    return *this;
  }
  ~Buffer() {
    if (pool_) pool_->give_back(std::move(memory_));
  }

  T* data() const { return static_cast<T*>(memory_.get()); }
  std::span<T> span() const { return {data(), size_}; }

 private:
  void swap(Buffer& other) noexcept {
    std::swap(pool_, other.pool_);
    std::swap(memory_, other.memory_);
    std::swap(size_, other.size_);
  }

  std::shared_ptr<BufferPool> pool_;
  BufferPool::Memory memory_;
  std::size_t size_ = 0;
};

}  // namespace qprobe
