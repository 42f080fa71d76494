// Finds the charges that operators conserve, and counts the basis states of their sectors.
//
//   const ChargeRule rule = conserved_charges(space, {&hamiltonian});
//   for (const Charge& charge : charges_in(space, rule, {})) dimension(space, rule, charge);
#pragma once

#include <span>
#include <vector>

#include "model/operators/operator.hpp"

namespace qprobe {

using Charge = std::array<int, 2>;  // a value for each form of a rule; 0 beyond them

// At most two forms. With none the whole space is the one charge sector {0, 0}.
struct ChargeRule {
  std::vector<ChargeForm> forms;
  Charge of(const Counts& counts) const;
  Charge add(const Charge& left, const Charge& right) const;
  Charge subtract(const Charge& from, const Charge& less) const { return add(from, {-less[0], -less[1]}); }
};

// The run file's `sector`: the basis states on which each form takes its value. It may cover several
// charge sectors, or part of one when a quench breaks the conservation law.
struct Selection {
  struct Condition {
    ChargeForm form;
    int value = 0;
  };
  std::vector<Condition> conditions;
  // If not 0, the eigenvalue of the product of all X. It selects no basis states, but half of their sums in
  // pairs, and every charge sector that holds selected states is its own mirror image.
  int flip = 0;
  bool admits(const Counts& counts) const;
};

// The selected states of one charge sector.
Selection within(Selection selection, const ChargeRule& rule, const Charge& charge);
// The selected states, of which there must be some, as one charge sector of a rule of their own.
std::pair<ChargeRule, Charge> as_charge_sector(const Space& space, const Selection& selection);

// Bounds on the counts that some modes hold together.
struct CountRange {
  Counts least{};
  Counts most{};
  int extent(int count) const { return most[count] - least[count] + 1; }
  std::pair<int, int> bounds_of(const ChargeForm& form) const;  // its least and greatest value
};
CountRange count_range(const Space& space, std::span<const int> modes);

Counts shift_of(const Space& space, const Term& term);
bool conserves(const Operator& op, const ChargeForm& form);
ChargeRule conserved_charges(const Space& space, const std::vector<const Operator*>& operators);

// The charge sectors that hold a selected state, ascending.
std::vector<Charge> charges_in(const Space& space, const ChargeRule& rule, const Selection& selection);
// Those in which a product state has weight, ascending.
std::vector<Charge> charges_of(const Space& space, const ChargeRule& rule, const ProductState& state);
// The charge sectors, none of them empty, that one application of `op` leads to from `from`; ascending.
std::vector<Charge> charges_reached(const Operator& op, const ChargeRule& rule,
                                    const std::vector<Charge>& from);

// Numbers of basis states, as doubles since a plan may ask for more than 2^64.
double dimension(const Space& space, const ChargeRule& rule, const Charge& charge);
double dimension(const Space& space, const Selection& selection);
inline double selected_states(const Space& space, const Selection& selection) {
  return dimension(space, selection) / (selection.flip == 0 ? 1.0 : 2.0);
}

}  // namespace qprobe
