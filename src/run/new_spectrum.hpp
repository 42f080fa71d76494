// Gives the signals of a data file another spectrum, in memory (docs/how-to/spectrum.md).
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "input/plan.hpp"
#include "io/data_file.hpp"

namespace qprobe {

// Whether a sweep wrote the data from this plan, or from one that differs only in its spectrum.
bool has_signals_of(const DataFile& data, const Plan& plan);

// Makes such data what a sweep of the plan would have written.
void adopt_plan(DataFile& data, const Plan& plan);

// Applies --set to the run file that the data hold, and takes the spectrum of that. The data keep their plan
// hash, which says where the signals came from. Returns warnings. Throws InputError, which names `path`.
std::vector<std::string> set_spectrum(DataFile& data, const std::filesystem::path& path,
                                      const std::vector<std::string>& overrides);

}  // namespace qprobe
