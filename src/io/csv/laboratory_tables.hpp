// Laboratory tables in CSV (docs/reference/tables.md). Mistakes throw InputError naming row and column.
//
// A `sequence` is Plan::sequence, the hash of the pulses and envelopes that an Experiment does not hold.
#pragma once

#include <filesystem>
#include <functional>
#include <istream>
#include <string>
#include <vector>

#include "experiment/noise/shot_noise.hpp"

namespace qprobe {

inline constexpr std::size_t kMaxTableRows = 2'000'000;

// Gives the sequence of the run file that a data file holds, as sequence_of in input/plan.hpp does.
using SequenceOf = std::function<std::string(const std::string& run_file)>;

// One row for each experiment to be done, with its share of any `total_shots`.
void export_settings(const Experiment& experiment, const std::filesystem::path& table,
                     const std::string& sequence = {}, const ShotNoise& budget = {});

// The tables of a data or result file. Returns warnings, and refuses a shard.
std::vector<std::string> export_file(const std::filesystem::path& file, const std::filesystem::path& table,
                                     const SequenceOf& sequence_of = {});

// Whether `table` holds, byte for byte, what export_file would write. Throws as export_file does.
bool export_would_give(const std::filesystem::path& file, const std::filesystem::path& table,
                       const SequenceOf& sequence_of = {});

// Whether a file has exactly the form in which export writes settings with no signals, or a result. It is
// Other if there is any doubt, or if it cannot be read.
enum class TableKind { Other, BlankSettings, Results };
TableKind kind_of_table(const std::filesystem::path& table);

// Fills the experiment's readings and returns warnings.
std::vector<std::string> import_table(const std::filesystem::path& table, Experiment& experiment,
                                      const std::string& sequence = {});

// The same from a stream, whose name the messages leave out.
std::vector<std::string> read_table(std::istream& bytes, Experiment& experiment,
                                    const std::string& sequence = {});

}  // namespace qprobe
