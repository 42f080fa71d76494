#include "engines/branching/tree.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "model/operators/polynomial_basis.hpp"

namespace qprobe {
namespace {

// An overlap of two branches costs about this fraction of a branch's evolution.
constexpr double kOverlapCost = 1.0 / 200.0;

bool same_frequency(double left, double right) {
  return std::abs(left - right) <= 1e-13 * left;
}

std::vector<KickFunction> polynomials(const OperatorSpectrum& spectrum) {
  std::vector<KickFunction> functions{{}};
  for (std::size_t degree = 1; degree < spectrum.eigenvalues.size(); ++degree) {
    functions.push_back({KickFunction::Kind::Chebyshev, static_cast<double>(degree)});
  }
  return functions;
}

// cos(wA) and sin(wA) for each w = |g x an eigenvalue of the channel|. At weak coupling the sine's branch is
// small, and so is the error of its evolution. With exp(+-iwA) the signal would be a small difference of
// large branches, whose errors the extrapolation magnifies.
std::vector<KickFunction> sinusoids(const std::vector<Eigenspace>& channel, double coupling) {
  std::vector<double> frequencies;
  frequencies.reserve(channel.size());
  for (const Eigenspace& space : channel) frequencies.push_back(std::abs(coupling * space.value));
  std::ranges::sort(frequencies);
  frequencies.erase(std::unique(frequencies.begin(), frequencies.end(), same_frequency), frequencies.end());
  std::vector<KickFunction> functions;
  for (const double frequency : frequencies) {
    if (frequency == 0.0) {
      functions.emplace_back();
    } else {
      functions.push_back({KickFunction::Kind::Cosine, frequency});
      functions.push_back({KickFunction::Kind::Sine, frequency});
    }
  }
  return functions;
}

double cost_of(const std::vector<Tree>& trees) {
  double cost = 0.0;
  for (const Tree& tree : trees) {
    const auto branches = static_cast<double>(tree.branches());
    cost += branches + kOverlapCost * branches * branches;
  }
  return cost;
}

// Operators of at most `most_eigenvalues` branch on polynomials, which serve every coupling at once.
std::vector<Tree> trees_with(std::size_t most_eigenvalues, const std::vector<Setting>& settings,
                             std::span<const std::int64_t> operators,
                             const std::vector<OperatorSpectrum>& spectra, Channels& channels) {
  std::map<std::vector<std::vector<KickFunction>>, std::vector<std::size_t>> served;
  for (std::size_t index = 0; index < settings.size(); ++index) {
    const Setting& setting = settings[index];
    std::vector<std::vector<KickFunction>> functions;
    for (std::size_t slot = 1; slot <= operators.size(); ++slot) {
      const std::int64_t op = operators[slot - 1];
      const bool few = has_few_eigenvalues(spectra[op]) && spectra[op].eigenvalues.size() <= most_eigenvalues;
      functions.push_back(few ? polynomials(spectra[op])
                              : sinusoids(channels.eigenspaces(setting.channels[slot], setting.qubits()),
                                          setting.coupling(slot, op)));
    }
    served[std::move(functions)].push_back(index);
  }
  std::vector<Tree> trees;
  trees.reserve(served.size());
  for (auto& [functions, indices] : served) trees.push_back({functions, std::move(indices)});
  return trees;
}

}  // namespace

std::size_t Tree::branches() const {
  std::size_t count = 1;
  for (const auto& choices : functions) count *= choices.size();
  return count;
}

std::vector<Tree> choose_trees(const std::vector<Setting>& settings, std::span<const std::int64_t> operators,
                               const std::vector<OperatorSpectrum>& spectra, Channels& channels) {
  std::vector<Tree> best = trees_with(2, settings, operators, spectra, channels);
  for (std::size_t count = 3; count <= kFewEigenvalues; ++count) {
    const auto has_count = [&](std::int64_t op) { return spectra[op].eigenvalues.size() == count; };
    if (std::ranges::none_of(operators, has_count)) continue;
    std::vector<Tree> trees = trees_with(count, settings, operators, spectra, channels);
    if (cost_of(trees) <= cost_of(best)) best = std::move(trees);
  }
  return best;
}

std::vector<Complex> kick_coefficients(const std::vector<KickFunction>& functions,
                                       const OperatorSpectrum& spectrum, double strength) {
  const bool polynomial = functions.back().kind == KickFunction::Kind::Chebyshev ||
                          (functions.size() == 1 && spectrum.eigenvalues.size() == 1);
  if (polynomial) {
    return PolynomialBasis(spectrum, strength).expand([&](double a) {
      return std::polar(1.0, -strength * a);
    });
  }
  std::vector<Complex> coefficients(functions.size());
  for (std::size_t i = 0; i < functions.size(); ++i) {
    if (!same_frequency(functions[i].argument, std::abs(strength))) continue;
    coefficients[i] =
        functions[i].kind == KickFunction::Kind::Sine ? Complex(0.0, strength > 0.0 ? -1.0 : 1.0) : 1.0;
  }
  return coefficients;
}

}  // namespace qprobe
