// Reads and writes DATA.h5 and RESULT.h5 (docs/reference/formats.md).
#pragma once

#include <filesystem>
#include <string>

#include "experiment/experiment.hpp"

namespace qprobe {

inline constexpr std::int64_t kFormatVersion = 1;

struct DataFile {
  Experiment experiment;
  std::string run_file;   // as resolved; may be empty
  std::string plan_hash;  // may be empty
  Archive simulation;  // /parameters, and what no laboratory has: /state, /reference, /shard, exact results
};

// What the sweep warned of about the matter, such as the cut of bosons. Whoever uses the data repeats it.
std::vector<std::string> sweep_warnings(const DataFile& data);
void add_sweep_warnings(DataFile& data, const std::vector<std::string>& warnings);

void write_data(const std::filesystem::path& path, const DataFile& data);

// Throws InputError unless the file is a whole, consistent data file of a format version that we know.
DataFile read_data(const std::filesystem::path& path);

// The same checks in less memory, for a caller that has no use for the experiment, which is left empty.
DataFile inspect_data(const std::filesystem::path& path);

// Adds the root attributes, and copies the run file, /parameters, /state and /reference from `source`.
void write_result(const std::filesystem::path& path, Archive result, const DataFile& source);

// Throws InputError unless the file is a whole result file of a format version that we know.
Archive read_result(const std::filesystem::path& path);

// Checks only the format and its version, and throws as read_result does.
void require_result_format(const std::filesystem::path& path);

bool is_result_file(const std::filesystem::path& path);

}  // namespace qprobe
