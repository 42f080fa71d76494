// What allocations take from the heap, for estimates of memory. The allocator adds a header to each and
// rounds it up, which matters when there are many small ones. The sizes are those of the GNU C library.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

namespace qprobe {

inline double heap_block(double bytes) {
  return bytes == 0.0 ? 0.0 : std::max(32.0, 16.0 * std::ceil((bytes + 8.0) / 16.0));
}

// Neither counts the object itself, nor what its items point to.
template <class T>
double heap_bytes(const std::vector<T>& items) {
  return heap_block(static_cast<double>(items.size() * sizeof(T)));
}
inline double heap_bytes(const std::string& text) {
  return text.size() > std::string().capacity() ? heap_block(static_cast<double>(text.size()) + 1.0) : 0.0;
}

}  // namespace qprobe
