#include "solvers/ground/degeneracy.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

namespace qprobe {
namespace {

constexpr double kUnitRoundOff = std::numeric_limits<double>::epsilon();
// Levels closer than these, times the norm of H, count as one. The first forgives couplings typed with a
// dozen digits. The second, a few hundred times round-off, serves where terms differ widely in size.
constexpr double kUsualResolution = 1e-10;
constexpr double kFinestResolution = 1e-13;
// Terms that are smaller than others by this ratio split levels, in third order of perturbation theory, by
// about the usual resolution, and in fourth order by less than the finest.
constexpr double kHidingRatio = 2e3;
constexpr double kNoticeableAdmixture = 1e-8;

}  // namespace

DegeneracyRule::DegeneracyRule(const Operator& hamiltonian) {
  std::vector<double> sizes;
  for (const Term& term : hamiltonian.terms()) sizes.push_back(std::abs(term.coefficient));
  std::ranges::sort(sizes);
  for (std::size_t i = 1; i < sizes.size(); ++i)
    widest_ratio_ = std::max(widest_ratio_, sizes[i] / sizes[i - 1]);
  const bool wide = !sizes.empty() && sizes.back() >= kHidingRatio * sizes.front();
  relative_resolution_ = wide ? kFinestResolution : kUsualResolution;
}

std::optional<std::string> DegeneracyRule::doubt(std::span<const double> energies, double scale) const {
  if (energies.size() < 2) return std::nullopt;
  const auto [lowest, highest] = std::ranges::minmax(energies);
  if (highest - lowest > 64.0 * kUnitRoundOff * scale)
    return fmt::format("their energies differ by {:.1e}, which is more than round-off", highest - lowest);
  if (widest_ratio_ < kHidingRatio) return std::nullopt;
  return fmt::format(
      "beside terms that are {:.0e} times larger than others, round-off hides any gap below {:.0e}",
      widest_ratio_, resolution(scale));
}

std::optional<std::string> near_level_warning(double gap, double gap_to_others, double scale) {
  constexpr const char* kRemedy =
      "separate them with sector under [matter] or with a small field, or mix them with kind = \"thermal\" "
      "and a large beta";
  if (const double admixture = kUnitRoundOff * scale / gap; admixture > kNoticeableAdmixture) {
    return fmt::format(
        "the ground state is nearly degenerate: the next level is only {:.2g} higher, so round-off may mix "
        "in up to {:.0e} of it; make the largest terms smaller, {}",
        gap, admixture, kRemedy);
  }
  if (gap_to_others > kUsualResolution * scale) return std::nullopt;
  return fmt::format(
      "the ground state is nearly degenerate: a level of another charge sector is only {:.2g} higher, and is "
      "left out; {}",
      gap_to_others, kRemedy);
}

}  // namespace qprobe
