#include "model/symmetry/levelled_coefficients.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

namespace qprobe {
namespace {

constexpr double kHamiltonianLeeway = 2e-14;
constexpr double kOperatorLeeway = 1e-13;  // the cosine of an angle of some hundreds is that far off

// Collects real and imaginary parts, each with how far it may move, and gives close ones the same size.
class Leveller {
 public:
  void add(Complex& coefficient, double leeway) {
    for (double& part : reinterpret_cast<double(&)[2]>(coefficient)) {
      if (std::abs(part) <= leeway) part = 0.0;
      if (part != 0.0) parts_.push_back({std::abs(part), leeway, &part});
    }
  }

  void level() {
    std::ranges::sort(parts_, {}, [](const Part& part) { return std::pair(part.size, part.leeway); });
    for (std::size_t first = 0, end = 0; first < parts_.size(); first = end) {
      double low = 0.0;
      double high = HUGE_VAL;
      for (; end < parts_.size() && parts_[end].size - parts_[end].leeway <= high; ++end) {
        low = std::max(low, parts_[end].size - parts_[end].leeway);
        high = std::min(high, parts_[end].size + parts_[end].leeway);
      }
      const double size = std::clamp(parts_[(first + end) / 2].size, low, high);
      for (std::size_t each = first; each < end; ++each)
        *parts_[each].value = std::copysign(size, *parts_[each].value);
    }
  }

 private:
  struct Part {
    double size = 0.0;
    double leeway = 0.0;
    double* value = nullptr;
  };
  std::vector<Part> parts_;
};

}  // namespace

LevelledHamiltonian levelled_hamiltonian(const Operator& hamiltonian) {
  std::vector<Term> terms = hamiltonian.terms();
  Leveller leveller;
  for (Term& term : terms) {
    if (!term.factors.empty())
      leveller.add(term.coefficient, kHamiltonianLeeway * std::abs(term.coefficient));
  }
  leveller.level();
  double change = 0.0;
  for (std::size_t term = 0; term < terms.size(); ++term) {
    const Complex difference = terms[term].coefficient - hamiltonian.terms()[term].coefficient;
    if (difference != 0.0) change += norm_of(hamiltonian.space(), {difference, terms[term].factors});
  }
  return {Operator(hamiltonian.space(), std::move(terms)), change};
}

std::vector<Operator> levelled_operators(const std::vector<Operator>& operators) {
  std::vector<std::vector<Term>> terms(operators.size());
  Leveller leveller;
  std::vector<double> norms;
  for (std::size_t op = 0; op < operators.size(); ++op) {
    terms[op] = operators[op].terms();
    norms.clear();
    double largest = 0.0;
    for (const Term& term : terms[op]) {
      norms.push_back(norm_of(operators[op].space(), term));
      if (!term.factors.empty()) largest = std::max(largest, norms.back());
    }
    for (std::size_t term = 0; term < norms.size(); ++term) {
      Complex& coefficient = terms[op][term].coefficient;
      if (norms[term] > 0.0)
        leveller.add(coefficient, kOperatorLeeway * largest * std::abs(coefficient) / norms[term]);
    }
  }
  leveller.level();
  std::vector<Operator> levelled;
  levelled.reserve(operators.size());
  for (std::size_t op = 0; op < operators.size(); ++op)
    levelled.emplace_back(operators[op].space(), std::move(terms[op]));
  return levelled;
}

}  // namespace qprobe
