// The search for symmetries against known groups, and against every permutation tried on dense matrices.
#include "model/symmetry/symmetry_search.hpp"

#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <map>
#include <random>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "model/expression/expression.hpp"

using namespace qprobe;

namespace {

using Bonds = std::vector<std::pair<int, int>>;

double order_of(const PermutationGroup& group) {
  double order = 1.0;
  for (const int factor : group.order_factors) order *= factor;
  return order;
}

double order_of(const Operator& op, const Selection& sector = {}, const ProductState& state = {}) {
  const PermutationGroup group = symmetry_group(op.space(), {{&op}, sector, state});
  BOOST_TEST(group.is_whole);
  return order_of(group);
}

Operator hopping_on(int sites, const Bonds& bonds) {
  std::vector<Term> terms;
  for (const auto& [i, j] : bonds) terms.push_back({1.0, {{std::min(i, j), 1, 0}, {std::max(i, j), -1, 0}}});
  const Operator half(Space(fermion_site(), sites), terms);
  return half + half.adjoint();
}

template <class Joined>
Operator hopping_where(int sites, const Joined& joined) {
  Bonds bonds;
  for (int i = 0; i < sites; ++i) {
    for (int j = 0; j < i; ++j) {
      if (joined(i, j) || joined(j, i)) bonds.emplace_back(i, j);
    }
  }
  return hopping_on(sites, bonds);
}

Operator torus(int rows, int columns, const Bonds& steps) {
  return hopping_where(rows * columns, [&](int i, int j) {
    const std::pair step((i / columns - j / columns + rows) % rows, (i - j + rows * columns) % columns);
    return std::ranges::count(steps, step) > 0;
  });
}

// Where U takes each basis state, and with which phase. It creates the particles anew on their new modes.
std::vector<std::pair<std::size_t, Complex>> action_on_basis(const Space& space, const Symmetry& symmetry) {
  const int per_site = space.modes() / space.sites();
  const int levels = space.mode(0).size();
  const bool fermions = space.mode(0).is_fermionic();
  const auto stride = [&](int mode) { return std::lround(std::pow(levels, space.modes() - 1 - mode)); };
  std::vector<std::pair<std::size_t, Complex>> images;
  for (long state = 0; state < std::lround(space.states()); ++state) {
    auto& [image, phase] = images.emplace_back(0, 1.0);
    std::vector<int> created;
    for (int mode = 0; mode < space.modes(); ++mode) {
      const long level = state / stride(mode) % levels;
      const int to = symmetry.sites[mode / per_site] * per_site + (mode + symmetry.flips) % per_site;
      image += (symmetry.flips && !fermions ? levels - 1 - level : level) * stride(to);
      if (!fermions || level == 0) continue;
      for (const int earlier : created) phase *= earlier > to ? -1.0 : 1.0;
      if (symmetry.flips) phase *= Complex(0.0, -1.0);
      created.push_back(to);
    }
  }
  return images;
}

// Whether U from U^-1 is `to`.
bool maps_to(const Space& space, const Symmetry& symmetry, const Matrix& from, const Matrix& to) {
  const auto images = action_on_basis(space, symmetry);
  for (std::size_t row = 0; row < from.rows(); ++row) {
    for (std::size_t column = 0; column < from.rows(); ++column) {
      const Complex moved = images[row].second * from(row, column) * std::conj(images[column].second);
      if (std::abs(moved - to(images[row].first, images[column].first)) > 1e-12) return false;
    }
  }
  return true;
}

bool can_flip(const Space& space) {
  return space.site(0).flip != SpinFlip::None;
}

double order_by_trying_all(const Operator& op) {
  const Matrix matrix = dense(op);
  double order = 0.0;
  Permutation sites = identity_permutation(op.space().sites());
  do {
    order += maps_to(op.space(), {sites, false}, matrix, matrix);
    order += can_flip(op.space()) && maps_to(op.space(), {sites, true}, matrix, matrix);
  } while (std::ranges::next_permutation(sites).found);
  return order;
}

std::vector<Space> spaces_to_permute() {
  return {Space(spin_site(), 5),    Space(spin_site(), 3, 3),  Space(spin_site(), 3, 4),
          Space(fermion_site(), 5), Space(electron_site(), 3), Space(boson_site(), 3, 3)};
}

Permutation random_permutation(int points, std::mt19937& random) {
  Permutation permutation = identity_permutation(points);
  std::ranges::shuffle(permutation, random);
  return permutation;
}

Symmetry random_symmetry(const Space& space, std::mt19937& random) {
  return {random_permutation(space.sites(), random), can_flip(space) && random() % 2 == 0};
}

// One term and its adjoint, even in fermions, with a coefficient that sums keep exact.
Operator random_term(const Space& space, std::mt19937& random) {
  while (true) {
    Term term{Complex(1.0 + random() % 2, random() % 2)};
    for (int mode = 0; mode < space.modes(); ++mode) {
      const int shift = static_cast<int>(random() % 3) - 1;
      const auto power = static_cast<int>(random() % (space.mode(mode).size() - std::abs(shift)));
      if (random() % 2 == 0) term.factors.push_back({mode, shift, power});
    }
    const Operator op(space, {term});
    if (op.is_even()) return op + op.adjoint();
  }
}

}  // namespace

