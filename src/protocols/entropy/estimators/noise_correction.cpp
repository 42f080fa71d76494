#include "protocols/entropy/estimators/noise_correction.hpp"

#include <Eigen/Cholesky>
#include <cmath>

#include "protocols/entropy/estimators/gaussian.hpp"

namespace qprobe {
namespace {

// These were chosen on spins and fermions of all ranks, from 1e4 to 1e9 shots, for the least squared error.
constexpr int kCorrectionRounds = 8;
constexpr std::size_t kDrawsForShift = 24;  // each with both signs
constexpr double kStraightBelow = 0.5;      // of the noise in the eigenvalues
constexpr double kUnresolvedBelow = 1.0;    // likewise
constexpr double kMostNoise = 0.3;  // of the largest eigenvalue, or of the narrowest boson mode's variance

// That of the eigenvalues near the lowest: about sqrt(n) times the entries of their n x n block.
double noise_of_lowest(const std::vector<double>& spectrum, const std::vector<Matrix>& noise) {
  const auto in_block = [&](std::size_t size) {
    double squares = 0.0;
    for (const Matrix& draw : noise) {
      for (std::size_t i = 0; i < size * size; ++i) squares += std::norm(draw(i / size, i % size));
    }
    return std::sqrt(squares / static_cast<double>(noise.size() * size));
  };
  return in_block(std::ranges::upper_bound(spectrum, spectrum.front() + 4.0 * in_block(spectrum.size())) -
                  spectrum.begin());
}

std::vector<double> disturbed(const std::vector<double>& spectrum, const Matrix& noise, double sign) {
  Matrix sum = Complex(sign) * noise;
  for (std::size_t i = 0; i < spectrum.size(); ++i) sum(i, i) += spectrum[i];
  return eigenvalues(sum);
}

// `measured` ascends, and the noise is in its eigenbasis.
CorrectedEntropy without_noise(const std::vector<double>& measured, const std::vector<Matrix>& noise,
                               bool of_bosons) {
  const double blur = std::max(noise_of_lowest(measured, noise), 1e-300);
  const double scale = of_bosons ? 0.5 + std::max(measured.front(), 0.0) : measured.back();
  if (!(blur < kMostNoise * scale)) return {.is_swamped = true};
  std::vector<double> spectrum = measured;
  std::vector<double> shift(measured.size());
  for (int round = 0; round < kCorrectionRounds; ++round) {
    std::ranges::transform(spectrum, shift.begin(), std::negate());
    for (std::size_t draw = 0; draw < 2 * kDrawsForShift; ++draw) {
      const std::vector<double> moved = disturbed(spectrum, noise[draw / 2], draw % 2 == 0 ? 1.0 : -1.0);
      for (std::size_t i = 0; i < moved.size(); ++i) shift[i] += moved[i] / (2.0 * kDrawsForShift);
    }
    std::ranges::transform(measured, shift, spectrum.begin(), std::minus());
    std::ranges::sort(spectrum);
  }
  const auto entropy_of = [&](std::span<const double> values) {
    double entropy = 0.0;
    for (const double p : values)
      entropy += (of_bosons ? (p > 0.0 ? (1.0 + p) * std::log1p(p) : p) : 0.0) -
                 p * std::log(std::max(p, kStraightBelow * blur));
    return entropy;
  };
  // Eigenvalues within the noise may add negative entropy one by one, but together they cannot.
  const auto unresolved = static_cast<std::size_t>(
      std::ranges::lower_bound(spectrum, kUnresolvedBelow * blur) - spectrum.begin());
  const auto physical_entropy = [&](std::span<const double> values, double lift) {
    return entropy_of(values.subspan(unresolved)) +
           std::max(entropy_of(values.first(unresolved)) + lift, 0.0);
  };
  const double deficit = std::max(-entropy_of(std::span(spectrum).first(unresolved)), 0.0);
  CorrectedEntropy found{std::max(physical_entropy(spectrum, 0.0), 0.0), {}, measured.front() < -5.0 * blur};
  found.draws.reserve(noise.size());
  for (const Matrix& draw : noise) {
    std::vector<double> moved = disturbed(spectrum, draw, 1.0);
    std::ranges::transform(moved, shift, moved.begin(), std::minus());
    found.draws.push_back(physical_entropy(moved, deficit));
  }
  return found;
}

// The density matrix is 1/d plus the sum of the monomials that has the given moments.
class LinearInversion {
 public:
  LinearInversion(const std::vector<SparseMatrix>& matrices, std::size_t states)
      : matrices_(matrices), states_(states) {
    std::vector<std::vector<std::pair<Eigen::Index, Complex>>> by_element(states * states);
    for (Eigen::Index a = 0; a < std::ssize(matrices); ++a) {
      for (const SparseEntry& entry : matrices[a])
        by_element[entry.row * states + entry.column].emplace_back(a, entry.value);
    }
    Eigen::MatrixXd gram = Eigen::MatrixXd::Zero(std::ssize(matrices), std::ssize(matrices));
    for (const auto& entries : by_element) {
      for (const auto& [a, left] : entries) {
        for (const auto& [b, right] : entries) gram(b, a) += (std::conj(left) * right).real();
      }
    }
    factors_.compute(gram);
  }

