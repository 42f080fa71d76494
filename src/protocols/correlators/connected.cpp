#include "protocols/correlators/connected.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>

#include "experiment/estimation/walsh_hadamard.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kAbsent = std::numeric_limits<std::size_t>::max();

// For each row of the highest order and each subset of its slots, the row of the order that measured it.
template <class T>
Array<std::size_t> rows_of_subsets(std::span<const MeasuredOrder> orders, Array<T> Series::*member) {
  std::map<std::vector<T>, std::size_t> index;
  for (const MeasuredOrder& order : orders.first(orders.size() - 1)) {
    const Array<T>& rows = order.series->*member;
    for (std::size_t row = 0; row < rows.extent(0); ++row) {
      index.try_emplace({rows.row(row).begin(), rows.row(row).end()}, row);
    }
  }
  const Array<T>& rows = orders.back().series->*member;
  const std::size_t all = (std::size_t{1} << orders.size()) - 1;
  Array<std::size_t> found({rows.extent(0), all + 1}, kAbsent);
  for (std::size_t row = 0; row < rows.extent(0); ++row) {
    found(row, all) = row;
    for (std::size_t subset = 1; subset < all; ++subset) {
      if (const auto entry = index.find(within(rows.row(row), subset)); entry != index.end())
        found(row, subset) = entry->second;
    }
  }
  return found;
}

// The brackets that a sector gives the slots of a subset, as a sector of their order.
std::size_t sector_within(std::size_t sector, std::size_t subset) {
  std::size_t result = 0;
  for (std::size_t bit = std::bit_floor(subset); bit != 0; bit /= 2) {
    if ((subset & bit) != 0) result = 2 * result + ((sector & bit) != 0 ? 1 : 0);
  }
  return result;
}

// A measured sector as one factor of a disconnected part.
struct Moment {
  const SectorEstimate* source = nullptr;  // none if it vanishes or was not measured
  std::size_t index = 0;
  Complex value;
  Complex slope;  // of the cumulant
};

// Zero times an unresolved value is zero.
Complex product(Complex left, Complex right) {
  return left == 0.0 || right == 0.0 ? 0.0 : left * right;
}

// The moments, by subset, generate a function Z, and the cumulant is the top coefficient of log Z. Its slope
// in one moment is the coefficient of 1/Z on the remaining slots.
Complex cumulant(std::vector<Moment>& moments, std::vector<Complex>& inverse) {
  const std::size_t all = moments.size() - 1;
  inverse.assign(moments.size(), 0.0);
  inverse[0] = 1.0;
  for (std::size_t subset = 1; subset < all; ++subset) {
    for (std::size_t block = subset; block != 0; block = (block - 1) & subset) {
      inverse[subset] -= product(moments[block].value, inverse[subset ^ block]);
    }
  }
  Complex sum = 0.0;
  for (std::size_t block = 1; block <= all; ++block) {
    moments[block].slope = inverse[all ^ block];
    if (block > all / 2) sum += product(moments[block].value, moments[block].slope);
  }
  return sum;
}

// One measured value can stand for several subsets, whose slopes then add up.
std::pair<double, double> error_and_bias(std::vector<Moment>& moments) {
  double variance = 0.0;
  double bias = 0.0;
  for (auto moment = moments.begin(); moment != moments.end(); ++moment) {
    if (moment->source == nullptr || moment->slope == 0.0) continue;
    const auto twin = std::find_if(moment + 1, moments.end(), [&](const Moment& other) {
      return other.source == moment->source && other.index == moment->index;
    });
    if (twin != moments.end()) {
      twin->slope += moment->slope;
      continue;
    }
    const double error = moment->source->error.values[moment->index];
    const double own_bias = moment->source->bias.values[moment->index];
    if (error != 0.0) variance += std::norm(moment->slope) * error * error;
    if (own_bias != 0.0) bias += std::abs(moment->slope) * own_bias;
  }
  return {std::sqrt(variance), bias};
}

Moment moment_of(std::span<const MeasuredOrder> orders, std::size_t sample, std::size_t tuple,
                 std::size_t sector, std::size_t subset) {
  if ((sector & std::bit_floor(subset)) != 0) return {};
  if (sample == kAbsent || tuple == kAbsent) return {.value = {kNaN, kNaN}};
  const SectorEstimate* source = orders[std::popcount(subset) - 1].estimate;
  const std::size_t index = source->sectors.offset(sample, tuple, sector_within(sector, subset));
  return {source, index, source->sectors.values[index]};
}

}  // namespace

SectorEstimate connected_sectors(std::span<const MeasuredOrder> orders) {
  const Array<std::size_t> samples = rows_of_subsets(orders, &Series::times);
  const Array<std::size_t> tuples = rows_of_subsets(orders, &Series::tuples);
  SectorEstimate connected = *orders.back().estimate;
  const std::size_t sectors = sector_count(orders.size());
  std::vector<Moment> moments(2 * sectors);
  std::vector<Complex> inverse;
  for (std::size_t i = 0; i < connected.sectors.size(); ++i) {
    const std::size_t sample = i / sectors / tuples.extent(0);
    const std::size_t tuple = i / sectors % tuples.extent(0);
    for (std::size_t subset = 1; subset < moments.size(); ++subset) {
      moments[subset] =
          moment_of(orders, samples(sample, subset), tuples(tuple, subset), i % sectors, subset);
    }
    connected.sectors.values[i] = cumulant(moments, inverse);
    std::tie(connected.error.values[i], connected.bias.values[i]) =
        std::isnan(connected.sectors.values[i].real()) ? std::pair{kNaN, kNaN} : error_and_bias(moments);
  }
  return connected;
}

}  // namespace qprobe
