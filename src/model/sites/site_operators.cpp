#include "model/sites/site_operators.hpp"

#include <numbers>

namespace qprobe {
namespace {

using Table = std::vector<SiteOperator>;

constexpr Complex kI{0.0, 1.0};
constexpr Factor kUp{0, +1, 0};  // a level up: cdag, bdag, Sm
constexpr Factor kDown{0, -1, 0};
constexpr Factor kLevel{0, 0, 1};

Term scaled(Complex factor, Term term) {
  term.coefficient *= factor;
  return term;
}

Table with_spin_components(Table table, const Term& plus, const Term& minus, std::vector<Term> z) {
  table.push_back({"Sx", false, {scaled(0.5, plus), scaled(0.5, minus)}});
  table.push_back({"Sy", false, {scaled(-0.5 * kI, plus), scaled(0.5 * kI, minus)}});
  table.push_back({"Sz", false, std::move(z)});
  table.push_back({"Sp", false, {plus}});
  table.push_back({"Sm", false, {minus}});
  return table;
}

Table spins(Table table) {
  return with_spin_components(std::move(table), {1.0, {kDown}}, {1.0, {kUp}}, {{1.0, {kLevel}}});
}

Table paulis() {
  return {{"X", false, {{1.0, {kDown}}, {1.0, {kUp}}}},
          {"Y", false, {{-kI, {kDown}}, {kI, {kUp}}}},
          {"Z", false, {{2.0, {kLevel}}}}};
}

Table fermions(bool takes_spin) {
  return {{"c", takes_spin, {{1.0, {kDown}}}},
          {"cdag", takes_spin, {{1.0, {kUp}}}},
          {"n", takes_spin, {{1.0, {kLevel}}}}};
}

Table electrons() {
  const Factor n_down{1, 0, 1};
  Table table = fermions(true);
  table.push_back({"n", false, {{1.0, {kLevel}}, {1.0, {n_down}}}});
  return with_spin_components(std::move(table), {1.0, {kUp, {1, -1, 0}}}, {-1.0, {kDown, {1, +1, 0}}},
                              {{0.5, {kLevel}}, {-0.5, {n_down}}});
}

Table bosons() {
  constexpr double kRoot = std::numbers::sqrt2 / 2;
  return {{"b", false, {{1.0, {kDown}}}},
          {"bdag", false, {{1.0, {kUp}}}},
          {"n", false, {{1.0, {kLevel}}}},
          {"q", false, {{kRoot, {kDown}}, {kRoot, {kUp}}}},
          {"p", false, {{-kRoot * kI, {kDown}}, {kRoot * kI, {kUp}}}}};
}

}  // namespace

const std::vector<SiteOperator>& site_operators(const Space& space) {
  static const Table kQubits = spins(paulis());
  static const Table kSpins = spins({});
  static const Table kFermions = fermions(false);
  static const Table kElectrons = electrons();
  static const Table kBosons = bosons();
  switch (space.kind) {
    case SiteKind::Spin:
      return space.levels == 2 ? kQubits : kSpins;
    case SiteKind::Fermion:
      return kFermions;
    case SiteKind::Electron:
      return kElectrons;
    case SiteKind::Boson:
      break;
  }
  return kBosons;
}

}  // namespace qprobe
