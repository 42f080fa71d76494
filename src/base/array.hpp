// A row-major array of any rank.
//
//   Array<double> signal({samples, tuples, settings}, kNaN);
//   signal(sample, tuple, setting) = 0.5;
#pragma once

#include <complex>
#include <cstddef>
#include <limits>
#include <span>
#include <utility>
#include <vector>

namespace qprobe {

using Complex = std::complex<double>;
inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

template <class T>
struct Array {
  std::vector<std::size_t> shape;  // empty for a scalar
  std::vector<T> values;

  Array() = default;
  explicit Array(std::vector<std::size_t> extents, const T& fill = T{}) : shape(std::move(extents)) {
    std::size_t count = 1;
    for (const std::size_t extent : shape) count *= extent;
    values.assign(count, fill);
  }
  static Array scalar(const T& value) { return Array({}, value); }
  static Array list(std::vector<T> items) {
    Array array;
    array.shape = {items.size()};
    array.values = std::move(items);
    return array;
  }

  bool empty() const { return values.empty(); }
  std::size_t size() const { return values.size(); }
  std::size_t extent(std::size_t axis) const { return axis < shape.size() ? shape[axis] : 0; }

  template <class... Index>
  T& operator()(Index... index) {
    return values[offset(index...)];
  }
  template <class... Index>
  const T& operator()(Index... index) const {
    return values[offset(index...)];
  }

  // The values along the last axis, given an index for each of the others.
  template <class... Index>
  std::span<T> row(Index... index) {
    return {values.data() + offset(index..., 0), shape.back()};
  }
  template <class... Index>
  std::span<const T> row(Index... index) const {
    return {values.data() + offset(index..., 0), shape.back()};
  }

  template <class... Index>
  std::size_t offset(Index... index) const {
    std::size_t flat = 0;
    std::size_t axis = 0;
    ((flat = flat * shape[axis++] + static_cast<std::size_t>(index)), ...);
    return flat;
  }

  bool operator==(const Array&) const = default;
};

}  // namespace qprobe
