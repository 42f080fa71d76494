// What is known about a region at each time, and the judgement of it.
#pragma once

#include <array>
#include <optional>

#include "experiment/protocol.hpp"
#include "protocols/entropy/estimators/estimates.hpp"
#include "protocols/entropy/estimators/maxent.hpp"

namespace qprobe {

inline constexpr std::array kEntropyNames{"gaussian", "second_order", "local", "maxent"};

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

// Adds the datasets /entropy/NAME_trusted, and a warning for each reason for doubt in any dataset.
void judge_entropies(const std::vector<Finding>& findings, Reconstruction& out);

}  // namespace qprobe
