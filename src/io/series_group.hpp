// A Series as the datasets of one group of DATA.h5.
#pragma once

#include <string>

#include "experiment/experiment.hpp"
#include "io/setting_rows.hpp"

namespace qprobe {

// The probe's initial amplitudes over (setting, probe_state). A setting with fewer qubits than the others
// gets idle ones in |0>.
Array<Complex> preparations(const Series& series);

// The settings go into `rowwise`, which refers to the series.
void put_series(const Series& series, Archive& archive, RowwiseDatasets& rowwise);

// Moves the group's datasets out of the archive. Throws InputError unless they are whole and consistent.
Series take_series(const std::string& group, const Experiment& experiment, Archive& archive,
                   SettingRows& rows);

}  // namespace qprobe
