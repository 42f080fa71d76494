#include "laboratory/pauli_terms.hpp"

#include <algorithm>
#include <bit>

#include "experiment/probes/pauli_sum.hpp"

namespace qprobe::laboratory {
namespace {

constexpr double kNegligibleShare = 1e-13;

using ComplexTerms = std::map<Paulis, Complex>;

ComplexTerms times_factor(const ComplexTerms& terms, const Space& space, const Factor& factor, int qubit) {
  const double first = weight(space, factor, 0);
  const double second = weight(space, factor, 1);
  const std::map<char, Complex> letters =
      factor.shift == 0 ? std::map<char, Complex>{{'I', first + second}, {'Z', first - second}}
                        : std::map<char, Complex>{{'X', first + second}, {'Y', Complex(0.0, second - first)}};
  ComplexTerms product;
  for (const auto& [paulis, coefficient] : terms) {
    for (const auto& [letter, twice] : letters) {
      if (twice == 0.0) continue;
      Paulis longer = paulis;
      if (letter != 'I') longer[qubit] = letter;
      product[longer] += coefficient * twice / 2.0;
    }
  }
  return product;
}

PauliTerms without_round_off(PauliTerms terms) {
  double largest = 0.0;
  for (const PauliTerm& term : terms) largest = std::max(largest, std::abs(term.coefficient));
  std::erase_if(
      terms, [&](const PauliTerm& term) { return std::abs(term.coefficient) <= kNegligibleShare * largest; });
  return terms;
}

}  // namespace

bool is_made_of_qubits(const Space& space) {
  return !space.is_constrained() &&
         !space.any_mode([](const Mode* mode) { return mode->size() != 2 || mode->is_fermionic(); });
}

PauliTerms pauli_terms(const Matrix& on_probe) {
  const int qubits = std::countr_zero(on_probe.rows());
  const PauliSum sum(on_probe);
  PauliTerms terms;
  terms.reserve(sum.terms().size());
  for (const PauliProduct& product : sum.terms()) {
    PauliTerm& term = terms.emplace_back(PauliTerm{product.coefficient()});
    const std::string letters = product.letters(qubits);
    for (int qubit = 0; qubit < qubits; ++qubit) {
      if (letters[qubit] != 'I') term.paulis[qubit] = letters[qubit];
    }
  }
  return without_round_off(std::move(terms));
}

PauliTerms pauli_terms(const Operator& on_qubits, int first_qubit) {
  ComplexTerms sum;
  for (const Term& term : on_qubits.terms()) {
    ComplexTerms product{{Paulis(), term.coefficient}};
    for (const Factor& factor : term.factors)
      product = times_factor(product, on_qubits.space(), factor, first_qubit + factor.mode);
    for (const auto& [paulis, coefficient] : product) sum[paulis] += coefficient;
  }
  PauliTerms terms;
  terms.reserve(sum.size());
  for (const auto& [paulis, coefficient] : sum) terms.push_back({coefficient.real(), paulis});
  return without_round_off(std::move(terms));
}

PauliTerms product_of(const PauliTerms& left, const PauliTerms& right) {
  PauliTerms product;
  product.reserve(left.size() * right.size());
  for (const PauliTerm& first : left) {
    for (const PauliTerm& second : right) {
      product.push_back({first.coefficient * second.coefficient, first.paulis});
      product.back().paulis.insert(second.paulis.begin(), second.paulis.end());
    }
  }
  return product;
}

bool all_commute(const PauliTerms& terms) {
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const Paulis& own = terms[i].paulis;
    const auto clashes = [&](const auto& other) {
      return own.contains(other.first) && own.at(other.first) != other.second;
    };
    for (std::size_t j = 0; j < i; ++j) {
      if (std::ranges::count_if(terms[j].paulis, clashes) % 2 != 0) return false;
    }
  }
  return true;
}

}  // namespace qprobe::laboratory
