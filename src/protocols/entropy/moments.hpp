// The means of a region's monomials, from the probe signals, and their cumulants.
#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <numeric>
#include <span>
#include <vector>

#include "experiment/experiment.hpp"
#include "protocols/entropy/monomials.hpp"

namespace qprobe {

struct MonomialBasis {
  RegionFields fields;
  std::vector<FieldMonomial> monomials;

  explicit MonomialBasis(RegionFields of) : fields(std::move(of)), monomials(monomials_of(fields)) {}
  std::size_t size() const { return monomials.size(); }
  bool is_complete() const;                                // whether the moments fix the state
  std::size_t index(const FieldMonomial& monomial) const;  // size() if it is none of them
};

// By monomial, at one time.
struct FieldMoments {
  std::vector<double> value;  // NaN if not measured
  std::vector<double> error;  // from shots
  std::vector<double> bias;   // left by the extrapolation in the coupling
  // R with R R^T their covariance, where monomials share shots; otherwise they are independent.
  std::shared_ptr<const Array<double>> root;
  std::shared_ptr<const Array<double>> drawn;  // with a root, (draw, key): the deviations

  // Resampling is keyed by these, so that the parts of a region move together with the whole.
  std::size_t sample = 0;
  std::size_t draws = 0;
  std::vector<std::size_t> keys;  // of each monomial in the whole region

  bool is_noisy() const { return std::ranges::max(error) > 0.0; }
  // What the noise of the shots might have added. The same data always give the same.
  std::vector<double> deviation(std::size_t draw) const;
  double variance_along(std::span<const double> slopes) const;
  FieldMoments part(const std::vector<std::size_t>& indices) const;
};

// One sample of a series of records. This one is in record_moments.cpp.
FieldMoments moments_of_records(const Experiment& experiment, const MonomialBasis& basis, std::size_t sample);

// One sample after the other, since their covariances are large. Throws InputError if the series do not
// belong to the basis.
void measure_moments(const Experiment& experiment, const MonomialBasis& basis,
                     const std::function<void(const FieldMoments&)>& visit);

// What is left of each moment when all products of lower cumulants are taken away, with fermion signs.
std::vector<double> cumulants_of(const MonomialBasis& basis, std::span<const double> moments);

// Calls visit(permutation, sign) for each order of 0 ... size - 1; the sign is 1 unless `fermionic`.
template <class Visit>
void for_each_permutation(std::size_t size, bool fermionic, const Visit& visit) {
  std::vector<std::size_t> order(size);
  std::iota(order.begin(), order.end(), 0);
  do {
    double sign = 1.0;
    for (std::size_t i = 0; fermionic && i < size; ++i) {
      for (std::size_t j = 0; j < i; ++j) sign = order[j] > order[i] ? -sign : sign;
    }
    visit(order, sign);
  } while (std::next_permutation(order.begin(), order.end()));
}

}  // namespace qprobe
