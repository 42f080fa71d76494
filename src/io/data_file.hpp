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
// It also takes the file of a scan.
DataFile inspect_data(const std::filesystem::path& path);

// The datasets of a data file, for a scan that holds many. data_of throws InputError.
Archive archive_of(const DataFile& data);
DataFile data_of(Archive archive);

// What a result takes over from the data.
void copy_provenance(const DataFile& source, Archive& result);

// A scan's files have this root attribute, and are read and written through io/scan/scan_file.hpp.
inline constexpr const char* kScanAttribute = "scan";
bool is_scan_file(const std::filesystem::path& path);
Attributes root_attributes(bool of_result, const std::string& protocol, const std::string& run_file,
                           const std::string& plan_hash);
void require_data_format(const std::filesystem::path& path);
std::string text_attribute(const Attributes& attributes, const char* name);  // empty if absent

// Adds the root attributes, and copies the run file, /parameters, /state and /reference from `source`.
void write_result(const std::filesystem::path& path, Archive result, const DataFile& source);

// Throws InputError unless the file is a whole result file of a format version that we know.
Archive read_result(const std::filesystem::path& path);

// Checks only the format and its version, and throws as read_result does.
void require_result_format(const std::filesystem::path& path);

bool is_result_file(const std::filesystem::path& path);

}  // namespace qprobe
