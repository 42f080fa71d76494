// [matter]: the type of site, the Hamiltonian and the charge sector.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "input/limits.hpp"
#include "input/sections/sections.hpp"
#include "input/values/keys.hpp"
#include "input/values/mismatch.hpp"

namespace qprobe::run_file {
namespace {

int read_levels(Reader& reader, const Entry& matter, const LevelsKey& key) {
  if (key.example.empty() && !matter.find(key.name)) return 2;
  const Entry entry = matter.at(key.name, key.example);
  if (key.to_levels == nullptr) return static_cast<int>(reader.whole(entry, 2, kMaxModeLevels));
  const double value = reader.real(entry);
  return blame(entry, [&] { return key.to_levels(value); });
}

// Adds up the terms of a Hamiltonian, and remembers which entry to blame if the sum is not Hermitian.
class HamiltonianSum {
 public:
  HamiltonianSum(Reader& reader, const Space& space) : reader_(reader), space_(space), total_(space) {}

  // `repeat` calls its argument with each value of the indices.
  template <class Repeat>
  void add(const Entry& entry, const Repeat& repeat) {
    const Formula formula = reader_.formula(entry);
    Scope scope = reader_.scope(space_);
    OperatorSum sum(space_);
    bool lost_to_cut = false;
    const Operator part = reader_.evaluate(entry, [&] {
      repeat([&](decltype(Scope::indices) indices) {
        scope.indices = std::move(indices);
        const Operator whole = formula.to_operator(scope, reader_.effort());
        lost_to_cut = lost_to_cut || whole.cut_loses_raising_term();
        sum.add(whole.cut(), reader_.effort().budget);
      });
      return sum.take();
    });
    if (lost_to_cut) reader_.warn_of_lost_term(entry);
    if (!part.is_even()) {
      entry.refuse(
          "a term holds an odd number of fermion operators, which breaks fermion parity; write c and cdag in "
          "pairs");
    }
    if (!part.is_hermitian()) {
      const double mismatch = part.hermitian_mismatch();
      if (mismatch > worst_mismatch_) suspect_ = entry;
      worst_mismatch_ = std::max(worst_mismatch_, mismatch);
    }
    blame(entry, [&] { total_.add(part, reader_.effort().budget); });
  }

  void add_on_bonds(const Entry& entry, const Bonds& bonds) {
    if (bonds.empty()) reader_.warn(entry, "there are no bonds for this term, so it adds nothing");
    add(entry, [&](const auto& at) {
      for (const auto& [i, j] : bonds) at({{"i", i}, {"j", j}});
    });
  }

  Operator take(const Entry& matter) {
    Operator total = blame(matter, [&] { return total_.take(); });
    if (std::ranges::any_of(total.terms(),
                            [](const Term& term) { return !std::isfinite(std::abs(term.coefficient)); })) {
      matter.refuse("the terms add up to a number that is not finite; use smaller couplings");
    }
    if (!suspect_ || total.is_hermitian()) return total;
    return made_hermitian(reader_, *suspect_, total, "the Hamiltonian is not Hermitian",
                          "add + h.c. to this term, or check its imaginary factors");
  }

