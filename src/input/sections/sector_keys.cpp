// The key `sector` of [matter], and the charges that the sweep then uses.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "input/sections/sections.hpp"
#include "input/sections/site_keys.hpp"
#include "input/values/keys.hpp"
#include "input/values/mismatch.hpp"
#include "model/operators/hadamard.hpp"

namespace qprobe::run_file {
namespace {

constexpr ChargeForm kDownParity{{1, 0}, 2};

Selection::Condition read_condition(Reader& reader, const Entry& entry, const SiteCharge& charge,
                                    const Space& space) {
  const ChargeForm& form = charge.form;
  if (form.modulus == 2) return {form, static_cast<int>(entry.choice({"even", "odd"}))};
  double offset = 0.0;
  for (int site = 0; site < space.sites(); ++site)
    offset += std::ranges::find(space.site(site).charges, charge.name, &SiteCharge::name)->offset;
  const double value = (reader.real(entry) - offset) / charge.unit;
  const bool whole = std::abs(value) <= 1e6 && std::abs(value - std::round(value)) < 1e-9;
  const Selection::Condition condition{form, whole ? static_cast<int>(std::lround(value)) : 0};
  if (whole && dimension(space, Selection{{condition}}) > 0.0) return condition;
  const std::vector<Charge> values = charges_in(space, {{form}}, {});
  const auto [least, most] =
      std::minmax({offset + charge.unit * values.front()[0], offset + charge.unit * values.back()[0]});
  entry.refuse(fmt::format("the charge sector is empty, since no state has this {}; give {}", charge.name,
                           offset == 0.0 && charge.unit == 1.0
                               ? fmt::format("a whole number from {} to {}", least, most)
                               : fmt::format("{} to {} in steps of {}", least, most, std::abs(charge.unit))));
}

// Whether flipping all spins leads from this charge sector back to it.
bool is_own_mirror(const Space& space, const ChargeRule& rule, const Charge& charge) {
  return rule.subtract(rule.of({space.sites(), 0}), charge) == charge;
}

int read_flip(Reader& reader, const Entry& entry, const Selection& others, Plan& plan) {
  const Space& space = plan.space;
  const int flip = entry.choice({"even", "odd"}) == 0 ? 1 : -1;
  if (!std::ranges::all_of(space.pattern(), is_spin_half))
    entry.refuse("flip is the product of all X, and needs every site to be a spin 1/2; remove it");
  if (space.is_constrained()) entry.refuse("flipping all spins leads out of the blockade; remove flip");
  for (const auto& [form, value] : others.conditions) {
    if (is_own_mirror(space, {{form}}, {value, 0})) continue;
    entry.refuse(form.modulus == 0
                     ? "flipping all spins reverses sz; give sz = 0, or remove flip"
                     : "flipping an odd number of spins changes the parity; remove flip or parity");
  }
  plan.state.hamiltonian = made_to_keep_flip(reader, entry, plan.state.hamiltonian);
  remove_slight_breach_of_flip(plan.hamiltonian);
  return flip;
}

ChargeRule charges_of_plan(const Plan& plan) {
  std::vector<const Operator*> operators{&plan.hamiltonian, &plan.state.hamiltonian};
  for (const DrivenTerm& term : plan.drive) operators.push_back(&term.op);
  return conserved_charges(plan.space, operators);
}

// With X and Z exchanged, the flip is a parity, and half of the basis states are left out. Every signal stays
// as it is. False, with nothing changed, if long products of Z would make too many terms.
bool turn_flip_into_parity(Plan& plan) {
  std::vector<Operator*> operators{&plan.hamiltonian, &plan.state.hamiltonian};
  for (DrivenTerm& term : plan.drive) operators.push_back(&term.op);
  for (Operator& op : plan.operators) operators.push_back(&op);
  std::vector<Operator> rotated;
  try {
    for (const Operator* op : operators) rotated.push_back(with_x_and_z_exchanged(*op));
  } catch (const InputError&) {
    return false;
  }
  for (const Operator& op : plan.operators) plan.known_spectra.push_back(spectrum_of(op));
  for (std::size_t i = 0; i < operators.size(); ++i) *operators[i] = std::move(rotated[i]);
  remove_slight_breach(plan.hamiltonian, kDownParity);
  remove_slight_breach(plan.state.hamiltonian, kDownParity);
  plan.state.product = with_x_and_z_exchanged(std::move(plan.state.product));
  plan.state.sector = {{{kDownParity, plan.state.sector.flip > 0 ? 0 : 1}}};
  return true;
}

}  // namespace

Selection read_sector(Reader& reader, const Entry& sector, Plan& plan) {
  const Space& space = plan.space;
  const std::vector<SiteCharge>& charges = space.site(0).charges;
  if (charges.empty()) sector.refuse("this type of site has no charges; remove sector");
  std::vector<std::string> names(charges.size());
  std::ranges::transform(charges, names.begin(), &SiteCharge::name);
  const auto flip = sector.is_table() ? sector.find("flip") : std::nullopt;
  if (flip || is_spin_half(space.site(0))) names.emplace_back("flip");
  sector.allow(names, sector_keys(),
               space.pattern().size() == 1 ? "this type of site" : "these types of site");
  Selection selection;
  for (const std::string& name : sector.names()) {
    if (name == "flip") continue;
    const Entry entry = sector.at(name, {});
    selection.conditions.push_back(
        read_condition(reader, entry, *std::ranges::find(charges, name, &SiteCharge::name), space));
    const ChargeForm& charge = selection.conditions.back().form;
    Operator& preparing = plan.state.hamiltonian;
    if (conserves(preparing, charge)) continue;
    preparing =
        made_to_conserve(reader, entry, preparing, charge, "the Hamiltonian does not conserve " + name,
                         fmt::format("remove {} from sector, or the terms that change it", name));
    // A quench may break the conservation law. If it breaks it only by round-off, it was meant to keep it.
    remove_slight_breach(plan.hamiltonian, charge);
  }
  if (dimension(space, selection) == 0.0)
    sector.refuse("the charge sector is empty, since its values contradict each other; remove one");
  if (flip) selection.flip = read_flip(reader, *flip, selection, plan);
  return selection;
}

void choose_charges(Plan& plan) {
  const Selection& sector = plan.state.sector;
  // The amplitudes of a file are those of the user's own basis.
  if (sector.flip != 0 && sector.conditions.empty() && plan.state.kind != StateRequest::Kind::File)
    turn_flip_into_parity(plan);
  plan.charges = charges_of_plan(plan);
  use_charges_broken_by_round_off(plan);
  if (sector.flip == 0) return;
  // A state of definite flip must lie within one charge sector.
  const auto serves = [&](const Charge& charge) { return is_own_mirror(plan.space, plan.charges, charge); };
  if (std::ranges::all_of(charges_in(plan.space, plan.charges, sector), serves)) return;
  const bool keeps_parity = plan.space.sites() % 2 == 0 && plan.charges.forms[0].modulus % 2 == 0;
  plan.charges = keeps_parity ? ChargeRule{{kDownParity}} : ChargeRule{};
}

}  // namespace qprobe::run_file
