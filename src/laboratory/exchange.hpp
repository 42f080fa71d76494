// What passes between qprobe and a control stack or a quantum computer (docs/reference/sequences.md).
// Mistakes throw InputError.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "input/plan.hpp"

namespace qprobe::laboratory {

struct ExportRequest {
  std::filesystem::path run_file;
  std::filesystem::path output;
  bool force = false;
  double step = 0.0;  // the longest constant piece or Trotter step; 0 to choose it
};

// Every step of every experiment, as one JSON file.
void export_sequences(const Plan& plan, const ExportRequest& request);

// A folder with an OpenQASM 3 file for each experiment. The plan is read for PlanUse::Circuits. Returns a
// line that states the Trotter product.
std::string export_circuits(const Plan& plan, const ExportRequest& request);

// Fills the experiment's readings from Qiskit's counts, and returns warnings.
std::vector<std::string> import_counts(const std::filesystem::path& json, Plan& plan);

}  // namespace qprobe::laboratory