 private:
  Reader& reader_;
  Space space_;
  OperatorSum total_;
  std::optional<Entry> suspect_;
  double worst_mismatch_ = 0.0;
};

Bonds bonds_of(Reader& reader, const Entry& item, const Lattice& lattice) {
  const auto offset = item.is_table() ? item.find("offset") : std::nullopt;
  const auto listed = item.is_table() ? item.find("bonds") : std::nullopt;
  if (offset && listed) item.refuse("there are both offset and bonds; give one of them");
  if (listed) return read_bonds(reader, *listed, lattice.geometry.sites);
  if (!offset) return lattice.bonds;
  if (lattice.shape.empty())
    offset->refuse("a graph has no directions; list the bonds, or give the lattice a shape");
  const std::vector<int> steps = reader.wholes(*offset, -kMaxSites, kMaxSites);
  if (steps.size() != lattice.shape.size()) {
    offset->refuse(fmt::format("there are {} step(s) for {} direction(s); give one for each", steps.size(),
                               lattice.shape.size()));
  }
  blame(*offset, [&] { reader.effort().budget.spend(lattice.geometry.sites); });
  return lattice.bonds_along(steps);
}

std::vector<Entry> terms_under(const Entry& matter, const std::string& key) {
  const auto entry = matter.find(key);
  return entry ? entry->items() : std::vector<Entry>{};
}

Selection::Condition read_condition(Reader& reader, const Entry& entry, const SiteCharge& charge,
                                    const Space& space) {
  const ChargeForm& form = charge.form;
  if (form.modulus == 2) return {form, static_cast<int>(entry.choice({"even", "odd"}))};
  const double offset = space.sites() * charge.offset;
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

}  // namespace

Space read_space(Reader& reader, const Entry& matter, int sites) {
  std::vector<std::string> names(site_types().size());
  std::ranges::transform(site_types(), names.begin(), &SiteType::name);
  const SiteType& type = *site_types()[matter.at("site", "\"spin\"").choice(names)];
  std::vector<std::string> keys{"site", "lattice", "on_bonds", "on_sites", "on_pairs", "terms", "sector"};
  if (!type.key.name.empty()) keys.push_back(type.key.name);
  matter.allow(keys, matter_keys(), type.name + " sites");
  Space space(type, sites, read_levels(reader, matter, type.key));
  if (const int levels = space.mode(0).size(); sites * levels > kMaxLevelsOverSites) {
    matter.refuse(
        fmt::format("{} sites of {} levels are past the limit of {} levels in all; use fewer of either",
                    sites, levels, kMaxLevelsOverSites));
  }
  return space;
}

Operator read_hamiltonian(Reader& reader, const Entry& matter, const Lattice& lattice, const Space& space) {
  if (!matter.find("on_bonds") && !matter.find("on_sites") && !matter.find("on_pairs") &&
      !matter.find("terms")) {
    matter.refuse("there is no Hamiltonian; give on_bonds, on_sites, on_pairs or terms");
  }
  HamiltonianSum hamiltonian(reader, space);
  for (const Entry& item : terms_under(matter, "on_bonds")) {
    if (item.is_table()) item.allow({"term", "offset", "bonds"});
    hamiltonian.add_on_bonds(item.is_table() ? item.at("term", "\"Z(i)*Z(j)\"") : item,
                             bonds_of(reader, item, lattice));
  }
  for (const Entry& item : terms_under(matter, "on_sites")) {
    hamiltonian.add(item, [&](const auto& at) {
      for (int i = 0; i < space.sites(); ++i) at({{"i", i}});
    });
  }
  for (const Entry& item : terms_under(matter, "on_pairs")) {
    hamiltonian.add(item, [&](const auto& at) {
      for (int i = 0; i < space.sites(); ++i) {
        for (int j = i + 1; j < space.sites(); ++j) at({{"i", i}, {"j", j}});
      }
    });
  }
  for (const Entry& item : terms_under(matter, "terms"))
    hamiltonian.add(item, [](const auto& at) { at({}); });
  return hamiltonian.take(matter);
}

Selection read_sector(Reader& reader, const Entry& sector, Plan& plan) {
  const Space& space = plan.space;
  const std::vector<SiteCharge>& charges = space.site(0).charges;
  if (charges.empty()) sector.refuse("this type of site has no charges; remove sector");
  std::vector<std::string> names(charges.size());
  std::ranges::transform(charges, names.begin(), &SiteCharge::name);
  sector.allow(names, sector_keys(), "this type of site");
  Selection selection;
  for (const std::string& name : sector.names()) {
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
  return selection;
}

}  // namespace qprobe::run_file
