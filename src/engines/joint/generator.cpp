#include "engines/joint/generator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace qprobe::joint {
namespace {

constexpr double kNegligible = 1e-17;  // of a normalised state

// Applies a generator to the terms of a series.
class Recurrence {
 public:
  Recurrence(const Generator& generator, const Kets& start)
      : generator_(generator), scratch_(start[0].hilbert()) {
    for (const Ket& ket : start) sectors_.push_back(std::max<std::size_t>(ket.charges().size(), 1));
  }

  // next = alpha (sum over m of the coefficient of s^m applied to terms[m]) + gamma next. Charge sectors
  // that it gains with a norm below `negligible` are dropped, or each term could reach further ones.
  void apply(Complex alpha, std::span<const Kets> terms, Complex gamma, Kets& next, double negligible) {
    for (std::size_t row = 0; row < next.size(); ++row) {
      const Ket& own = terms[0][row];
      if (generator_.hamiltonian != nullptr && !own.charges().empty()) {
        const Complex factor = alpha * generator_.duration;
        generator_.hamiltonian->apply(factor, own, -factor * generator_.centre, gamma, next[row]);
      } else {
        next[row].scale(gamma);
      }
      for (const Generator::Part& part : generator_.parts) add_part(alpha, part, terms, row, next[row]);
      if (next[row].charges().size() > sectors_[row]) {
        next[row].prune(negligible);
        sectors_[row] = std::max(sectors_[row], next[row].charges().size());
      }
    }
  }

 private:
  struct Source {
    Complex factor;
    const Ket* ket;
  };

  void add_part(Complex alpha, const Generator::Part& part, std::span<const Kets> terms, std::size_t row,
                Ket& sum) {
    sources_.clear();
    for (std::size_t power = 0; power < std::min(part.powers.size(), terms.size()); ++power) {
      for (std::size_t column = 0; column < terms[power].size(); ++column) {
        const Complex entry = part.powers[power](row, column);
        const Ket& ket = terms[power][column];
        if (std::norm(entry * part.matter.norm) < kNegligible * kNegligible || ket.charges().empty())
          continue;
        sources_.push_back({alpha * entry, &ket});
      }
    }
    if (part.matter.action == nullptr) {
      for (const Source& source : sources_) sum.add(source.factor, *source.ket);
    } else if (!sources_.empty()) {
      part.matter.action->apply(sources_[0].factor, combined_sources(), 0.0, 1.0, sum);
    }
  }

  // Their sum over the first one's factor.
  const Ket& combined_sources() {
    if (sources_.size() == 1) return *sources_[0].ket;
    scratch_ = *sources_[0].ket;
    for (const Source& source : std::span(sources_).subspan(1)) {
      scratch_.add(source.factor / sources_[0].factor, *source.ket);
    }
    return scratch_;
  }

