// In the normal modes the Kubo-Mori kernel is diagonal: a normal-ordered product O of ladder operators adds
// -1/2 |<O>|^2 / L(<O^dagger O>, <O O^dagger>), and <O> is the cumulant tensor turned to those modes.
#include <cmath>

#include "protocols/entropy/estimators/gaussian.hpp"
#include "protocols/entropy/estimators/logarithmic_mean.hpp"

namespace qprobe {
namespace {

// The cumulants of one degree for every order of their fields.
std::vector<double> cumulant_tensor(const MonomialBasis& basis, std::span<const double> cumulants,
                                    std::size_t degree) {
  const auto fields = static_cast<std::size_t>(basis.fields.count());
  std::vector<double> tensor(std::lround(std::pow(fields, degree)));
  for_each_permutation(degree, basis.fields.fermionic(), [&](const auto& order, double sign) {
    for (std::size_t index = 0; index < basis.size(); ++index) {
      const Monomial& monomial = basis.monomials[index];
      if (monomial.size() != degree) continue;
      std::size_t place = 0;
      for (const std::size_t position : order) place = place * fields + monomial[position];
      tensor[place] = sign * cumulants[index];
    }
  });
  return tensor;
}

// A product of ladder operators in ascending order, as far as it has been chosen.
struct Product {
  std::size_t last = 0;
  int repeats = 0;  // of the last
  double log_before = 0.0;
  double log_after = 0.0;

  Product times(std::size_t index, const Ladder& ladder) const {
    const int count = index == last ? repeats + 1 : 1;
    return {index, count, log_before + std::log(count * ladder.before),
            log_after + std::log(count * ladder.after)};
  }
};

// The sum of |<O>|^2 / L over the ways to finish `product`; `tensor` has an axis for each factor to come.
template <class T>
double sum_over_products(const std::vector<T>& tensor, const std::vector<Ladder>& ladders,
                         const Product& product) {
  if (tensor.size() == 1) {
    if (std::abs(tensor[0]) < kNegligibleCumulant) return 0.0;
    return std::norm(tensor[0]) / logarithmic_mean(product.log_before, product.log_after);
  }
  double sum = 0.0;
  std::vector<Complex> turned;
  for (std::size_t index = product.last; index < ladders.size(); ++index) {
    const std::vector<Complex>& weights = ladders[index].from_fields;
    turned.assign(tensor.size() / weights.size(), 0.0);
    for (std::size_t field = 0; field < weights.size(); ++field) {
      const T* slice = tensor.data() + field * turned.size();
      for (std::size_t i = 0; i < turned.size(); ++i) turned[i] += weights[field] * slice[i];
    }
    sum += sum_over_products(turned, ladders, product.times(index, ladders[index]));
  }
  return sum;
}

}  // namespace

double second_order_correction(const MonomialBasis& basis, std::span<const double> cumulants,
                               const NormalModes& modes) {
  double sum = 0.0;
  for (const std::size_t degree : {3, 4}) {
    if (degree % basis.fields.per_slot() != 0 || degree > basis.monomials.back().size()) continue;
    const std::vector<double> tensor = cumulant_tensor(basis, cumulants, degree);
    if (std::ranges::any_of(tensor, [](double value) { return std::isnan(value); })) return kNaN;
    sum += sum_over_products(tensor, modes.ladders, {});
  }
  return -0.5 * sum;
}

}  // namespace qprobe
