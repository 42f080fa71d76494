#include "model/operators/charges.hpp"
#include "model/sites/trellis.hpp"

#include <algorithm>
#include <numeric>
#include <optional>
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

// Diagonalises the lattice as for Smith's normal form. The column operations give the forms that it
// conserves.
ChargeRule rule_conserved_by(ShiftLattice lattice) {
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
  ChargeRule rule;
  for (const int i : {0, 1}) {
    if (lattice.rows[i][i] != 1) rule.forms.push_back(tidied(weights[i], lattice.rows[i][i]));
  }
  return rule;
}

// The number of basis states of some modes with each pair of counts.
class CountTable {
 public:
  CountTable(const Space& space, const std::vector<int>& modes) : range(count_range(space, modes)) {
    const Trellis trellis(space, modes);
    std::vector<std::vector<double>> ways{{1.0}};  // by the state of the trellis
    for (std::size_t position = 0; position < modes.size(); ++position) {
      const CountRange own = count_range(space, {&modes[position], 1});
      std::vector<std::vector<double>> next(trellis.states(position + 1));
      for (std::vector<double>& table : next) table.resize(ways[0].size() + offset(own.most, own.least));
      const std::vector<Level>& levels = space.mode(modes[position]).levels;
      for (int state = 0; state < std::ssize(ways); ++state) {
        for (int level = 0; level < std::ssize(levels); ++level) {
          const int to = trellis.next(position, state, level);
          if (to < 0) continue;
          const auto into = next[to].begin() + offset(levels[level].counts, own.least);
          std::transform(ways[state].begin(), ways[state].end(), into, into, std::plus{});
        }
      }
      ways = std::move(next);
    }
    ways_ = std::move(ways[0]);
  }

  double operator()(const Counts& counts) const { return ways_[offset(counts, range.least)]; }
  CountRange range;

 private:
  int offset(const Counts& to, const Counts& from) const {
    return (to[0] - from[0]) * range.extent(1) + to[1] - from[1];
  }
  std::vector<double> ways_;
};

// Counts the states of a whole space. One table over both counts would be vast on a large lattice of
// electrons, so the modes that change only the second count have a table apart, unless rivals tie them to the
// others.
struct StateCounter {
  explicit StateCounter(const Space& of)
      : space(of), main(of, modes_with(of, true)), apart(of, modes_with(of, false)) {}

  static std::vector<int> modes_with(const Space& of, bool first_count) {
    std::vector<int> modes;
    for (int mode = 0; mode < of.modes(); ++mode) {
      const bool is_main = count_range(of, {&mode, 1}).extent(0) > 1 || !of.rivals(mode).empty();
      if (is_main == first_count) modes.push_back(mode);
    }
    return modes;
  }

  // The values of one count, first and last, that can meet the conditions given the first count.
  std::pair<int, int> candidates(const Selection& selection, int count, int first_count) const {
    std::pair range{main.range.least[count] + apart.range.least[count],
                    main.range.most[count] + apart.range.most[count]};
    for (const auto& [form, value] : selection.conditions) {
      if (form.modulus != 0 || form.weights[count] == 0 || (count == 0 && form.weights[1] != 0)) continue;
      const int only = (value - form.weights[0] * first_count) / form.weights[count];
      range = {std::max(range.first, only), std::min(range.second, only)};
    }
    return range;
  }

  double states_with(const Counts& counts) const {
    double sum = 0.0;
    const int last = std::min(main.range.most[1], counts[1] - apart.range.least[1]);
    for (int part = std::max(main.range.least[1], counts[1] - apart.range.most[1]); part <= last; ++part) {
      const double states = main({counts[0], part}) * apart({0, counts[1] - part});
      if (states > 0.0) sum += states;  // not so for 0 times a number that has overflowed
    }
    return sum;
  }

  Space space;
  CountTable main;
  CountTable apart;
};

