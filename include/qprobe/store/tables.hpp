// Laboratory tables in CSV (docs/laboratory.md). Mistakes throw InputError naming row and column.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "qprobe/experiment/experiment.hpp"

namespace qprobe {

inline constexpr std::size_t kMaxTableBytes = std::size_t{256} << 20;
inline constexpr std::size_t kMaxTableRows = 2'000'000;

// One row for each experiment to be done.
void export_settings(const Experiment& experiment, const std::filesystem::path& table);

// The tables of a data or result file.
void export_file(const std::filesystem::path& file, const std::filesystem::path& table);

// Fills the experiment's readings and returns warnings.
std::vector<std::string> import_table(const std::filesystem::path& table, Experiment& experiment);

// The same, given the bytes of the file.
std::vector<std::string> parse_table(std::string_view bytes, Experiment& experiment);

}  // namespace qprobe
