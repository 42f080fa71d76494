#include "input/values/mismatch.hpp"
#include "model/symmetry/term_map.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace qprobe::run_file {
namespace {

// Beside one huge term, such as a penalty, kForgivenMismatch would hide a true mistake among the others. So
// a mismatch above this fraction of the terms that move particles earns a warning.
constexpr double kSuspectMismatch = 1e-6;

// The largest coefficient of the terms that `counts` accepts or, if there are none, of any term.
double largest_among(const Operator& op, bool (*counts)(const Term&)) {
  double largest = 0.0;
  for (const Term& term : op.terms()) {
    if (counts(term)) largest = std::max(largest, std::abs(term.coefficient));
  }
  return largest > 0.0 ? largest : op.largest_coefficient();
}

// The constant is left out, since it says nothing of how exactly the other numbers are known.
double scale_of(const Operator& op) {
  return largest_among(op, [](const Term& term) { return !term.factors.empty(); });
}

bool is_slight(double mismatch, const Operator& op) {
  return mismatch <= kForgivenMismatch * scale_of(op);
}

Operator accepted(Reader& reader, const Entry& entry, const Operator& op, Operator mended, double mismatch,
                  std::string_view cause, std::string_view remedy) {
  if (!is_slight(mismatch, op)) {
    entry.refuse(
        fmt::format("{}: the mismatch is {:.2g}, or {:.2g} of the largest coefficient, where up to {:g} "
                    "counts as round-off; {}",
                    cause, mismatch, mismatch / scale_of(op), kForgivenMismatch, remedy));
  }
  if (mismatch >
      kSuspectMismatch * largest_among(mended, [](const Term& term) { return !term.is_diagonal(); })) {
    reader.warn(entry,
                fmt::format("{}, by {:.2g}. Beside the largest coefficient that counts as round-off and is "
                            "removed; if it is more, {}",
                            cause, mismatch, remedy));
  }
  return mended;
}

Operator part_that_changes(const Operator& op, const ChargeForm& charge) {
  std::vector<Term> terms;
  for (const Term& term : op.terms()) {
    if (charge.of(shift_of(op.space(), term)) != 0) terms.push_back(term);
  }
  return {op.space(), std::move(terms)};
}

Operator part_that_breaks_flip(const Operator& op) {
  return Complex(0.5) * (op - TermMap(op.space(), {identity_permutation(op.space().sites()), true})(op));
}

}  // namespace

Operator made_hermitian(Reader& reader, const Entry& entry, const Operator& op, std::string_view cause,
                        std::string_view remedy) {
  return accepted(reader, entry, op, Complex(0.5) * (op + op.adjoint()), op.hermitian_mismatch(), cause,
                  remedy);
}

Operator made_to_conserve(Reader& reader, const Entry& entry, const Operator& op, const ChargeForm& charge,
                          std::string_view cause, std::string_view remedy) {
  const Operator breach = part_that_changes(op, charge);
  return accepted(reader, entry, op, op - breach, breach.largest_coefficient(), cause, remedy);
}

Operator made_to_keep_flip(Reader& reader, const Entry& entry, const Operator& hamiltonian) {
  const Operator breach = part_that_breaks_flip(hamiltonian);
  return accepted(reader, entry, hamiltonian, hamiltonian - breach, breach.largest_coefficient(),
                  "the Hamiltonian does not conserve flip, the product of all X",
                  "remove flip from sector, or the terms that are odd in Y and Z");
}

void remove_slight_breach_of_flip(Operator& op) {
  const Operator breach = part_that_breaks_flip(op);
  if (is_slight(breach.largest_coefficient(), op)) op -= breach;
}

void remove_slight_breach(Operator& op, const ChargeForm& charge) {
  const Operator breach = part_that_changes(op, charge);
  if (is_slight(breach.largest_coefficient(), op)) op -= breach;
}

void use_charges_broken_by_round_off(Plan& plan) {
  constexpr double kUnresolvable = 1e-13;
  const auto without_tiny_terms = [&](const Operator& op) {
    const double tiny = kUnresolvable * scale_of(op);
    std::vector<Term> terms;
    for (const Term& term : op.terms()) {
      if (std::abs(term.coefficient) > tiny || shift_of(op.space(), term) == Counts{}) terms.push_back(term);
    }
    return Operator(op.space(), std::move(terms));
  };
  const auto changes_counts = [&](const Term& term) { return shift_of(plan.space, term) != Counts{}; };
  if (std::ranges::none_of(plan.hamiltonian.terms(), changes_counts)) return;
  Operator evolving = without_tiny_terms(plan.hamiltonian);
  Operator preparing = without_tiny_terms(plan.state.hamiltonian);
  std::vector<const Operator*> operators{&evolving, &preparing};
  for (const DrivenTerm& term : plan.drive) operators.push_back(&term.op);
  const ChargeRule rule = conserved_charges(plan.space, operators);
  const auto is_known = [&](const ChargeForm& form) {
    return conserves(plan.hamiltonian, form) && conserves(plan.state.hamiltonian, form);
  };
  if (std::ranges::all_of(rule.forms, is_known)) return;
  plan.hamiltonian = std::move(evolving);
  plan.state.hamiltonian = std::move(preparing);
  plan.charges = rule;
}

}  // namespace qprobe::run_file
