// Conserved charges: linear forms in the summed levels of each species, perhaps modulo a number.
//
//   const ChargeRule rule = conserved_charges(space, {&hamiltonian});
//   for (const Charge& charge : charges_in(space, rule, {})) dimension(space, rule, charge);
#pragma once

#include <array>
#include <vector>

#include "model/operators/operator.hpp"

namespace qprobe {

using Counts = std::array<int, 2>;  // summed levels by species; the second is 0 except for electrons
using Charge = std::array<int, 2>;  // a value for each form of a rule; 0 beyond them

struct ChargeForm {
  std::array<int, 2> weights{1, 0};
  int modulus = 0;  // 0 for none; otherwise values lie in [0, modulus)
  int of(const Counts& counts) const;
};

// At most two forms. With none the whole space is the one charge sector {0, 0}.
struct ChargeRule {
  std::vector<ChargeForm> forms;
  Charge of(const Counts& counts) const;
  Charge add(const Charge& left, const Charge& right) const;
  Charge subtract(const Charge& left, const Charge& right) const;
};

// The run file's `sector`: the basis states on which each form takes its value. It may cover several
// charge sectors, or part of one when a quench breaks the conservation law.
struct Selection {
  struct Condition {
    ChargeForm form;
    int value = 0;
  };
  std::vector<Condition> conditions;
  bool admits(const Counts& counts) const;
};

Counts shift_of(const Space& space, const Term& term);
bool conserves(const Operator& op, const ChargeForm& form);
ChargeRule conserved_charges(const Space& space, const std::vector<const Operator*>& operators);

// The charge sectors that hold a selected state, ascending.
std::vector<Charge> charges_in(const Space& space, const ChargeRule& rule, const Selection& selection);
// The charge sectors, none of them empty, that one application of `op` leads to from `from`; ascending.
std::vector<Charge> charges_reached(const Operator& op, const ChargeRule& rule,
                                    const std::vector<Charge>& from);

// Numbers of basis states, as doubles since a plan may ask for more than 2^64.
double dimension(const Space& space, const ChargeRule& rule, const Charge& charge);
double dimension(const Space& space, const Selection& selection);

}  // namespace qprobe
