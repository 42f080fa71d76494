#include "experiment/imperfect/preparations.hpp"

#include <map>
#include <utility>

#include "experiment/probes/pauli_product.hpp"

namespace qprobe {
namespace {

// The first amplitude that counts becomes positive.
std::vector<Complex> with_fixed_phase(std::vector<Complex> state) {
  const Complex first =
      *std::ranges::find_if(state, [](Complex amplitude) { return std::abs(amplitude) > 1e-6; });
  for (Complex& amplitude : state)
    amplitude = amplitude * (std::conj(first) / std::abs(first)) + Complex(0.0, 0.0);
  return state;
}

std::vector<long> rounded_amplitudes(const std::vector<Complex>& state) {
  std::vector<long> key;
  for (const Complex amplitude : with_fixed_phase(state))
    key.insert(key.end(), {std::lround(amplitude.real() * 1e11), std::lround(amplitude.imag() * 1e11)});
  return key;
}

}  // namespace

// Depolarising by a factor f applies each of X, Y and Z with the chance (1 - f) / 4, and 1 / f undoes that.
std::vector<PauliImage> pauli_images(const std::vector<Complex>& intended, const Imperfections& probe) {
  std::vector<PauliImage> images{{intended, 1.0, 1.0}};
  std::size_t bit = intended.size();
  for (const QubitErrors& errors : probe.qubits) {
    bit /= 2;
    if (errors.preparation == 0.0) continue;
    const std::vector<PauliImage> before = std::exchange(images, {});
    std::map<std::vector<long>, std::size_t> known;
    for (const PauliProduct& error : {PauliProduct{}, {0, bit}, {bit, 0}, {bit, bit}}) {
      const bool is_none = (error.flips | error.signs) == 0;
      const auto share = [&](double factor) { return (1.0 + (is_none ? 3.0 : -1.0) * factor) / 4.0; };
      for (const PauliImage& image : before) {
        std::vector<Complex> state(intended.size());
        for (std::size_t i = 0; i < state.size(); ++i)
          state[i ^ error.flips] = error.entry(i) * image.state[i];
        const auto [found, added] = known.try_emplace(rounded_amplitudes(state), images.size());
        if (added) images.push_back({is_none ? image.state : with_fixed_phase(state)});
        images[found->second].chance += image.chance * share(errors.polarisation());
        images[found->second].undoing += image.undoing * share(1.0 / errors.polarisation());
      }
    }
  }
  return images;
}

}  // namespace qprobe