// Calls visit(counts, states) for each pair of counts that some selected states have.
template <class Visit>
void for_each_counts(const Space& space, const Selection& selection, const Visit& visit) {
  thread_local StateCounter counter(space);  // kept, since callers ask for one charge sector after another
  if (!counter.space.is_copy_of(space)) counter = StateCounter(space);
  const auto firsts = counter.candidates(selection, 0, 0);
  for (int first = firsts.first; first <= firsts.second; ++first) {
    const auto seconds = counter.candidates(selection, 1, first);
    for (Counts counts{first, seconds.first}; counts[1] <= seconds.second; ++counts[1]) {
      if (const double states = selection.admits(counts) ? counter.states_with(counts) : 0.0)
        visit(counts, states);
    }
  }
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

bool Selection::admits(const Counts& counts) const {
  return std::ranges::all_of(conditions, [&](const Condition& c) { return c.form.of(counts) == c.value; });
}

Selection within(Selection selection, const ChargeRule& rule, const Charge& charge) {
  for (std::size_t i = 0; i < rule.forms.size(); ++i)
    selection.conditions.push_back({rule.forms[i], charge[i]});
  return selection;
}

// Conditions that hold at some counts also hold wherever the differences between those counts lead.
std::pair<ChargeRule, Charge> as_charge_sector(const Space& space, const Selection& selection) {
  ShiftLattice lattice;
  std::optional<Counts> origin;
  for_each_counts(space, selection, [&](const Counts& counts, double) {
    if (!origin) origin = counts;
    lattice.add({counts[0] - (*origin)[0], counts[1] - (*origin)[1]});
  });
  const ChargeRule rule = rule_conserved_by(lattice);
  return {rule, rule.of(origin.value())};
}

std::pair<int, int> CountRange::bounds_of(const ChargeForm& form) const {
  if (form.modulus != 0) return {0, form.modulus - 1};
  const auto [low0, high0] = std::minmax({form.weights[0] * least[0], form.weights[0] * most[0]});
  const auto [low1, high1] = std::minmax({form.weights[1] * least[1], form.weights[1] * most[1]});
  return {low0 + low1, high0 + high1};
}

CountRange count_range(const Space& space, std::span<const int> modes) {
  CountRange total;
  for (auto run = modes.begin(); run != modes.end();) {
    const Mode& alike = space.mode(*run);
    const auto end = std::find_if(run, modes.end(), [&](int mode) { return &space.mode(mode) != &alike; });
    for (const int i : {0, 1}) {
      const auto [least, most] =
          std::ranges::minmax(alike.levels, {}, [&](const Level& level) { return level.counts[i]; });
      total.least[i] += static_cast<int>(end - run) * least.counts[i];
      total.most[i] += static_cast<int>(end - run) * most.counts[i];
    }
    run = end;
  }
  return total;
}

Counts shift_of(const Space& space, const Term& term) {
  Counts shift{};
  for (const Factor& factor : term.factors)
    subtract_multiple(shift, -1, space.mode(factor.mode).change(factor).counts);
  return shift;
}

bool conserves(const Operator& op, const ChargeForm& form) {
  return std::ranges::all_of(op.terms(),
                             [&](const Term& term) { return form.of(shift_of(op.space(), term)) == 0; });
}

ChargeRule conserved_charges(const Space& space, const std::vector<const Operator*>& operators) {
  ShiftLattice lattice;
  const auto has_second_count = [](const Level& level) { return level.counts[1] != 0; };
  // A count that is 0 in every state is no charge.
  if (!space.any_mode([&](const Mode* mode) { return std::ranges::any_of(mode->levels, has_second_count); }))
    lattice.add({0, 1});
  for (const Operator* op : operators) {
    for (const Term& term : op->terms()) lattice.add(shift_of(space, term));
  }
  return rule_conserved_by(lattice);
}

std::vector<Charge> charges_in(const Space& space, const ChargeRule& rule, const Selection& selection) {
  std::set<Charge> charges;
  for_each_counts(space, selection, [&](const Counts& counts, double) { charges.insert(rule.of(counts)); });
  return {charges.begin(), charges.end()};
}

std::vector<Charge> charges_of(const Space& space, const ChargeRule& rule, const ProductState& state) {
  std::set<Charge> reached{Charge{}};
  for (int mode = 0; mode < space.modes(); ++mode) {
    std::set<Charge> next;
    for (int level = 0; level < space.mode(mode).size(); ++level) {
      if (state[mode][level] == 0.0) continue;
      const Charge added = rule.of(space.mode(mode).levels[level].counts);
      for (const Charge& charge : reached) next.insert(rule.add(charge, added));
    }
    reached = std::move(next);
  }
  return {reached.begin(), reached.end()};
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
  return dimension(space, within({}, rule, charge));
}

double dimension(const Space& space, const Selection& selection) {
  double total = 0.0;
  for_each_counts(space, selection, [&](const Counts&, double states) { total += states; });
  return total;
}

}  // namespace qprobe
