#include "engines/joint/generator.hpp"

#include <algorithm>

namespace qprobe::joint {
namespace {

constexpr double kNegligible = 1e-17;  // of a normalised state

// Applies a generator to the terms of a series.
class GeneratorProduct {
 public:
  GeneratorProduct(const Generator& generator, const Kets& start)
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
  struct ScaledKet {
    Complex factor;
    const Ket* ket;
  };

  void add_part(Complex alpha, const Generator::Part& part, std::span<const Kets> terms, std::size_t row,
                Ket& sum) {
    sources_.clear();
    for (std::size_t power = 0; power < std::min(part.powers.size(), terms.size()); ++power) {
      const bool is_number = part.powers[power].rows() == 1;
      for (std::size_t column = is_number ? row : 0; column < (is_number ? row + 1 : terms[power].size());
           ++column) {
        const Complex entry = is_number ? part.powers[power](0, 0) : part.powers[power](row, column);
        const Ket& ket = terms[power][column];
        if (std::norm(entry * part.matter.norm) < kNegligible * kNegligible || ket.charges().empty())
          continue;
        sources_.push_back({alpha * entry, &ket});
      }
    }
    if (part.matter.action == nullptr) {
      for (const ScaledKet& source : sources_) sum.add(source.factor, *source.ket);
    } else if (!sources_.empty()) {
      part.matter.action->apply(sources_[0].factor, combined_sources(), 0.0, 1.0, sum);
    }
  }

  // The sum of the sources, divided by the first one's factor. A single source then needs no copy.
  const Ket& combined_sources() {
    if (sources_.size() == 1) return *sources_[0].ket;
    scratch_ = *sources_[0].ket;
    for (const ScaledKet& source : std::span(sources_).subspan(1)) {
      scratch_.add(source.factor / sources_[0].factor, *source.ket);
    }
    return scratch_;
  }

  const Generator& generator_;
  Ket scratch_;
  std::vector<ScaledKet> sources_;
  std::vector<std::size_t> sectors_;  // the most charge sectors that each ket has had
};

Kets zeros_like(const Kets& kets) {
  Kets zeros(kets.size(), Ket(kets[0].hilbert()));
  return zeros;
}

void add(Complex factor, const Kets& term, Kets& sum) {
  for (std::size_t row = 0; row < sum.size(); ++row) sum[row].add(factor, term[row]);
}

void sum_chebyshev(const Generator& generator, double norm, Kets& kets) {
  const std::vector<Complex> series = phase_series(norm, 2.0 * kNegligible);
  GeneratorProduct product(generator, kets);
  Kets current = kets;
  Kets previous = zeros_like(kets);
  for (Ket& ket : kets) ket.scale(series[0]);
  for (std::size_t k = 1; k < series.size(); ++k) {
    // Past k = norm the coefficients only fall, so ever larger parts of a term are negligible.
    const double negligible = k > norm ? 2.0 * kNegligible / std::abs(series[k]) : kNegligible;
    const RecurrenceStep step = chebyshev_step(k, 0.0, norm);
    product.apply(step.alpha, std::span(&current, 1), step.gamma, previous, negligible);
    std::swap(current, previous);
    add(series[k], current, kets);
  }
}

// The number of Taylor terms that matter. Their recurrence, run on the norms, bounds each of them.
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
  GeneratorProduct product(generator, kets);
  std::vector<Kets> terms(norms.size() + 1, zeros_like(kets));  // latest first; the last is overwritten
  terms[0] = kets;
  for (std::size_t n = 1, length = taylor_length(norms); n < length; ++n) {
    product.apply({0.0, -1.0 / n}, std::span(terms).first(norms.size()), 0.0, terms.back(), kNegligible);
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

double norm_bound(const Matrix& matrix) {
  double largest = 0.0;
  for (std::size_t row = 0; row < matrix.rows(); ++row) {
    double sum = 0.0;
    for (std::size_t column = 0; column < matrix.columns(); ++column) {
      sum += std::sqrt(std::norm(matrix(row, column)));
    }
    largest = std::max(largest, sum);
  }
  return largest;
}

Kets applied(const Generator& generator, const Kets& kets) {
  Kets result = zeros_like(kets);
  GeneratorProduct(generator, kets).apply(1.0, std::span(&kets, 1), 0.0, result, 0.0);
  return result;
}

Generator frozen_at(Generator generator, double s) {
  for (Generator::Part& part : generator.parts) {
    for (; part.powers.size() > 1; part.powers.pop_back())
      part.powers.end()[-2] += Complex(s) * part.powers.back();
  }
  return generator;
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
