// Which of the levels found so far is the one that an excited state asks for.
#pragma once

#include <optional>
#include <vector>

#include "numerics/chebyshev.hpp"

namespace qprobe {

struct LevelGoal {
  int level = 0;                 // among the distinct energies, from the lowest;
  std::optional<double> energy;  // or the one nearest to this
};

class LevelChoice {
 public:
  // Energies that lie within `resolution` of each other are one level.
  LevelChoice(const LevelGoal& goal, std::vector<double> energies, double resolution);

  std::size_t levels() const { return levels_.size(); }
  bool exists() const { return chosen_ < levels_.size(); }
  double energy() const { return levels_[chosen_].centre(); }
  bool holds(double energy) const;  // whether that belongs to the chosen level
  // Where a level that is still unknown would change the choice.
  Interval contested() const;
  std::optional<double> equally_near() const;  // another level, if there is one

 private:
  LevelGoal goal_;
  double resolution_;
  std::vector<Interval> levels_;
  std::size_t chosen_;
};

}  // namespace qprobe
