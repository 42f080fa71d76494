// The second-order corrections to the Gaussian entropy, which gaussian.hpp declares.
#include <cmath>

#include "numerics/quadrature.hpp"
#include "protocols/entropy/estimators/gaussian.hpp"

namespace qprobe {
namespace {

// The cumulants of one degree for every order of their fields.
std::vector<double> cumulant_tensor(const MonomialBasis& basis, std::span<const double> cumulants,
                                    std::size_t degree) {
  const auto fields = static_cast<std::size_t>(basis.fields.count());
  std::vector<double> tensor(std::lround(std::pow(fields, degree)));
  for_each_permutation(degree, basis.fields.fermionic(), [&](const auto& order, double sign) {
    for (std::size_t index = 0; index < basis.size(); ++index) {
      const FieldMonomial& monomial = basis.monomials[index];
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

// Enough for the steepest integrand, exp(-92 tau), of four modes at the least resolved occupation.
constexpr std::size_t kNodes = 40;
constexpr double kSingular = 1e-13;

std::vector<FieldMonomial> on_site_quartics(const RegionFields& fields) {
  std::vector<FieldMonomial> quartics;
  for (int first = 0; first < fields.count(); first += fields.per_site()) {
    quartics.push_back(fields.fermionic() ? FieldMonomial{first, first + 1, first + 2, first + 3}
                                          : FieldMonomial(4, first));
  }
  return quartics;
}

// G(a, b) = <x_a(tau) x_b> in the Gaussian state.
Matrix modular_propagator(const std::vector<Ladder>& ladders, std::size_t fields, double tau) {
  Matrix right(ladders.size(), fields);
  for (std::size_t k = 0; k < ladders.size(); ++k) {
    const double root = std::sqrt(std::pow(ladders[k].before, 1.0 - tau) * std::pow(ladders[k].after, tau));
    for (std::size_t field = 0; field < fields; ++field) right(k, field) = root * ladders[k].in_fields[field];
  }
  return right.adjoint() * right;
}

Matrix kernel_between(const std::vector<FieldMonomial>& quartics, const RegionFields& fields,
                      const std::vector<Ladder>& ladders) {
  static const std::vector<QuadratureNode> rule = gauss_legendre(kNodes);
  Matrix kernel(quartics.size(), quartics.size());
  for (const QuadratureNode& node : rule) {
    const Matrix propagator = modular_propagator(ladders, fields.count(), (1.0 + node.x) / 2.0);
    for_each_permutation(4, fields.fermionic(), [&](const auto& order, double sign) {
      for (std::size_t i = 0; i < quartics.size(); ++i) {
        for (std::size_t j = 0; j < quartics.size(); ++j) {
          Complex term = sign * node.weight / 2.0;
          for (std::size_t k = 0; k < 4; ++k) term *= propagator(quartics[i][k], quartics[j][order[k]]);
          kernel(i, j) += term.real();
        }
      }
    });
  }
  return kernel;
}

}  // namespace

// In the normal modes the Kubo-Mori kernel is diagonal: a normal-ordered product O of ladder operators adds
// -1/2 |<O>|^2 / L(<O^dagger O>, <O O^dagger>), and <O> is the cumulant tensor turned to those modes.
double second_order_correction(const MonomialBasis& basis, std::span<const double> cumulants,
                               const NormalModes& modes) {
  double sum = 0.0;
  for (const std::size_t degree : {3, 4}) {
    if ((basis.fields.fermionic() && degree % 2 != 0) || degree > basis.monomials.back().size()) continue;
    const std::vector<double> tensor = cumulant_tensor(basis, cumulants, degree);
    if (std::ranges::any_of(tensor, [](double value) { return std::isnan(value); })) return kNaN;
    sum += sum_over_products(tensor, modes.ladders, {});
  }
  return -0.5 * sum;
}

// The kernel between on-site quartic operators is the integral over modular time of their Wick
// contractions: 4! G^4 for :q^4:, and the determinant of G between the sites' four Majorana fields for
// :n_up n_down:, which also holds with pairing or spin flips.
double local_correction(const MonomialBasis& basis, std::span<const double> cumulants,
                        const NormalModes& modes) {
  const std::vector<FieldMonomial> quartics = on_site_quartics(basis.fields);
  std::vector<Complex> kappa;
  for (const FieldMonomial& quartic : quartics) {
    kappa.emplace_back(cumulants[basis.index(quartic)]);
    if (std::isnan(kappa.back().real())) return kNaN;
  }
  if (modes.ladders.empty()) return 0.0;
  const Eigensystem kernel = eigensystem(kernel_between(quartics, basis.fields, modes.ladders));
  const std::vector<Complex> turned = kernel.vectors.adjoint() * kappa;
  // Mixed modes give at least the square of an occupation; below that the operator lies on pure modes.
  const double least = std::max(kSingular * kernel.values.back(), modes.resolution * modes.resolution);
  double sum = 0.0;
  for (std::size_t k = 0; k < turned.size(); ++k) {
    if (kernel.values[k] > least && std::abs(turned[k]) >= kNegligibleCumulant) {
      sum += std::norm(turned[k]) / kernel.values[k];
    }
  }
  return -0.5 * sum;
}

}  // namespace qprobe
