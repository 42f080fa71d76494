// The part of moments.hpp that takes a region's moments, with their covariance, from records of whole shots.
#include <Eigen/Cholesky>
#include <cmath>

#include "base/errors.hpp"
#include "experiment/records/record_model.hpp"
#include "protocols/entropy/moments.hpp"

namespace qprobe {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

std::size_t required_index(const MonomialBasis& basis, const FieldMonomial& monomial) {
  if (const std::size_t index = basis.index(monomial); index < basis.size()) return index;
  throw unsound_data("a tuple of records holds no commuting fields of the region");
}

// The products of the subsets of one tuple's operators, as far as those are monomials.
class TupleProducts {
 public:
  TupleProducts(const Experiment& experiment, const MonomialBasis& basis, std::size_t tuple)
      : series_(experiment.series.front()) {
    const auto& operator_fields = experiment.description.get<std::int64_t>("/entropy/operator_fields");
    if (operator_fields.shape.size() != 2 || operator_fields.extent(0) != experiment.operators.size())
      throw unsound_data("/entropy/operator_fields needs a row for each operator");
    for (std::size_t subset = 1; subset < series_.outcomes; ++subset) {
      FieldMonomial fields;
      for (std::size_t slot = 0; slot < series_.slots(); ++slot) {
        if (has(subset, slot))
          std::ranges::remove_copy(operator_fields.row(series_.tuples(tuple, slot)),
                                   std::back_inserter(fields), -1);
      }
      if (std::ssize(fields) > basis.fields.order) continue;
      FieldMonomial sorted = fields;
      std::ranges::sort(sorted);
      monomials.push_back(static_cast<Index>(required_index(basis, sorted)));
      std::erase_if(fields, [&](int field) { return !basis.fields.is_majorana(field); });
      std::ptrdiff_t swaps = 0;
      for (auto field = fields.begin(); field != fields.end(); ++field)
        swaps += std::count_if(fields.begin(), field, [&](int earlier) { return earlier > *field; });
      subsets_.emplace_back(subset, swaps % 2 == 0 ? 1.0 : -1.0);
    }
  }

  // (string, product): what one shot says of the product, without the probe's errors.
  MatrixXd readings() const {
    return table([](bool is_in, double sign,
                    const BitErrors& errors) { return is_in ? (sign - errors.offset) / errors.gain : 1.0; },
                 subsets_);
  }
  // (string, product): the slopes of the chances, and the chances if all products vanish.
  MatrixXd slopes() const { return table(chance_factor, subsets_); }
  VectorXd base() const { return table(chance_factor, {{0, 1.0}}); }

  std::vector<Index> monomials;

 private:
  using Subsets = std::vector<std::pair<std::size_t, double>>;  // with the sign that sorts their fields

  static double chance_factor(bool is_in, double sign, const BitErrors& errors) {
    return (is_in ? sign * errors.gain : 1.0 + sign * errors.offset) / 2.0;
  }
  bool has(std::size_t bits, std::size_t slot) const {
    return (bits >> (series_.slots() - 1 - slot) & 1U) != 0;
  }

  // Each column is a Kronecker product over the slots.
  MatrixXd table(double (*factor)(bool, double, const BitErrors&), const Subsets& subsets) const {
    MatrixXd values(series_.outcomes, subsets.size());
    for (Index column = 0; column < values.cols(); ++column) {
      values(0, column) = subsets[column].second;
      Index filled = 1;
      for (std::size_t slot = series_.slots(); slot-- > 0; filled *= 2) {
        const bool is_in = has(subsets[column].first, slot);
        values.col(column).segment(filled, filled) =
            factor(is_in, -1.0, bit_errors(series_, slot)) * values.col(column).head(filled);
        values.col(column).head(filled) *= factor(is_in, 1.0, bit_errors(series_, slot));
      }
    }
    return values;
  }

