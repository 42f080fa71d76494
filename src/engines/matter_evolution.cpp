#include "engines/matter_evolution.hpp"

#include <stdexcept>

namespace qprobe {

double MatterEvolution::advance(Ket& ket, double from, double to) {
  if (is_driven(from, to) && to < from) throw std::logic_error("driven matter evolves only forwards");
  if (is_driven(from, to) && from < 0.0) to = 0.0;
  if (!is_driven(from, to)) {
    group_.propagator.evolve(ket, to - from);
    return to;
  }
  if (ket.charges().empty()) return to;
  if (!stepper_) stepper_.emplace(group_, Circuit{}, group_.plan.latest_time());
  joint::Kets kets;
  kets.push_back(std::move(ket));
  const double reached = stepper_->step(kets, from, to);
  ket = std::move(kets.front());
  return reached;
}

}  // namespace qprobe
