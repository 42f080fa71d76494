#include "solvers/excited/level_choice.hpp"

#include <algorithm>
#include <cmath>

namespace qprobe {

LevelChoice::LevelChoice(const LevelGoal& goal, std::vector<double> energies, double resolution)
    : goal_(goal), resolution_(resolution), chosen_(goal.level) {
  std::ranges::sort(energies);
  for (const double energy : energies) {
    if (levels_.empty() || energy - levels_.back().highest > resolution) levels_.push_back({energy, energy});
    levels_.back().highest = energy;
  }
  if (!goal.energy || levels_.empty()) return;
  const double aim = std::clamp(*goal.energy, levels_.front().lowest, levels_.back().highest);
  const auto distance = [&](const Interval& level) { return std::abs(level.centre() - aim); };
  chosen_ = std::ranges::min_element(levels_, {}, distance) - levels_.begin();
}

bool LevelChoice::holds(double energy) const {
  return exists() && energy >= levels_[chosen_].lowest && energy <= levels_[chosen_].highest;
}

Interval LevelChoice::contested() const {
  if (!exists()) return {-HUGE_VAL, HUGE_VAL};
  const Interval own{levels_[chosen_].lowest - 2.0 * resolution_,
                     levels_[chosen_].highest + 2.0 * resolution_};
  if (!goal_.energy) return {-HUGE_VAL, own.highest};
  const double twice = 2.0 * *goal_.energy;
  return {std::min(own.lowest, twice - own.highest), std::max(own.highest, twice - own.lowest)};
}

std::optional<double> LevelChoice::equally_near() const {
  for (std::size_t other = 0; goal_.energy && other < levels_.size(); ++other) {
    const double middle = (levels_[other].centre() + energy()) / 2.0;
    if (other != chosen_ && std::abs(middle - *goal_.energy) <= resolution_ / 2.0)
      return levels_[other].centre();
  }
  return std::nullopt;
}

}  // namespace qprobe
