// How an excited state is sought in a charge sector of a given size. The search and its estimate both go by
// this.
#pragma once

#include <algorithm>

#include "solvers/excited/level_choice.hpp"

namespace qprobe {

// Without a dense matrix, every state below a level must be found and kept.
inline constexpr int kHighestSparseLevel = 100;
inline constexpr double kMostDenseExcitedStates = 16384;
inline constexpr double kLevelsUnderPeak = 8.0;  // of a filter, on either side

inline bool is_diagonalised(const LevelGoal& goal, double states) {
  return states <= (goal.level > kHighestSparseLevel ? kMostDenseExcitedStates : 1024);
}

// In one run of the solver. A level beyond the one sought gives the gap.
inline int levels_at_once(const LevelGoal& goal) {
  return goal.energy ? 3 : std::min(goal.level, 30) + 2;
}

}  // namespace qprobe