  const Generator& generator_;
  Ket scratch_;
  std::vector<Source> sources_;
  std::vector<std::size_t> sectors_;  // the most that each component has had
};

Kets zeros_like(const Kets& kets) {
  Kets zeros(kets.size(), Ket(kets[0].hilbert()));
  return zeros;
}

void add(Complex factor, const Kets& term, Kets& sum) {
  for (std::size_t row = 0; row < sum.size(); ++row) sum[row].add(factor, term[row]);
}

// J_0(x), J_1(x), ... as far as they matter, by Miller's downward recurrence for their ratios.
std::vector<double> bessel_functions(double x) {
  std::vector<double> values(static_cast<std::size_t>(x + 16.0 * std::cbrt(x)) + 16, 1.0);
  double ratio = 0.0;
  for (std::size_t n = values.size() - 1; n > 0; --n) {
    const double below = 2.0 * n - x * ratio;
    values[n] = ratio = x / (below == 0.0 ? kNegligible : below);
  }
  std::partial_sum(values.begin(), values.end(), values.begin(), std::multiplies<>());
  double sum = values[0];
  for (std::size_t n = 2; n < values.size(); n += 2) sum += 2.0 * values[n];
  for (double& value : values) value /= sum;
  while (std::abs(values.back()) < kNegligible) values.pop_back();
  return values;
}

void sum_chebyshev(const Generator& generator, double norm, Kets& kets) {
  const std::vector<double> bessel = bessel_functions(norm);
  Recurrence recurrence(generator, kets);
  Kets latest = kets;
  Kets earlier = zeros_like(kets);
  for (Ket& ket : kets) ket.scale(bessel[0]);
  // The terms are (-i)^n T_n(generator / norm) kets.
  for (std::size_t n = 1; n < bessel.size(); ++n) {
    const double negligible = n > norm ? kNegligible / bessel[n] : kNegligible;
    recurrence.apply({0.0, (n == 1 ? -1.0 : -2.0) / norm}, std::span(&latest, 1), 1.0, earlier, negligible);
    std::swap(latest, earlier);
    add(2.0 * bessel[n], latest, kets);
  }
}

// The same recurrence on the norms bounds every term.
std::size_t taylor_length(const std::vector<double>& norms) {
  std::vector<double> bounds{1.0};
  std::size_t length = 1;
  while (bounds.size() < length + norms.size()) {
    const std::size_t n = bounds.size();
    double sum = 0.0;
    for (std::size_t power = 0; power < std::min(norms.size(), n); ++power)
      sum += norms[power] * bounds[n - 1 - power];
    bounds.push_back(sum / n);
    if (bounds.back() > kNegligible) length = bounds.size();
  }
  return length;
}

void sum_taylor(const Generator& generator, const std::vector<double>& norms, Kets& kets) {
  Recurrence recurrence(generator, kets);
  std::vector<Kets> terms(norms.size() + 1, zeros_like(kets));  // latest first; the last is overwritten
  terms[0] = kets;
  for (std::size_t n = 1, length = taylor_length(norms); n < length; ++n) {
    recurrence.apply({0.0, -1.0 / n}, std::span(terms).first(norms.size()), 0.0, terms.back(), kNegligible);
    std::rotate(terms.begin(), terms.end() - 1, terms.end());
    add(1.0, terms[0], kets);
  }
}

}  // namespace

void Generator::add(const MatterFactor& matter, std::vector<Matrix> powers) {
  const auto same =
      std::ranges::find_if(parts, [&](const Part& part) { return part.matter.action == matter.action; });
  if (same == parts.end()) {
    parts.push_back({matter, std::move(powers)});
    return;
  }
  if (same->powers.size() < powers.size()) std::swap(same->powers, powers);
  for (std::size_t power = 0; power < powers.size(); ++power) same->powers[power] += powers[power];
}

std::vector<double> Generator::norms() const {
  std::vector<double> bounds{hamiltonian != nullptr ? radius * duration : 0.0};
  for (const Part& part : parts) {
    bounds.resize(std::max(bounds.size(), part.powers.size()), 0.0);
    for (std::size_t power = 0; power < part.powers.size(); ++power) {
      bounds[power] += part.matter.norm * norm_bound(part.powers[power]);
    }
  }
  return bounds;
}

double norm_bound(const Matrix& hermitian) {
  double largest = 0.0;
  for (std::size_t row = 0; row < hermitian.rows(); ++row) {
    double sum = 0.0;
    for (std::size_t column = 0; column < hermitian.columns(); ++column) {
      sum += std::sqrt(std::norm(hermitian(row, column)));
    }
    largest = std::max(largest, sum);
  }
  return largest;
}

void evolve(const Generator& generator, Kets& kets) {
  const std::vector<double> norms = generator.norms();
  if (norms.size() > 1) {
    sum_taylor(generator, norms, kets);
  } else if (norms[0] > kNegligible) {
    sum_chebyshev(generator, norms[0], kets);
  }
}

}  // namespace qprobe::joint
