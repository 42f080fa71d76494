// The datasets of DATA.h5 that have a row for each setting: `prepare`, `channel` and `coupling`. Neighbouring
// settings mostly have the same rows, so they are read a few at a time and held once.
#pragma once

#include <map>
#include <string>
#include <variant>

#include "base/shared_list.hpp"
#include "io/hdf5/hdf5_file.hpp"

namespace qprobe {

template <class T>
struct SharedRows {
  std::vector<std::size_t> shape;
  std::vector<SharedList<T>> rows;
};

struct SettingRows {
  // Fills these maps, and so must not outlive them. A dataset of the wrong type is left with no rows.
  RowwiseReading reading();

  bool repeats_first_row = false;  // in place of the others, where only checksums and shapes matter

  // By path.
  std::map<std::string, SharedRows<Complex>> prepare;
  std::map<std::string, SharedRows<std::string>> channel;
  std::map<std::string, SharedRows<double>> coupling;
};

}  // namespace qprobe
