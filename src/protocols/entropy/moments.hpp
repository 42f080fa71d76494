// The means of a region's monomials, from the probe signals, and their cumulants.
#pragma once

#include <algorithm>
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
  std::size_t index(const FieldMonomial& monomial) const;  // size() if it is none of them
};

// By monomial, at one time.
struct FieldMoments {
  std::vector<double> value;  // NaN if not measured
  std::vector<double> error;  // from shots; independent, since no two monomials share a signal
  std::vector<double> bias;   // left by the extrapolation in the coupling
};

// By sample. Throws InputError if the series do not belong to the basis.
std::vector<FieldMoments> measure_moments(const Experiment& experiment, const MonomialBasis& basis);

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
