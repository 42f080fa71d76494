#include "engines/grid/orbit_sample.hpp"

#include <algorithm>
#include <cmath>

namespace qprobe {

OrbitSample::OrbitSample(const Hilbert& hilbert, const std::vector<Symmetry>& group) : hilbert_(hilbert) {
  for (const Symmetry& symmetry : group) maps_.push_back(mode_map(hilbert.space(), symmetry));
  for (int mode = 0; mode < hilbert.space().modes(); ++mode)
    top_levels_.push_back(hilbert.space().mode(mode).size() - 1);
}

// A group holds the inverse of each element, so its maps may as well be read backwards.
std::size_t OrbitSample::orbit_led_by(std::span<const int> levels) const {
  std::size_t fixing = 0;
  for (const ModeMap& map : maps_) {
    int difference = 0;
    for (std::size_t mode = 0; mode < levels.size() && difference == 0; ++mode) {
      const int level = levels[map.to[mode]];
      difference = (map.reverses[mode] ? top_levels_[mode] - level : level) - levels[mode];
    }
    if (difference < 0) return 0;
    if (difference == 0) ++fixing;
  }
  return maps_.size() / fixing;
}

const OrbitSample::Sector& OrbitSample::sector(const Charge& charge) {
  const auto [found, added] = sectors_.try_emplace(charge);
  Sector& sector = found->second;
  if (!added) return sector;
  if (maps_.empty()) {
    const auto [first, count] = hilbert_.owned(charge);
    return sector = {std::size_t(first), std::size_t(count), std::size_t(hilbert_.dimension(charge))};
  }
  hilbert_.for_each_state(charge, [&](std::int64_t local, std::span<const int> levels, double /*sign*/) {
    if (const std::size_t size = orbit_led_by(levels); size > 0)
      sector.states.emplace_back(local, std::sqrt(static_cast<double>(size)));
  });
  const std::uint64_t count = sector.states.size();
  std::uint64_t end = 0;
  std::uint64_t total = 0;
  MPI_Scan(&count, &end, 1, MPI_UINT64_T, MPI_SUM, hilbert_.comm());
  MPI_Allreduce(&count, &total, 1, MPI_UINT64_T, MPI_SUM, hilbert_.comm());
  sector.first = end - count;
  sector.count = count;
  sector.total = total;
  return sector;
}

void OrbitSample::pack(const RealAmplitudes& amplitudes, double* row) {
  const Sector& sampled = sector(amplitudes.charge);
  if (!maps_.empty()) {
    for (const auto& [state, weight] : sampled.states)
      *row++ = weight * amplitudes.data[state * amplitudes.stride];
  } else if (amplitudes.stride == 1) {
    std::copy_n(amplitudes.data, sampled.count, row);
  } else {
    for (std::size_t i = 0; i < sampled.count; ++i) row[i] = amplitudes.data[i * amplitudes.stride];
  }
}

}  // namespace qprobe
