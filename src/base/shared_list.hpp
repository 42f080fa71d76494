// Values that never change, and so are held once however often they are copied.
//
//   const SharedList<std::string> channels = std::vector<std::string>(64, "Z(0)");
//   std::vector<SharedList<std::string>> by_setting(1000, channels);  // still 64 strings
#pragma once

#include <initializer_list>
#include <memory>
#include <vector>

#include "base/array.hpp"

namespace qprobe {

template <class T>
class SharedList {
 public:
  SharedList() = default;
  SharedList(std::vector<T> items) : items_(std::make_shared<const std::vector<T>>(std::move(items))) {}
  SharedList(std::initializer_list<T> items) : SharedList(std::vector<T>(items)) {}

  const std::vector<T>& items() const {
    static const std::vector<T> none;
    return items_ ? *items_ : none;
  }
  operator const std::vector<T>&() const { return items(); }

  bool empty() const { return items().empty(); }
  std::size_t size() const { return items().size(); }
  auto begin() const { return items().begin(); }
  auto end() const { return items().end(); }
  const T& front() const { return items().front(); }
  const T& operator[](std::size_t index) const { return items()[index]; }

  bool shares_with(const SharedList& other) const { return items_ == other.items_; }
  bool operator==(const SharedList& other) const { return shares_with(other) || items() == other.items(); }
  bool operator==(const std::vector<T>& other) const { return items() == other; }

 private:
  std::shared_ptr<const std::vector<T>> items_;
};

// A real array with two axes, shared in the same way.
struct SharedMatrix {
  SharedMatrix() = default;
  SharedMatrix(Array<double> array) : shape(std::move(array.shape)), values(std::move(array.values)) {}

  double operator()(std::size_t row, std::size_t column) const { return values[row * shape[1] + column]; }
  bool operator==(const SharedMatrix&) const = default;

  SharedList<std::size_t> shape;
  SharedList<double> values;
};

}  // namespace qprobe
