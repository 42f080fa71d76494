#include "protocols/correlators/spectral_transforms.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <span>
#include <utility>

#include "base/threads.hpp"
#include "protocols/correlators/fourier.hpp"

namespace qprobe {
namespace {

constexpr double kLeastMargin = 0.1;

double square(double value) {
  return value * value;
}

std::vector<Complex> trapezoid(const SpectrumDesign& design, double omega) {
  return fourier_weights(design.gaps[0], omega, design.broadening, Quadrature::Trapezoid);
}

// From (sample of this gap, rest) to (rest, omega), so that after all gaps the axes are in their final order.
void transform_leading_axis(const SpectrumDesign& design, const SpectrumDesign::Gap& gap,
                            Spectrum<Complex>& data) {
  const std::size_t rest = data.values.size() / gap.count;
  const std::vector<std::size_t> shape{rest, design.omega.size()};
  Spectrum<Complex> result{Array<Complex>(shape), Array<double>(shape), Array<double>(shape)};
  in_threads(design.omega.size(), [&](std::size_t w, int) {
    const std::vector<Complex> weights =
        fourier_weights(gap, design.omega[w], design.broadening, Quadrature::Corrected);
    std::vector<Complex> sums(rest);
    std::vector<double> variances(rest);
    std::vector<double> biases(rest);
    for (std::size_t sample = 0; sample < gap.count; ++sample) {
      const double size = std::abs(weights[sample]);
      for (std::size_t i = 0; i < rest; ++i) {
        sums[i] += weights[sample] * data.values.values[sample * rest + i];
        variances[i] += std::norm(weights[sample]) * data.variance.values[sample * rest + i];
        biases[i] += size * data.bias.values[sample * rest + i];
      }
    }
    for (std::size_t i = 0; i < rest; ++i) {
      result.values(i, w) = sums[i];
      result.variance(i, w) = variances[i];
      result.bias(i, w) = biases[i];
    }
  });
  data = std::move(result);
}

// <O_q(t) O_q^dagger(0)> at one time. The anticommutator is real and the commutator imaginary, so the
// variance of Re(w value) is (|w|^2 spread + Re(w^2 skew)) / 2.
struct WaveComponent {
  Complex value;
  double spread = 0.0;
  Complex skew;
  double bias = 0.0;
};

std::vector<WaveComponent> project(const SpectrumDesign& design, const SectorEstimate& estimate,
                                   const FieldPairs& field, std::span<const double> q,
                                   const SectorWeights& of) {
  std::vector<Complex> phases;
  for (const FieldPairs::OperatorPair& pair : field.pairs) {
    const auto along = [&](std::size_t op) {
      return std::inner_product(q.begin(), q.end(), design.positions.row(op).begin(), 0.0);
    };
    phases.push_back(std::polar(pair.weight, along(pair.earlier) - along(pair.later)));
    if (!design.shares.empty())
      phases.back() *= design.shares[pair.later] * std::conj(design.shares[pair.earlier]);
  }
  const double unless_lacking = field.lacking.empty() ? 0.0 : kNaN;
  std::vector<WaveComponent> waves(design.gaps[0].count,
                                   WaveComponent{.value = unless_lacking, .bias = unless_lacking});
  for (std::size_t sample = 0; sample < waves.size(); ++sample) {
    for (std::size_t i = 0; i < phases.size(); ++i) {
      const auto sectors = estimate.sectors.row(sample, field.pairs[i].tuple);
      const auto errors = estimate.error.row(sample, field.pairs[i].tuple);
      const auto biases = estimate.bias.row(sample, field.pairs[i].tuple);
      const double even = square(of[0] * errors[0]);
      const double odd = square(of[1] * errors[1]);
      waves[sample].value += phases[i] * (of[0] * sectors[0] + of[1] * sectors[1]);
      waves[sample].spread += std::norm(phases[i]) * (even + odd);
      waves[sample].skew += phases[i] * phases[i] * (even - odd);
      waves[sample].bias +=
          std::sqrt(std::norm(phases[i]) * (square(of[0] * biases[0]) + square(of[1] * biases[1])));
    }
  }
  return waves;
}

struct Ratio {
  double value = kNaN;
  double variance = kNaN;
  double bias = kNaN;
  double fluctuation = kNaN;
};

// The anticommutator and the commutator of one tuple at one time.
struct BracketPair {
  std::array<Complex, 2> values;
  std::array<double, 2> errors;
  std::array<double, 2> biases;
};

// (tuple, sample), so that the sums over times, of which each frequency needs two, read memory in order.
Array<BracketPair> brackets_by_tuple(const SectorEstimate& estimate) {
  Array<BracketPair> brackets({estimate.sectors.extent(1), estimate.sectors.extent(0)});
  for (std::size_t tuple = 0; tuple < brackets.extent(0); ++tuple) {
    for (std::size_t sample = 0; sample < brackets.extent(1); ++sample) {
      std::copy_n(estimate.sectors.row(sample, tuple).begin(), 2, brackets(tuple, sample).values.begin());
      std::copy_n(estimate.error.row(sample, tuple).begin(), 2, brackets(tuple, sample).errors.begin());
      std::copy_n(estimate.bias.row(sample, tuple).begin(), 2, brackets(tuple, sample).biases.begin());
    }
  }
  return brackets;
}

// w a + conj(w b), without the checks for infinities that make complex products slow.
Complex over_both_signs(Complex w, Complex a, Complex b) {
  return {w.real() * (a.real() + b.real()) - w.imag() * (a.imag() + b.imag()),
          w.real() * (a.imag() - b.imag()) + w.imag() * (a.real() - b.real())};
}

// Negative times of a tuple are the complex conjugate of its reverse at positive times. `sizes` are the
// moduli of the weights.
Ratio ratio_at(std::span<const Complex> weights, std::span<const double> sizes,
               std::span<const BracketPair> tuple, std::span<const BracketPair> reverse) {
  Complex fluctuation = 0.0;
  Complex dissipation = 0.0;
  double size = 0.0;
  double fluctuation_bias = 0.0;
  for (std::size_t sample = 0; sample < weights.size(); ++sample) {
    fluctuation += over_both_signs(weights[sample], tuple[sample].values[0], reverse[sample].values[0]);
    dissipation += over_both_signs(weights[sample], tuple[sample].values[1], reverse[sample].values[1]);
    size += std::abs(weights[sample].real() * tuple[sample].values[0].real());
    fluctuation_bias += sizes[sample] * (tuple[sample].biases[0] + reverse[sample].biases[0]);
  }
  if (!(std::abs(fluctuation) > 1e-8 * size + 1e-12 * sizes[0])) return {};
  const Complex ratio = dissipation / fluctuation;
  const bool is_own_reverse = tuple.data() == reverse.data();
  double variance = 0.0;
  double bias = 0.0;
  for (const std::size_t index : {0, 1}) {
    // How the ratio follows the real anticommutator or the imaginary commutator.
    const Complex slope = (index == 0 ? -ratio : Complex(0.0, 1.0)) / fluctuation;
    const double sign_in_reverse = index == 0 ? 1.0 : -1.0;
    for (std::size_t sample = 0; sample < weights.size(); ++sample) {
      const double even = slope.real() * weights[sample].real();
      const double odd = slope.imag() * weights[sample].imag();
      double own = even - odd;
      double other = sign_in_reverse * (even + odd);
      if (is_own_reverse) own += std::exchange(other, 0.0);
      variance += square(own * tuple[sample].errors[index]) + square(other * reverse[sample].errors[index]);
      bias += std::abs(own) * tuple[sample].biases[index] + std::abs(other) * reverse[sample].biases[index];
    }
  }
  // The true denominator may be smaller by its bias.
  const double margin = std::max(1.0 - fluctuation_bias / std::abs(fluctuation), kLeastMargin);
  return {ratio.real(), variance, bias / margin, std::abs(fluctuation)};
}

}  // namespace

Spectrum<Complex> transform_sectors(const SpectrumDesign& design, const SectorEstimate& estimate) {
  Spectrum<Complex> data{estimate.sectors, estimate.error, estimate.bias};
  for (double& error : data.variance.values) error *= error;
  std::vector<std::size_t> shape{estimate.sectors.extent(1), estimate.sectors.extent(2)};
  for (const SpectrumDesign::Gap& gap : design.gaps) {
    if (gap.count == 1) continue;
    transform_leading_axis(design, gap, data);
    shape.push_back(design.omega.size());
  }
  data.values.shape = data.variance.shape = data.bias.shape = shape;
  return data;
}

Spectrum<double> momentum_spectrum(const SpectrumDesign& design, const SectorEstimate& estimate,
                                   const SectorWeights& of) {
  const std::vector<std::size_t> shape{design.fields.size(), design.wave_vectors.extent(0),
                                       design.omega.size()};
  Spectrum<double> result{Array<double>(shape), Array<double>(shape), Array<double>(shape)};
  for (std::size_t field = 0; field < shape[0]; ++field) {
    std::vector<std::vector<WaveComponent>> waves(shape[1]);
    for (std::size_t q = 0; q < shape[1]; ++q)
      waves[q] = project(design, estimate, design.fields[field], design.wave_vectors.row(q), of);
    for (std::size_t w = 0; w < shape[2]; ++w) {
      const std::vector<Complex> weights = trapezoid(design, design.omega[w]);
      for (std::size_t q = 0; q < shape[1]; ++q) {
        for (std::size_t sample = 0; sample < weights.size(); ++sample) {
          const Complex weight = weights[sample];
          const WaveComponent& wave = waves[q][sample];
          result.values(field, q, w) += 2.0 * (weight * wave.value).real();
          result.variance(field, q, w) +=
              2.0 * (std::norm(weight) * wave.spread + (weight * weight * wave.skew).real());
          result.bias(field, q, w) += 2.0 * std::sqrt(std::norm(weight)) * wave.bias;
        }
      }
    }
  }
  return result;
}

double power_near_nyquist(const SpectrumDesign& design, const SectorEstimate& estimate, std::size_t gap) {
  // The eighth difference passes sin(omega step / 2)^8 of an oscillation, times 256.
  constexpr std::array<double, 9> kDifference{1, -8, 28, -56, 70, -56, 28, -8, 1};
  std::size_t stride = estimate.sectors.size();
  for (std::size_t i = 0; i <= gap; ++i) stride /= design.gaps[i].count;
  const std::size_t count = design.gaps[gap].count;
  double fast = 0.0;
  double total = 0.0;
  for (std::size_t first = 0; first < estimate.sectors.size(); ++first) {
    if (first / stride % count + kDifference.size() > count) continue;
    Complex passed = 0.0;
    double noise = 0.0;
    for (std::size_t i = 0; i < kDifference.size(); ++i) {
      passed += kDifference[i] / 256.0 * estimate.sectors.values[first + i * stride];
      noise += square(kDifference[i] / 256.0 * estimate.error.values[first + i * stride]);
    }
    if (std::isnan(std::norm(passed) + noise)) continue;
    fast += std::norm(passed) - 4.0 * noise - 1e-18;  // with margins for chance and for round-off
    total += std::norm(estimate.sectors.values[first]);
  }
  return fast > 0.0 ? fast / total : 0.0;
}

double ratio_frequency(const SpectrumDesign& design, double omega) {
  const double least = 1e-4 / (design.gaps[0].step * static_cast<double>(design.gaps[0].count));
  return std::abs(omega) < least ? least : omega;
}

RatioSpectrum dissipation_over_fluctuation(const SpectrumDesign& design, const SectorEstimate& estimate) {
  const Array<std::int64_t>& tuples = design.series->tuples;
  std::map<std::pair<std::int64_t, std::int64_t>, std::size_t> rows;
  for (std::size_t tuple = 0; tuple < tuples.extent(0); ++tuple)
    rows.try_emplace({tuples(tuple, 0), tuples(tuple, 1)}, tuple);
  const std::vector<std::size_t> shape{tuples.extent(0), design.omega.size()};
  const Array<double> unknown(shape, kNaN);
  RatioSpectrum result{{unknown, unknown, unknown}, unknown};
  const Array<BracketPair> brackets = brackets_by_tuple(estimate);
  for (std::size_t w = 0; w < shape[1]; ++w) {
    const std::vector<Complex> weights = trapezoid(design, ratio_frequency(design, design.omega[w]));
    std::vector<double> sizes(weights.size());
    std::ranges::transform(weights, sizes.begin(), [](Complex weight) { return std::abs(weight); });
    for (std::size_t tuple = 0; tuple < shape[0]; ++tuple) {
      const auto reverse = rows.find({tuples(tuple, 1), tuples(tuple, 0)});
      if (reverse == rows.end()) continue;
      const Ratio ratio = ratio_at(weights, sizes, brackets.row(tuple), brackets.row(reverse->second));
      result.values(tuple, w) = ratio.value;
      result.variance(tuple, w) = ratio.variance;
      result.bias(tuple, w) = ratio.bias;
      result.fluctuation(tuple, w) = ratio.fluctuation;
    }
  }
  return result;
}

}  // namespace qprobe