BOOST_AUTO_TEST_CASE(known_graphs_have_their_groups) {
  const Bonds square{{0, 1}, {1, 0}};
  BOOST_TEST(order_of(torus(1, 1000, {{0, 1}})) == 2000);
  BOOST_TEST(order_of(torus(5, 6, square)) == 120);
  BOOST_TEST(order_of(torus(6, 6, square)) == 288);
  BOOST_TEST(order_of(torus(4, 4, square)) == 384);  // it is the hypercube
  // Colours alone cannot tell these two apart: Shrikhande's graph, and that of a rook's moves.
  BOOST_TEST(order_of(torus(4, 4, {{0, 1}, {1, 0}, {1, 1}})) == 192);
  BOOST_TEST(order_of(torus(4, 4, {{0, 1}, {0, 2}, {1, 0}, {2, 0}})) == 1152);
  BOOST_TEST(order_of(torus(1, 13, {{0, 1}, {0, 3}, {0, 4}})) == 78);  // Paley's graph
  const auto petersen = [](int i, int j) {
    return j == i + 5 || j == (i < 5 ? (i + 1) % 5 : 5 + (i + 2) % 5);
  };
  BOOST_TEST(order_of(hopping_where(10, petersen)) == 120);
  const std::vector<int> chords{-5, -2, -4, 2, 5, -2, 2, 5, -2, -5, 4, 2};
  const auto frucht = [&](int i, int j) { return j == (i + 1) % 12 || j == (i + 12 + chords[i]) % 12; };
  BOOST_TEST(order_of(hopping_where(12, frucht)) == 1);
  const auto hexagon_and_triangles = [](int i, int j) { return i < 6 ? j == (i + 1) % 6 : i / 3 == j / 3; };
  BOOST_TEST(order_of(hopping_where(12, hexagon_and_triangles)) == 12 * 72);
  BOOST_TEST(order_of(hopping_where(15, [](int, int) { return true; })) == 1'307'674'368'000.0);
}

BOOST_AUTO_TEST_CASE(a_thousand_free_sites_do_not_hide_the_ring_beside_them) {
  const Operator ring = hopping_on(1005, {{0, 1}, {1, 2}, {2, 3}, {3, 4}, {4, 0}});
  const PermutationGroup group = symmetry_group(ring.space(), {{&ring}});
  double logarithm = 0.0;
  for (const int factor : group.order_factors) logarithm += std::log(factor);
  BOOST_TEST(std::abs(logarithm - std::lgamma(1001.0) - std::log(10.0)) < 1e-6);
}

BOOST_AUTO_TEST_CASE(fermion_signs_break_reflections) {
  const Space space(fermion_site(), 30);
  BOOST_TEST(order_of(parse_operator("sum(k, c(k)*c((k+1)%30)) + h.c.", space)) == 30);
  std::vector<Term> every_pair;
  for (int i = 0; i < 30; ++i) {
    for (int j = 0; j < i; ++j) every_pair.push_back({1.0, {{j, 1, 0}, {i, 1, 0}}});
  }
  BOOST_TEST(order_of(Operator(space, every_pair)) == 1);
}

BOOST_AUTO_TEST_CASE(the_flip_keeps_sx_and_singlets_and_reverses_sy_and_sz) {
  for (const Space& space : {Space(spin_site(), 1), Space(spin_site(), 1, 5), Space(electron_site(), 1)}) {
    const TermMap flip(space, {{0}, true});
    for (const auto& [text, sign] : {std::pair{"Sx(0)", 1.0}, {"Sy(0)", -1.0}, {"Sz(0)", -1.0}}) {
      const Operator op = parse_operator(text, space);
      BOOST_TEST((flip(op) - sign * op).terms().empty());
    }
  }
  BOOST_TEST(order_of(parse_operator("c(0,up)*c(0,down) + h.c.", Space(electron_site(), 1))) == 2);
}

