// Removes a slight mismatch (kForgivenMismatch) from an operator of the run file, and refuses a larger one
// with its size.
#pragma once

#include <string_view>

#include "input/plan.hpp"
#include "input/values/reader.hpp"

namespace qprobe::run_file {

// Both refuse `entry` with "CAUSE: the size of the mismatch; REMEDY".
Operator made_hermitian(Reader& reader, const Entry& entry, const Operator& op, std::string_view cause,
                        std::string_view remedy);
Operator made_to_conserve(Reader& reader, const Entry& entry, const Operator& op, const ChargeForm& charge,
                          std::string_view cause, std::string_view remedy);

// The part of the Hamiltonian that commutes with the product of all X.
Operator made_to_keep_flip(Reader& reader, const Entry& entry, const Operator& hamiltonian);

// Removes the terms that change the charge if they are slight, and otherwise leaves the operator as it is.
void remove_slight_breach(Operator& op, const ChargeForm& charge);
void remove_slight_breach_of_flip(Operator& op);

// Where no sector names a charge, a small term that breaks it may be meant to split a level, and is kept.
// This drops only terms too small even for that, as from a typed pi, and only if a conservation law is
// gained.
void use_charges_broken_by_round_off(Plan& plan);

}  // namespace qprobe::run_file