  Matrix traceless_part(const std::vector<double>& moments) const {
    const Eigen::VectorXd weights =
        factors_.solve(Eigen::VectorXd(Eigen::VectorXd::Map(moments.data(), std::ssize(moments))));
    Matrix sum(states_, states_);
    for (Eigen::Index a = 0; a < weights.size(); ++a) {
      for (const SparseEntry& entry : matrices_[a]) sum(entry.row, entry.column) += weights(a) * entry.value;
    }
    return sum;
  }

 private:
  const std::vector<SparseMatrix>& matrices_;
  std::size_t states_;
  Eigen::LLT<Eigen::MatrixXd> factors_;
};

}  // namespace

CorrectedEntropy corrected_gaussian(const MonomialBasis& basis, const FieldMoments& moments) {
  RegionFields fields = basis.fields;
  fields.order = 2;
  const MonomialBasis pairs(fields);
  const auto covariance_at = [&](const std::vector<double>& values) {
    return covariance_of(pairs, cumulants_of(pairs, std::span(values).first(pairs.size())));
  };
  const Array<double> covariance = covariance_at(moments.value);
  // A fermion's annihilator and creator have the occupations n and 1 - n, which together give its entropy.
  std::vector<Ladder> ladders = normal_modes(covariance, fields.fermionic(), -HUGE_VAL).ladders;
  std::erase_if(ladders,
                [&](const Ladder& ladder) { return !fields.fermionic() && ladder.before > ladder.after; });
  std::sort(ladders.begin(), ladders.end(),
            [](const Ladder& left, const Ladder& right) { return left.before < right.before; });
  std::vector<double> occupations(ladders.size());
  Matrix turn(fields.count(), ladders.size());
  for (std::size_t mode = 0; mode < ladders.size(); ++mode) {
    occupations[mode] = ladders[mode].before;
    for (int field = 0; field < fields.count(); ++field) turn(field, mode) = ladders[mode].from_fields[field];
  }
  std::vector<Matrix> noise(moments.draws);
  for (std::size_t draw = 0; draw < noise.size(); ++draw) {
    std::vector<double> drawn = moments.deviation(draw);
    std::ranges::transform(moments.value, drawn, drawn.begin(), std::plus());
    const Array<double> moved = covariance_at(drawn);
    Matrix change(fields.count(), fields.count());
    for (std::size_t i = 0; i < moved.size(); ++i)
      change.values()[i] =
          (fields.fermionic() ? Complex(0.0, -1.0) : 1.0) * (moved.values[i] - covariance.values[i]);
    noise[draw] = turn.adjoint() * change * turn;
  }
  return without_noise(occupations, noise, !fields.fermionic());
}

std::pair<CorrectedEntropy, CorrectedEntropy> corrected_tomography(const std::vector<SparseMatrix>& matrices,
                                                                   std::size_t states,
                                                                   const FieldMoments& moments) {
  const LinearInversion inversion(matrices, states);
  const Matrix rho = inversion.traceless_part(moments.value) +
                     Complex(1.0 / static_cast<double>(states)) * Matrix::identity(states);
  const Eigensystem system = eigensystem(rho);
  std::vector<Matrix> noise(moments.draws);
  double purity = std::pow(rho.norm(), 2);
  for (std::size_t draw = 0; draw < noise.size(); ++draw) {
    noise[draw] =
        system.vectors.adjoint() * inversion.traceless_part(moments.deviation(draw)) * system.vectors;
    purity -= std::pow(noise[draw].norm(), 2) / static_cast<double>(noise.size());
  }
  purity = std::max(purity, 1.0 / static_cast<double>(states));
  CorrectedEntropy renyi{-std::log(purity), std::vector<double>(noise.size())};
  for (std::size_t draw = 0; draw < noise.size(); ++draw) {
    renyi.draws[draw] = -std::pow(noise[draw].norm(), 2) / purity;
    for (std::size_t i = 0; i < states; ++i)
      renyi.draws[draw] -= 2.0 * system.values[i] * noise[draw](i, i).real() / purity;
  }
  return {without_noise(system.values, noise, false), std::move(renyi)};
}

}  // namespace qprobe
