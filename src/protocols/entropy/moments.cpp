#include "protocols/entropy/moments.hpp"

#include <fmt/core.h>

#include <cmath>

#include "base/errors.hpp"
#include "base/random.hpp"
#include "experiment/estimation/sectors.hpp"
#include "experiment/estimation/series_model.hpp"
#include "experiment/series/series_design.hpp"

namespace qprobe {
namespace {

// Errors are good to 1/sqrt(2 draws): 4 % for small regions and 10 % for the largest.
constexpr std::size_t kMostDraws = 300;
constexpr std::size_t kFewestDraws = 50;
constexpr std::size_t kDrawnMoments = 500'000;

std::size_t monomial_of_tuple(const MonomialBasis& basis, const Array<std::int64_t>& operator_fields,
                              const Series& series, std::size_t tuple) {
  FieldMonomial monomial;
  for (const std::int64_t op : series.tuples.row(tuple)) {
    if (operator_fields.shape.size() != 2 || static_cast<std::size_t>(op) >= operator_fields.extent(0)) {
      throw InputError("/entropy/operator_fields needs a row for each operator; write the data file again");
    }
    for (const std::int64_t field : operator_fields.row(op)) {
      if (field != -1) monomial.push_back(static_cast<int>(field));
    }
  }
  // Only Majorana fields must keep their order.
  if (!basis.fields.fermionic()) std::ranges::sort(monomial);
  const std::size_t index = basis.index(monomial);
  if (index < basis.size()) return index;
  throw InputError(fmt::format("row {} of /{}/tuples is no monomial of the region; write the data file again",
                               tuple, series.group));
}

double size_or_zero(double uncertainty) {
  return std::isfinite(uncertainty) ? std::abs(uncertainty) : 0.0;
}

// The largest <x^2> of any field x, as a fraction of its squared norm. A boson field's norm is set by the top
// levels, which the state does not reach, so that fraction is small. For other fields 1 is used.
double mean_square_share(const Experiment& experiment, const MonomialBasis& basis) {
  const auto pairs = std::ranges::find(experiment.series, 2U, &Series::slots);
  if (!basis.fields.bosonic() || pairs == experiment.series.end()) return 1.0;
  const SectorEstimate estimate = estimate_sectors(experiment, *pairs);
  const std::vector<OperatorSpectrum> spectra = operator_spectra(experiment);
  double share = 0.0;
  for (std::size_t tuple = 0; tuple < pairs->tuple_count(); ++tuple) {
    if (pairs->tuples(tuple, 0) != pairs->tuples(tuple, 1)) continue;
    for (std::size_t sample = 0; sample < pairs->samples(); ++sample) {
      const double most = std::abs(estimate.sectors(sample, tuple, 0)) + estimate.bias(sample, tuple, 0) +
                          size_or_zero(estimate.error(sample, tuple, 0));
      share = std::fmax(share, most / tuple_norm(spectra, pairs->tuples.row(tuple)));
    }
  }
  return share > 0.0 ? share : 1.0;
}

std::vector<FieldMoments> moments_of_sectors(const Experiment& experiment, const MonomialBasis& basis) {
  const auto& operator_fields = experiment.description.get<std::int64_t>("/entropy/operator_fields");
  const std::vector<double> zeros(basis.size());
  std::vector<FieldMoments> moments(experiment.series.front().samples(),
                                    {std::vector<double>(basis.size(), kNaN), zeros, zeros});
  const double share = mean_square_share(experiment, basis);
  for (const Series& series : experiment.series) {
    if (series.samples() != moments.size()) {
      throw InputError(
          fmt::format("/{}/times differs from the other orders'; write the data file again", series.group));
    }
    const SectorEstimate estimate = estimate_sectors(experiment, series, share);
    for (std::size_t tuple = 0; tuple < series.tuple_count(); ++tuple) {
      const std::size_t index = monomial_of_tuple(basis, operator_fields, series, tuple);
      for (std::size_t sample = 0; sample < moments.size(); ++sample) {
        moments[sample].value[index] = estimate.sectors(sample, tuple, 0).real();
        moments[sample].error[index] = size_or_zero(estimate.error(sample, tuple, 0));
        moments[sample].bias[index] = size_or_zero(estimate.bias(sample, tuple, 0));
      }
    }
  }
  return moments;
}

// Cuts a monomial into the fields whose bit is set and the rest. Returns how many swaps of Majorana fields
// that takes.
int cut(const RegionFields& fields, const FieldMonomial& monomial, unsigned bits, FieldMonomial& chosen,
        FieldMonomial& rest) {
  chosen.clear();
  rest.clear();
  int swaps = 0;
  int passed = 0;
  for (std::size_t i = 0; i < monomial.size(); ++i) {
    const bool taken = (bits >> i & 1U) != 0;
    (taken ? chosen : rest).push_back(monomial[i]);
    if (fields.is_majorana(monomial[i])) taken ? swaps += passed : ++passed;
  }
  return swaps;
}

double resampling_normal(std::size_t sample, std::size_t draw, std::size_t key) {
  return normals(0, Purpose::Resampling, {sample, draw, key, 0})[0];
}

Array<double> correlated_deviations(const FieldMoments& moments) {
  const Array<double>& root = *moments.root;
  Array<double> deviations({moments.draws, root.extent(0)});
  std::vector<double> independent(root.extent(1));
  for (std::size_t draw = 0; draw < moments.draws; ++draw) {
    for (std::size_t key = 0; key < independent.size(); ++key)
      independent[key] = resampling_normal(moments.sample, draw, key);
    for (std::size_t a = 0; a < root.extent(0); ++a)
      deviations(draw, a) =
          std::transform_reduce(independent.begin(), independent.end(), root.row(a).begin(), 0.0);
  }
  return deviations;
}

}  // namespace

std::size_t MonomialBasis::index(const FieldMonomial& monomial) const {
  const auto found = std::ranges::lower_bound(monomials, monomial, precedes);
  return found != monomials.end() && *found == monomial ? found - monomials.begin() : size();
}

bool MonomialBasis::is_complete() const {
  const double unknowns =
      std::pow(fields.states(), 2) / (fields.space.any_mode(&Mode::is_fermionic) ? 2.0 : 1.0) - 1.0;
  return !fields.space.any_mode(&Mode::truncated) && static_cast<double>(size()) == unknowns;
}

std::vector<double> FieldMoments::deviation(std::size_t draw) const {
  std::vector<double> moved(value.size());
  for (std::size_t a = 0; a < moved.size(); ++a)
    moved[a] = drawn ? (*drawn)(draw, keys[a]) : error[a] * resampling_normal(sample, draw, keys[a]);
  return moved;
}

double FieldMoments::variance_along(std::span<const double> slopes) const {
  std::vector<double> parts(root ? root->extent(1) : slopes.size());
  for (std::size_t a = 0; a < slopes.size(); ++a) {
    if (!root) parts[a] = slopes[a] * error[a];
    for (std::size_t column = 0; root && column < parts.size(); ++column)
      parts[column] += slopes[a] * (*root)(keys[a], column);
  }
  return slopes.empty() ? kNaN : std::inner_product(parts.begin(), parts.end(), parts.begin(), 0.0);
}

FieldMoments FieldMoments::part(const std::vector<std::size_t>& indices) const {
  FieldMoments some{.root = root, .drawn = drawn, .sample = sample, .draws = draws};
  for (const std::size_t a : indices) {
    some.value.push_back(value[a]);
    some.error.push_back(error[a]);
    some.bias.push_back(bias[a]);
    some.keys.push_back(keys[a]);
  }
  return some;
}

void measure_moments(const Experiment& experiment, const MonomialBasis& basis,
                     const std::function<void(const FieldMoments&)>& visit) {
  if (experiment.series.empty() || experiment.series.front().samples() == 0) {
    throw InputError("the data file holds no signals; write it again");
  }
  const Series& first = experiment.series.front();
  std::vector<FieldMoments> moments = first.keeps_records() ? std::vector<FieldMoments>(first.samples())
                                                            : moments_of_sectors(experiment, basis);
  for (std::size_t sample = 0; sample < moments.size(); ++sample) {
    FieldMoments own =
        first.keeps_records() ? moments_of_records(experiment, basis, sample) : std::move(moments[sample]);
    own.sample = sample;
    own.draws = std::clamp(kDrawnMoments / basis.size(), kFewestDraws, kMostDraws);
    own.keys.resize(basis.size());
    std::iota(own.keys.begin(), own.keys.end(), 0);
    if (own.root) own.drawn = std::make_shared<const Array<double>>(correlated_deviations(own));
    visit(own);
  }
}

// A moment is the sum, over the parts that hold its first field, of their cumulant times the rest's moment.
std::vector<double> cumulants_of(const MonomialBasis& basis, std::span<const double> moments) {
  std::vector<double> cumulants(moments.begin(), moments.end());
  FieldMonomial part;
  FieldMonomial rest;
  for (std::size_t index = 0; index < basis.size(); ++index) {
    const FieldMonomial& monomial = basis.monomials[index];
    for (unsigned bits = 1; bits + 1 < 1U << monomial.size(); bits += 2) {
      const int swaps = cut(basis.fields, monomial, bits, part, rest);
      if (!is_even(basis.fields, part)) continue;
      const double sign = swaps % 2 != 0 ? -1.0 : 1.0;
      cumulants[index] -= sign * cumulants[basis.index(part)] * moments[basis.index(rest)];
    }
  }
  return cumulants;
}

}  // namespace qprobe
