#include "base/archive.hpp"

#include <fmt/core.h>

namespace qprobe {

void Archive::insert(const std::string& path, Dataset dataset) {
  const std::size_t rank = std::visit([](const auto& array) { return array.shape.size(); }, dataset.values);
  if (rank != dataset.axes.size()) throw std::logic_error(fmt::format("{} needs a name for each axis", path));
  datasets.insert_or_assign(path, std::move(dataset));
}

template <class T>
const Array<T>& Archive::get(const std::string& path) const {
  const auto found = datasets.find(path);
  if (found == datasets.end()) {
    throw unsound_data(fmt::format("the dataset {} is missing", path));
  }
  const auto* array = std::get_if<Array<T>>(&found->second.values);
  if (array == nullptr) {
    throw InputError(fmt::format(
        "the dataset {} has the wrong type; docs/reference/formats.md gives the right one", path));
  }
  return *array;
}

void Archive::merge(Archive other) {
  other.datasets.merge(datasets);
  datasets = std::move(other.datasets);
  for (auto& [path, named] : other.attributes) {
    for (auto& [name, value] : named) attributes[path].insert_or_assign(name, std::move(value));
  }
}

template const Array<double>& Archive::get(const std::string&) const;
template const Array<Complex>& Archive::get(const std::string&) const;
template const Array<std::int64_t>& Archive::get(const std::string&) const;
template const Array<std::string>& Archive::get(const std::string&) const;

}  // namespace qprobe
