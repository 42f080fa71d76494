#include "engines/grid/orbit_sample.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/threads.hpp"
#include "parallel/collective.hpp"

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
  std::vector<std::uint32_t> sizes(hilbert_.owned(charge).count);
  hilbert_.for_each_state_in_threads(charge,
                                     [&](std::int64_t local, std::span<const int> levels, double /*sign*/) {
                                       sizes[local] = static_cast<std::uint32_t>(orbit_led_by(levels));
                                     });
  for (std::int64_t local = 0; local < std::ssize(sizes); ++local) {
    if (sizes[local] > 0) sector.states.emplace_back(local, std::sqrt(static_cast<double>(sizes[local])));
  }
  std::vector<std::uint64_t> counts(ranks_in(hilbert_.comm()));
  const auto own = counts.begin() + rank_in(hilbert_.comm());
  sector.count = *own = sector.states.size();
  sum_over_ranks(hilbert_.comm(), counts);
  sector.first = std::reduce(counts.begin(), own);
  sector.total = std::reduce(counts.begin(), counts.end());
  return sector;
}

void OrbitSample::pack(const RealAmplitudes& amplitudes, double* row) {
  const Sector& sampled = sector(amplitudes.charge);
  if (!maps_.empty()) {
    const auto gather = [&](std::size_t i) {
      row[i] = sampled.states[i].second * amplitudes.data[sampled.states[i].first * amplitudes.stride];
    };
    for_each_index(sampled.count, gather, kStretchOfNumbers / 8);
  } else if (amplitudes.stride == 1) {
    copy_numbers(std::span(amplitudes.data, sampled.count), row);
  } else {
    for_each_index(sampled.count, [&](std::size_t i) { row[i] = amplitudes.data[i * amplitudes.stride]; });
  }
}

}  // namespace qprobe
