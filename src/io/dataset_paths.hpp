// Paths and shapes of the datasets in an Archive.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/archive.hpp"

namespace qprobe {

inline std::string name_of(const std::string& path) {
  return path.substr(path.rfind('/') + 1);
}

inline std::string group_of(const std::string& path) {
  const std::size_t slash = path.rfind('/');
  return slash == 0 || slash == std::string::npos ? "/" : path.substr(0, slash);
}

inline std::string join(const std::string& group, const std::string& name) {
  return group == "/" ? group + name : group + "/" + name;
}

// Whether `path` is `top` or lies below it.
inline bool lies_in(std::string_view path, std::string_view top) {
  return path.starts_with(top) && (path.size() == top.size() || path[top.size()] == '/');
}

inline std::string_view without_number(std::string_view name) {
  return name.substr(0, name.find_last_not_of("0123456789") + 1);
}

inline const std::vector<std::size_t>& shape_of(const Dataset& dataset) {
  return std::visit(
      [](const auto& array) -> const auto& { return array.shape; }, dataset.values);
}

}  // namespace qprobe
