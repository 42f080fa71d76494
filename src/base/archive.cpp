#include "base/archive.hpp"

#include <fmt/core.h>

#include "base/errors.hpp"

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
    throw InputError(
        fmt::format("the dataset {} is missing; write the file again with qprobe sweep or import", path));
  }
  const auto* array = std::get_if<Array<T>>(&found->second.values);
  if (array == nullptr) {
    throw InputError(fmt::format(
        "the dataset {} has the wrong type; docs/reference/formats.md gives the right one", path));
  }
  return *array;
}

template <class T>
const T& Archive::get_scalar(const std::string& path) const {
  const Array<T>& array = get<T>(path);
  if (array.size() != 1) throw InputError(fmt::format("the dataset {} must hold exactly one value", path));
  return array.values.front();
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
template const double& Archive::get_scalar(const std::string&) const;
template const Complex& Archive::get_scalar(const std::string&) const;
template const std::int64_t& Archive::get_scalar(const std::string&) const;
template const std::string& Archive::get_scalar(const std::string&) const;

}  // namespace qprobe
