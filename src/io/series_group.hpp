// A Series as the datasets of one group of DATA.h5.
#pragma once

#include <map>
#include <string>

#include "base/shared_list.hpp"
#include "experiment/experiment.hpp"
#include "io/hdf5/hdf5_file.hpp"

namespace qprobe {

// The datasets of DATA.h5 that have a row for each setting: `prepare`, `channel` and `coupling`. Neighbouring
// settings mostly have the same rows, so they are read a few at a time and held once.
template <class T>
struct SharedRows {
  std::vector<std::size_t> shape;
  std::vector<SharedList<T>> rows;
};

struct SettingRows {
  // Fills these maps, and so must not outlive them. A dataset of the wrong type is left with no rows.
  RowwiseReading reading();

  bool repeats_first_row = false;  // keeps no other row, for a caller that only checks the file

  // By path.
  std::map<std::string, SharedRows<Complex>> prepare;
  std::map<std::string, SharedRows<std::string>> channel;
  std::map<std::string, SharedRows<double>> coupling;
};

// The probe's initial amplitudes over (setting, probe_state). A setting with fewer qubits than the others
// gets idle ones in |0>.
Array<Complex> preparations(const Series& series);

// The settings go into `rowwise`, which refers to the series.
void put_series(const Series& series, Archive& archive, RowwiseDatasets& rowwise);

// Moves the group's datasets out of the archive. Throws InputError unless they are whole and consistent.
Series take_series(const std::string& group, const Experiment& experiment, Archive& archive,
                   SettingRows& rows);

}  // namespace qprobe
