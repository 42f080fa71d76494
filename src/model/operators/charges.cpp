#include "model/operators/charges.hpp"

#include <algorithm>
#include <numeric>
#include <set>

namespace qprobe {
namespace {

int wrapped(int value, int modulus) {
  return modulus == 0 ? value : (value % modulus + modulus) % modulus;
}

void subtract_multiple(Counts& from, int multiple, const Counts& other) {
  for (std::size_t i = 0; i < from.size(); ++i) from[i] -= multiple * other[i];
}

// The Hermite normal form {{a, b}, {0, d}} of the lattice that some shifts span.
struct ShiftLattice {
  std::array<Counts, 2> rows{};

  void add(Counts shift) {
    while (shift[0] != 0) {
      subtract_multiple(rows[0], rows[0][0] / shift[0], shift);
      std::swap(rows[0], shift);
    }
    if (rows[0][0] < 0) rows[0] = {-rows[0][0], -rows[0][1]};
    rows[1][1] = std::gcd(rows[1][1], shift[1]);
    rows[0][1] = wrapped(rows[0][1], rows[1][1]);
  }
};

ChargeForm tidied(Counts weights, int modulus) {
  if (weights < Counts{0, 0}) weights = {-weights[0], -weights[1]};
  return {{wrapped(weights[0], modulus), wrapped(weights[1], modulus)}, modulus};
}

// Diagonalises the lattice as for Smith's normal form; the column operations give the forms.
std::array<ChargeForm, 2> forms_of(ShiftLattice lattice) {
  std::array<Counts, 2> weights{{{1, 0}, {0, 1}}};
  while (lattice.rows[0][1] != 0) {
    auto rows = lattice.rows;
    while (true) {
      const int multiple = rows[0][1] / rows[0][0];
      for (Counts& row : rows) row[1] -= multiple * row[0];
      subtract_multiple(weights[1], multiple, weights[0]);
      if (rows[0][1] == 0) break;
      for (Counts& row : rows) std::swap(row[0], row[1]);
      std::swap(weights[0], weights[1]);
    }
    lattice = {};
    for (const Counts& row : rows) lattice.add(row);
  }
  return {tidied(weights[0], lattice.rows[0][0]), tidied(weights[1], lattice.rows[1][1])};
}

int most_counts(const Space& space, int species) {
  return species < space.modes_per_site() ? space.sites * (space.levels - 1) : 0;
}

// The values of one species' count, first and last, that can meet the conditions given the other's.
std::pair<int, int> candidates(const Space& space, const Selection& selection, int species, int first_count) {
  std::pair range{0, most_counts(space, species)};
  for (const auto& [form, value] : selection.conditions) {
    if (form.modulus != 0 || form.weights[species] == 0 || (species == 0 && form.weights[1] != 0)) continue;
    const int count = (value - form.weights[0] * first_count) / form.weights[species];
    range = {std::max(range.first, count), std::min(range.second, count)};
  }
  return range;
}

template <class Visit>
void for_each_counts(const Space& space, const Selection& selection, const Visit& visit) {
  const auto firsts = candidates(space, selection, 0, 0);
  for (int first = firsts.first; first <= firsts.second; ++first) {
    const auto seconds = candidates(space, selection, 1, first);
    for (int second = seconds.first; second <= seconds.second; ++second) {
      if (selection.admits({first, second})) visit(Counts{first, second});
    }
  }
}

// The number of ways to reach each count of one species. The last table is kept, since callers ask for
// one charge sector after another.
const std::vector<double>& ways_by_count(const Space& space) {
  thread_local Space known{SiteKind::Spin, -1};
  thread_local std::vector<double> ways;
  if (known == space) return ways;
  ways.assign(most_counts(space, 0) + 1, 0.0);
  ways[0] = 1.0;
  for (int site = 1; site <= space.sites; ++site) {
    for (int count = site * (space.levels - 1); count > 0; --count) {
      ways[count] = std::reduce(&ways[std::max(0, count - space.levels + 1)], &ways[count], ways[count]);
    }
  }
  known = space;
  return ways;
}

Selection selection_of(const ChargeRule& rule, const Charge& charge) {
  Selection selection;
  for (std::size_t i = 0; i < rule.forms.size(); ++i)
    selection.conditions.push_back({rule.forms[i], charge[i]});
  return selection;
}

}  // namespace

int ChargeForm::of(const Counts& counts) const {
  return wrapped(weights[0] * counts[0] + weights[1] * counts[1], modulus);
}

Charge ChargeRule::of(const Counts& counts) const {
  Charge charge{};
  for (std::size_t i = 0; i < forms.size(); ++i) charge[i] = forms[i].of(counts);
  return charge;
}

Charge ChargeRule::add(const Charge& left, const Charge& right) const {
  Charge charge{};
  for (std::size_t i = 0; i < forms.size(); ++i) charge[i] = wrapped(left[i] + right[i], forms[i].modulus);
  return charge;
}

Charge ChargeRule::subtract(const Charge& left, const Charge& right) const {
  return add(left, {-right[0], -right[1]});
}

bool Selection::admits(const Counts& counts) const {
  return std::ranges::all_of(conditions, [&](const Condition& c) { return c.form.of(counts) == c.value; });
}

Counts shift_of(const Space& space, const Term& term) {
  Counts shift{};
  for (const Factor& factor : term.factors) shift[space.species(factor.mode)] += factor.shift;
  return shift;
}

bool conserves(const Operator& op, const ChargeForm& form) {
  return std::ranges::all_of(op.terms(),
                             [&](const Term& term) { return form.of(shift_of(op.space(), term)) == 0; });
}

ChargeRule conserved_charges(const Space& space, const std::vector<const Operator*>& operators) {
  ShiftLattice lattice;
  if (space.modes_per_site() == 1) lattice.add({0, 1});
  for (const Operator* op : operators) {
    for (const Term& term : op->terms()) lattice.add(shift_of(space, term));
  }
  ChargeRule rule;
  for (const ChargeForm& form : forms_of(lattice)) {
    if (form.modulus != 1) rule.forms.push_back(form);
  }
  return rule;
}

std::vector<Charge> charges_in(const Space& space, const ChargeRule& rule, const Selection& selection) {
  std::set<Charge> charges;
  for_each_counts(space, selection, [&](const Counts& counts) { charges.insert(rule.of(counts)); });
  return {charges.begin(), charges.end()};
}

std::vector<Charge> charges_reached(const Operator& op, const ChargeRule& rule,
                                    const std::vector<Charge>& from) {
  std::set<Charge> shifts;
  for (const Term& term : op.terms()) shifts.insert(rule.of(shift_of(op.space(), term)));
  std::set<Charge> reached;
  for (const Charge& charge : from) {
    for (const Charge& shift : shifts) reached.insert(rule.add(charge, shift));
  }
  std::erase_if(reached, [&](const Charge& charge) { return dimension(op.space(), rule, charge) == 0.0; });
  return {reached.begin(), reached.end()};
}

double dimension(const Space& space, const ChargeRule& rule, const Charge& charge) {
  return dimension(space, selection_of(rule, charge));
}

double dimension(const Space& space, const Selection& selection) {
  const std::vector<double>& ways = ways_by_count(space);
  double states = 0.0;
  for_each_counts(space, selection,
                  [&](const Counts& counts) { states += ways[counts[0]] * ways[counts[1]]; });
  return states;
}

}  // namespace qprobe
