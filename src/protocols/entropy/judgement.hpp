// Whether the entropy estimates of a region can be trusted, and the warnings that say why not.
#pragma once

#include <set>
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
  // The estimates without the shift by noise, and whether they fit no state.
  std::map<std::string, bool> corrected;
  std::set<std::string> swamped;  // those with too much noise to correct
};

enum class ShotUse { None, Separate, Shared };  // among the monomials

// `matrices` are those of the monomials, or empty if there is to be no fit. These three are in finding.cpp.
Finding find_entropies(const MonomialBasis& basis, const std::vector<SparseMatrix>& matrices,
                       const FieldMoments& moments, ShotUse shots);
std::string uncorrected(const std::string& name);  // "maxent" for "maxent_corrected"
double variance_of(const std::vector<double>& draws);

bool is_trusted(const std::string& name, const Finding& finding);

// Adds a warning for each reason for doubt.
void warn_of_doubts(const std::string& name, const std::vector<Finding>& findings,
                    std::vector<std::string>& warnings);

// For a quantity with many values at each time, which the warning calls `what`.
void warn_of_array_bias(const std::string& name, const char* what, const std::vector<Finding>& findings,
                        std::vector<std::string>& warnings);

}  // namespace qprobe
