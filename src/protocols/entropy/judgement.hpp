// Whether the entropy estimates of a region can be trusted, and the warnings that say why not.
#pragma once

#include "experiment/protocol.hpp"
#include "protocols/entropy/estimators/estimates.hpp"
#include "protocols/entropy/estimators/maxent.hpp"

namespace qprobe {

// The estimates at one time, with their errors.
struct Finding {
  bool fermionic = false;
  double time = 0.0;
  double resolution = 0.0;  // of the occupations,
  double noise = 0.0;       // and the part of it that shots cause
  Estimates values;
  Scatter scatter;
  Estimates bias;
  std::optional<MaxentFit> fit;  // unless maxent has a closed form or is skipped
};

// Adds the dataset /entropy/NAME_trusted, and a warning for each reason for doubt.
void judge(const std::string& name, const std::vector<Finding>& findings, Reconstruction& out);

// For a quantity with many values at each time, which the warning calls `what`.
void warn_of_array_bias(const std::string& name, const char* what, const std::vector<Finding>& findings,
                        std::vector<std::string>& warnings);

}  // namespace qprobe
