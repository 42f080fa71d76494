// Overlaps from one basis state of each orbit. If a group of symmetries keeps the state, the Hamiltonian and
// every operator, then all vectors of a sweep take the same phase under each of its elements. The terms of an
// overlap are then equal along an orbit, so one of them, times the orbit's size, stands for all.
#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "hilbert/hilbert.hpp"
#include "model/symmetry/symmetry.hpp"

namespace qprobe {

// One real number for each of this rank's basis states in a charge sector.
struct RealAmplitudes {
  Charge charge;
  const double* data = nullptr;
  std::size_t stride = 1;
};

class OrbitSample {
 public:
  // Without any symmetries every basis state is taken.
  OrbitSample(const Hilbert& hilbert, const std::vector<Symmetry>& group);

  // The sampled states of a charge sector, in an order that does not depend on the ranks.
  struct Sector {
    std::size_t first = 0;  // of this rank
    std::size_t count = 0;
    std::size_t total = 0;
    std::vector<std::pair<std::int64_t, double>> states;  // with the square root of the orbit's size
  };
  const Sector& sector(const Charge& charge);  // collective on its first use

  // Fills `row` so that dot products of rows are overlaps.
  void pack(const RealAmplitudes& amplitudes, double* row);

 private:
  // The size of the state's orbit if the state is the lowest in it, and otherwise 0.
  std::size_t orbit_led_by(std::span<const int> levels) const;

  const Hilbert& hilbert_;
  std::vector<ModeMap> maps_;
  std::vector<int> top_levels_;  // by mode
  std::map<Charge, Sector> sectors_;
};

}  // namespace qprobe