  const Series& series_;
  Subsets subsets_;
};

struct CountedTuple {
  TupleProducts products;
  VectorXd frequencies;
  double shots = 1.0;
};

struct NoisyMeans {
  VectorXd means;
  MatrixXd covariance;
};

// Each moment is the mean over all shots that measured it.
NoisyMeans pooled(const std::vector<CountedTuple>& tuples, Index size, bool has_shots) {
  VectorXd sums = VectorXd::Zero(size);
  VectorXd shots = VectorXd::Zero(size);
  for (const CountedTuple& tuple : tuples) {
    sums(tuple.products.monomials) +=
        tuple.shots * (tuple.products.readings().transpose() * tuple.frequencies);
    shots(tuple.products.monomials).array() += tuple.shots;
  }
  NoisyMeans found{sums.cwiseQuotient(shots)};
  if (!has_shots) return found;
  // As by Laplace's rule, an error stays positive when all shots agree.
  found.covariance = VectorXd::Constant(size, 4.0).asDiagonal();
  for (const CountedTuple& tuple : tuples) {
    const std::vector<Index>& own = tuple.products.monomials;
    const MatrixXd centred = (tuple.shots * tuple.frequencies).cwiseSqrt().asDiagonal() *
                             (tuple.products.readings().rowwise() - found.means(own).transpose());
    found.covariance(own, own) += MatrixXd(centred.transpose() * centred);
  }
  const VectorXd inverse = (shots.array() > 0.0).select(shots.cwiseInverse(), 0.0);
  found.covariance = inverse.asDiagonal() * found.covariance * inverse.asDiagonal();
  return found;
}

// Complete moments predict the chance of every string, so rare strings can be given their greater weight.
// This is one step of Fisher's scoring, which is as good as the largest likelihood.
NoisyMeans reweighted(const std::vector<CountedTuple>& tuples, const VectorXd& means) {
  constexpr double kLeastExpectedCount = 2.0;
  MatrixXd information = MatrixXd::Zero(means.size(), means.size());
  VectorXd score = VectorXd::Zero(means.size());
  for (const CountedTuple& tuple : tuples) {
    const std::vector<Index>& own = tuple.products.monomials;
    const MatrixXd slopes = tuple.products.slopes();
    const VectorXd chances = tuple.products.base() + slopes * means(own);
    const VectorXd weights = tuple.shots / (chances.array().max(0.0) + kLeastExpectedCount / tuple.shots);
    information(own, own) += MatrixXd(slopes.transpose() * weights.asDiagonal() * slopes);
    score(own) += slopes.transpose() * weights.cwiseProduct(tuple.frequencies - chances);
  }
  const MatrixXd covariance = information.llt().solve(MatrixXd::Identity(means.size(), means.size()));
  return {means + covariance * score, covariance};
}

void set_root(Array<double> root, FieldMoments& moments) {
  for (std::size_t a = 0; a < moments.error.size(); ++a)
    moments.error[a] =
        std::sqrt(std::inner_product(root.row(a).begin(), root.row(a).end(), root.row(a).begin(), 0.0));
  moments.root = std::make_shared<const Array<double>>(std::move(root));
}

void read_bits(const Experiment& experiment, const MonomialBasis& basis, std::size_t sample,
               FieldMoments& moments) {
  constexpr double kCountsForWeights = 20.0;  // of a string, on the average
  const Series& series = experiment.series.front();
  const bool has_shots = !series.readings.shots.empty();
  std::vector<CountedTuple> tuples;
  for (std::size_t tuple = 0; tuple < series.tuple_count(); ++tuple) {
    const VectorXd frequencies =
        VectorXd::Map(series.readings.signal.row(sample, tuple).data(), static_cast<Index>(series.outcomes));
    const double shots = has_shots ? static_cast<double>(series.readings.shots(sample, tuple, 0)) : 1.0;
    if (shots > 0.0 && !frequencies.hasNaN())
      tuples.push_back({{experiment, basis, tuple}, frequencies, shots});
  }
  NoisyMeans found = pooled(tuples, static_cast<Index>(basis.size()), has_shots);
  const auto is_well_counted = [&](const CountedTuple& tuple) {
    return tuple.shots >= kCountsForWeights * static_cast<double>(series.outcomes);
  };
  if (basis.is_complete() && !found.means.hasNaN() && std::ranges::all_of(tuples, is_well_counted))
    found = reweighted(tuples, found.means);
  moments.value.assign(found.means.begin(), found.means.end());
  if (!has_shots) return;
  Array<double> covariance({basis.size(), basis.size()});
  std::copy_n(found.covariance.data(), covariance.size(), covariance.values.begin());
  set_root(covariance_root(std::move(covariance)), moments);
}

// From the one setting that tells most. Those of a pilot have far fewer shots.
void read_quadratures(const Series& series, const MonomialBasis& basis, std::size_t sample,
                      FieldMoments& moments) {
  const OutcomeMoments layout(series.slots(), series.outcomes);
  if (static_cast<double>(series.outcomes) !=
      OutcomeMoments::count_for(basis.fields.count(), 2 * static_cast<std::size_t>(basis.fields.order)))
    throw unsound_data("the records lack the moments up to twice the order");
  const Readings& readings = series.readings;
  const auto signals = [&](std::size_t setting) {
    return readings.signal.row(sample, 0).subspan(setting * series.outcomes, series.outcomes);
  };
  const auto shots = [&](std::size_t setting) {
    return readings.shots.empty() ? 1.0 : static_cast<double>(readings.shots(sample, 0, setting));
  };
  std::vector<double> costs(series.settings.size());
  for (std::size_t setting = 0; setting < costs.size(); ++setting)
    costs[setting] =
        std::fmin(blurred_area(series, setting, layout, signals(setting)) / shots(setting), HUGE_VAL);
  const std::size_t best = std::ranges::min_element(costs) - costs.begin();
  if (costs[best] == HUGE_VAL) return;

  std::vector<std::size_t> places(basis.size());
  for (std::size_t i = 0; i < places.size(); ++i) {
    FieldMonomial monomial;
    for (const int slot : layout.products()[i]) monomial.push_back(static_cast<int>(series.tuples(0, slot)));
    std::ranges::sort(monomial);
    places[i] = required_index(basis, monomial);
  }
  std::vector<double> values(signals(best).begin(), signals(best).begin() + std::ssize(places));
  to_fields(series, best, layout, values);
  for (std::size_t i = 0; i < places.size(); ++i) moments.value[places[i]] = values[i];
  if (readings.shots.empty()) return;
  const Array<double> of_outcomes = layout.scatter(signals(best));
  Array<double> root(of_outcomes.shape);
  for (std::size_t column = 0; column < places.size(); ++column) {
    for (std::size_t i = 0; i < places.size(); ++i)
      values[i] = of_outcomes(i, column) / std::sqrt(shots(best));
    to_fields(series, best, layout, values, 0.0);
    for (std::size_t i = 0; i < places.size(); ++i) root(places[i], column) = values[i];
  }
  set_root(std::move(root), moments);
}

}  // namespace

FieldMoments moments_of_records(const Experiment& experiment, const MonomialBasis& basis,
                                std::size_t sample) {
  const std::vector<double> zeros(basis.size());
  FieldMoments moments{std::vector<double>(basis.size(), kNaN), zeros, zeros};
  const Series& series = experiment.series.front();
  series.detector == Detector::Bits ? read_bits(experiment, basis, sample, moments)
                                    : read_quadratures(series, basis, sample, moments);
  return moments;
}

}  // namespace qprobe
