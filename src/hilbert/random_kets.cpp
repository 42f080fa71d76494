#include "hilbert/random_kets.hpp"

#include <numbers>

#include "base/random.hpp"
#include "base/threads.hpp"
#include "hilbert/spin_flip.hpp"

namespace qprobe {

Ket start_vector(const Hilbert& hilbert, const Charge& charge, const Selection& selection,
                 std::uint64_t attempt) {
  Ket ket(hilbert, {charge});
  const std::span<Complex> amplitudes = ket.local(charge);
  const auto first = static_cast<std::uint64_t>(hilbert.owned(charge).first);
  in_stretches(amplitudes.size(), [&](std::size_t start, std::size_t count) {
    std::array<double, 4> draws{};
    for (std::uint64_t index = first + start; index < first + start + count; ++index) {
      if (index == first + start || index % 2 == 0)
        draws = uniforms(0, Purpose::StartVector, {attempt, index / 2, 0, 0});
      amplitudes[index - first] = {draws[index % 2] - 0.5, draws[2 + index % 2] - 0.5};
    }
  });
  project_on_flip(ket, selection.flip);
  const Space& space = hilbert.space();
  const double selected = dimension(space, within(selection, hilbert.rule(), charge));
  if (selected > static_cast<double>(hilbert.dimension(charge)) - 0.5) return ket;
  const BasisOrder order(space, selection);
  hilbert.for_each_state_in_threads(charge, [&](std::int64_t local, std::span<const int> levels, double) {
    if (order.index(levels) < 0) amplitudes[local] = 0.0;
  });
  return ket;
}

Ket random_phases(const Hilbert& hilbert, const Charge& charge, const BasisOrder& order, std::uint64_t seed,
                  std::uint64_t vector) {
  Ket ket(hilbert, {charge});
  const std::span<Complex> amplitudes = ket.local(charge);
  hilbert.for_each_state_in_threads(
      charge, [&](std::int64_t local, std::span<const int> levels, double sign) {
        const std::int64_t index = order.index(levels);
        if (index < 0) return;
        const double turn =
            uniforms(seed, Purpose::Typicality, {vector, static_cast<std::uint64_t>(index), 0, 0})[0];
        amplitudes[local] = sign * std::polar(1.0, 2.0 * std::numbers::pi * turn);
      });
  return ket;
}

}  // namespace qprobe