BOOST_AUTO_TEST_CASE(the_sector_and_the_state_must_be_kept) {
  const Operator spins = parse_operator("sum(k, Z(k)*Z((k+1)%6))", Space(spin_site(), 6));
  BOOST_TEST(order_of(spins, {{{{{1, 0}}, 3}}}) == 24);
  BOOST_TEST(order_of(spins, {{{{{1, 0}}, 2}}}) == 12);
  const Selection odd{{{{{1, 0}, 2}, 1}}};
  BOOST_TEST(order_of(spins, odd) == 24);
  BOOST_TEST(order_of(parse_operator("sum(k, Z(k)*Z((k+1)%5))", Space(spin_site(), 5)), odd) == 10);
  const Operator electrons = parse_operator("n(0)", Space(electron_site(), 2));
  BOOST_TEST(order_of(electrons, {{{{{1, 1}}, 2}, {{{1, 0}}, 1}}}) == 2);  // n = 2 and up = 1
  BOOST_TEST(order_of(electrons, {{{{{1, 0}}, 1}}}) == 1);

  const std::map<std::string, double> orders{{"uuuuuu", 12}, {"ududud", 12}, {"uuduud", 4},
                                             {"uuuddd", 4},  {"+-+-+-", 12}, {"uud+d+", 1}};
  for (const auto& [pattern, order] : orders) {
    ProductState state;
    for (const char letter : pattern) state.push_back(spins.space().site(0).letters.at(letter)[0]);
    BOOST_TEST(order_of(spins, {}, state) == order, pattern);
  }
}

BOOST_AUTO_TEST_CASE(images_of_operators_are_those_of_dense_matrices) {
  std::mt19937 random(1);
  for (const Space& space : spaces_to_permute()) {
    for (int trial = 0; trial < 20; ++trial) {
      const Operator op = random_term(space, random);
      const Symmetry symmetry = random_symmetry(space, random);
      BOOST_TEST(maps_to(space, symmetry, dense(op), dense(TermMap(space, symmetry)(op))));
    }
  }
}

BOOST_AUTO_TEST_CASE(random_models_have_the_group_that_trying_everything_gives) {
  std::mt19937 random(2);
  int broken = 0;
  for (const Space& space : spaces_to_permute()) {
    for (int trial = 0; trial < 12; ++trial) {
      Operator model = random_term(space, random) + random_term(space, random);
      const TermMap map(space, random_symmetry(space, random));
      Operator image = model;
      for (int power = 1; power < 60; ++power) model += image = map(image);  // every order divides 60
      model *= 1.0 / 64.0;
      const double order = order_of(model);
      BOOST_TEST(order == order_by_trying_all(model));
      model += 1e-9 * random_term(space, random);
      BOOST_TEST(order_of(model) == order_by_trying_all(model));
      broken += order_of(model) < order ? 1 : 0;
    }
  }
  BOOST_TEST(broken > 30);
}

BOOST_AUTO_TEST_CASE(tuples_have_one_canonical_form_in_each_orbit) {
  constexpr int kPoints = 6;
  std::mt19937 random(3);
  for (int trial = 0; trial < 30; ++trial) {
    // Squares and cubes generate more kinds of group than random permutations do.
    std::vector<Permutation> generators;
    for (const int power : {2 + trial % 2, 1 + trial % 3}) {
      const Permutation root = random_permutation(kPoints, random);
      for (int& point : generators.emplace_back(identity_permutation(kPoints))) {
        for (int step = 0; step < power; ++step) point = root[point];
      }
    }
    const std::vector<Permutation> elements = subgroup_elements(generators, kPoints, 720);
    TupleOrbits orbits(generators, kPoints);
    std::map<std::vector<int>, std::vector<int>> form_of_orbit;
    for (int index = 0; index < kPoints * kPoints * kPoints; index += 1 + trial % 4) {
      std::vector<int> tuple{index % kPoints, index / kPoints % kPoints, index / kPoints / kPoints};
      std::set<std::vector<int>> orbit;
      for (const Permutation& each : elements) orbit.insert({each[tuple[0]], each[tuple[1]], each[tuple[2]]});
      orbits.make_canonical(tuple, 3);
      BOOST_TEST(
          (orbit.contains(tuple) && form_of_orbit.try_emplace(*orbit.begin(), tuple).first->second == tuple));
    }
  }
}
