// The contents of an HDF5 file as plain values, so that only src/io deals with HDF5 itself.
//
//   archive.put("/state/energy", Array<double>::list(energies), {"vector"});
//   const Array<double>& stored = archive.get<double>("/state/energy");
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <variant>
#include <vector>

#include "base/array.hpp"
#include "base/errors.hpp"

namespace qprobe {

using Attribute = std::variant<std::int64_t, double, std::string>;
using Attributes = std::map<std::string, Attribute>;

// Within a group an axis name has one length. A one-axis dataset named after its axis labels that axis;
// the others are labelled 0, 1, ... when written.
struct Dataset {
  std::variant<Array<double>, Array<Complex>, Array<std::int64_t>, Array<std::string>> values;
  std::vector<std::string> axes;
};

struct Archive {
  std::map<std::string, Dataset> datasets;       // by absolute path
  std::map<std::string, Attributes> attributes;  // by the path of a dataset or group; "/" is the root

  template <class T>
  void put(const std::string& path, Array<T> values, std::vector<std::string> axes) {
    insert(path, Dataset{std::move(values), std::move(axes)});
  }
  template <class T>
  void put_scalar(const std::string& path, const T& value) {
    put(path, Array<T>::scalar(value), {});
  }
  void insert(const std::string& path, Dataset dataset);

  bool contains(const std::string& path) const { return datasets.contains(path); }

  // These throw InputError if the dataset is absent or of another type.
  template <class T>
  const Array<T>& get(const std::string& path) const;
  template <class T>
  const T& get_scalar(const std::string& path) const {
    if (get<T>(path).size() != 1) throw InputError("the dataset " + path + " must hold exactly one value");
    return get<T>(path).values.front();
  }

  // Adds all of `other`, replacing what has the same path.
  void merge(Archive other);
};

}  // namespace qprobe
