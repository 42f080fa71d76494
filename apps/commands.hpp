// What each command does. Mistakes throw InputError.
#pragma once

#include "arguments.hpp"

namespace qprobe {

inline constexpr int kStoppedEarly = 75;

void print_plan(const Arguments& arguments);
int simulate(MPI_Comm comm, const Arguments& arguments);  // sweep and run; returns the exit status
// The second stage of run.
void reconstruct_sweep(const Plan& plan, const std::filesystem::path& data_path,
                       const std::filesystem::path& result_path, const Arguments& arguments);
void reconstruct_data(const Arguments& arguments);
void print_status(const Arguments& arguments);
void merge_files(const Arguments& arguments);
void sample_file(const Arguments& arguments);
void export_table(const Arguments& arguments);
void import_measurements(const Arguments& arguments);

}  // namespace qprobe
