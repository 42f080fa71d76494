#include "hilbert/top_level.hpp"

#include <algorithm>

#include "hilbert/hilbert.hpp"

namespace qprobe {

double top_level_occupation(std::span<const Ket> kets, const Array<double>& weights, int fewest) {
  const Hilbert& hilbert = kets.front().hilbert();
  const std::vector<ChargeForm>& forms = hilbert.rule().forms;
  const bool counts_particles = !forms.empty() && forms[0].modulus == 0;
  const auto levels_per_site = static_cast<std::size_t>(hilbert.space().levels);
  std::vector<double> sums(hilbert.space().modes() + 1);  // by site, then the squared norm
  for (const Ket& ket : kets) {
    for (const Charge& charge : ket.charges()) {
      const std::span<const Complex> amplitudes = ket.local(charge);
      for (const Complex& amplitude : amplitudes) sums.back() += std::norm(amplitude);
      if (counts_particles && charge[0] < fewest) continue;
      hilbert.for_each_state(charge, [&](std::int64_t local, std::span<const int> levels, double) {
        const double probability = std::norm(amplitudes[local]);
        for (std::size_t site = 0; site < levels.size(); ++site)
          sums[site] += probability * weights.values[site * levels_per_site + levels[site]];
      });
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), static_cast<int>(sums.size()), MPI_DOUBLE, MPI_SUM,
                hilbert.comm());
  return sums.back() > 0.0 ? *std::max_element(sums.begin(), sums.end() - 1) / sums.back() : 0.0;
}

}  // namespace qprobe
