#include "engines/pointer/spectral_split.hpp"

#include <cmath>

#include "base/errors.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kMostSpectralParts = 300;
constexpr double kNegligiblePart = 1e-14;

Eigensystem ritz_system(const std::vector<double>& diagonal, const std::vector<double>& beside) {
  Matrix tridiagonal(diagonal.size(), diagonal.size());
  for (std::size_t i = 0; i < diagonal.size(); ++i) {
    tridiagonal(i, i) = diagonal[i];
    if (i > 0) tridiagonal(i, i - 1) = tridiagonal(i - 1, i) = beside[i - 1];
  }
  return eigensystem(tridiagonal);
}

// How much of the ket exp(-i s B) would carry past the end of the chain.
double leak_of(const Eigensystem& system, double last_link, double spread) {
  const std::size_t last = system.values.size() - 1;
  double leak = 0.0;
  for (int deviations = 1; deviations <= 5; ++deviations) {
    Complex at_end = 0.0;
    for (std::size_t i = 0; i <= last; ++i)
      at_end += system.vectors(last, i) * std::conj(system.vectors(0, i)) *
                std::polar(1.0, deviations * spread * system.values[i]);
    leak += std::exp(-0.5 * deviations * deviations) * std::abs(at_end) * deviations * spread * last_link /
            static_cast<double>(last + 1);
  }
  return leak;
}

}  // namespace

std::vector<SpectralPart> spectral_split(const Action& action, const Ket& ket, std::size_t degree,
                                         double spread, double accuracy) {
  const double norm = ket.norm();
  std::vector<Ket> chain{ket};
  chain.back().scale(1.0 / norm);
  std::vector<double> diagonal;
  std::vector<double> beside;
  Eigensystem system;
  for (double size = 0.0;;) {
    Ket next = action(chain.back());
    size = std::max(size, next.norm());
    diagonal.push_back(chain.back().dot(next).real());
    for (int pass = 0; pass < 2; ++pass) {
      for (const Ket& earlier : chain) next.add(-earlier.dot(next), earlier);
    }
    const double link = next.norm();
    system = ritz_system(diagonal, beside);
    if (link <= 1e-12 * size || (chain.size() > degree && leak_of(system, link, spread) <= accuracy)) break;
    if (chain.size() == kMostSpectralParts)
      throw ConvergenceError(
          "a pointer kicks far too hard for this state; give the operators' `variance`, or a weaker "
          "coupling");
    next.scale(1.0 / link);
    next.prune(kNegligiblePart);
    beside.push_back(link);
    chain.push_back(std::move(next));
  }
  std::vector<SpectralPart> parts;
  for (std::size_t i = 0; i < chain.size(); ++i) {
    const Complex share = norm * std::conj(system.vectors(0, i));
    if (std::abs(share) < kNegligiblePart) continue;
    Ket& part = parts.emplace_back(SpectralPart{system.values[i], Ket(ket.hilbert())}).ket;
    for (std::size_t j = 0; j < chain.size(); ++j) part.add(share * system.vectors(j, i), chain[j]);
  }
  return parts;
}

}  // namespace qprobe
