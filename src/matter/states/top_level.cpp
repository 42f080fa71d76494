#include "qprobe/matter/top_level.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "qprobe/matter/hilbert.hpp"

namespace qprobe {

double top_level_occupation(const Ket& ket, int reach) {
  const Hilbert& hilbert = ket.hilbert();
  const Space& space = hilbert.space();
  if (space.kind != SiteKind::Boson) return 0.0;
  const std::vector<ChargeForm>& forms = hilbert.rule().forms;
  const bool counts_particles = !forms.empty() && forms[0].modulus == 0;
  std::vector<double> sums(space.modes() + 1);  // by site, then the squared norm
  for (const Charge& charge : ket.charges()) {
    const std::span<const Complex> amplitudes = ket.local(charge);
    for (const Complex& amplitude : amplitudes) sums.back() += std::norm(amplitude);
    if (counts_particles && charge[0] + reach < space.levels) continue;
    hilbert.for_each_state(charge, [&](std::int64_t local, std::span<const int> levels, double) {
      for (std::size_t mode = 0; mode < levels.size(); ++mode) {
        if (levels[mode] + std::max(reach, 1) >= space.levels) sums[mode] += std::norm(amplitudes[local]);
      }
    });
  }
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), static_cast<int>(sums.size()), MPI_DOUBLE, MPI_SUM,
                hilbert.comm());
  return sums.back() > 0.0 ? *std::max_element(sums.begin(), sums.end() - 1) / sums.back() : 0.0;
}

std::optional<std::string> top_level_warning(double occupation, std::string_view state) {
  constexpr double kNoticeable = 1e-6;
  if (occupation <= kNoticeable) return std::nullopt;
  return fmt::format(
      "in {} a boson reaches its top level, alone or kicked by the probes, with probability {:.2g}, so "
      "results may depend on the cut; raise levels under [matter] until they no longer change",
      state, occupation);
}

}  // namespace qprobe
