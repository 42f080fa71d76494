// Random operators on random constrained and mixed spaces, against the plain sum over their terms with the
// excluded states left out.
#include <boost/test/unit_test.hpp>

#include "hilbert/basis_order.hpp"
#include "hilbert/dense_model.hpp"
#include "hilbert/spin_flip.hpp"
#include "model/operators/operator_spectrum.hpp"
#include "model/sites/mixture.hpp"

namespace qprobe::constrained_space {
namespace {

using namespace testing;

struct Drawn {
  Space space;
  std::vector<std::array<int, 3>> clashes;  // two modes, and the level that they never share

  std::vector<int> levels_of(std::size_t state) const {
    std::vector<int> levels(space.modes());
    for (int mode = space.modes(); mode-- > 0; state /= space.mode(mode).size())
      levels[mode] = static_cast<int>(state % space.mode(mode).size());
    return levels;
  }

  bool allows(const std::vector<int>& levels) const {
    return std::ranges::none_of(clashes, [&](const auto& clash) {
      return levels[clash[0]] == clash[2] && levels[clash[1]] == clash[2];
    });
  }

  Dense apply(const Operator& op, const Dense& x) const {
    Dense y(x.size());
    for (std::size_t state = 0; state < x.size(); ++state) {
      if (x[state] == 0.0) continue;
      const std::vector<int> before = levels_of(state);
      for (const Term& term : op.terms()) {
        const double element = weight(space, term, before);
        std::vector<int> after = before;
        for (const Factor& factor : term.factors) after[factor.mode] += factor.shift;
        if (element != 0.0 && allows(after))
          y[dense_index(space, after)] += term.coefficient * element * x[state];
      }
    }
    return y;
  }
};

Drawn draw(Random& random, double states) {
  const std::array kinds{spin_site().site(2),  tj_site().site(2),       fermion_site().site(2),
                         boson_site().site(3), electron_site().site(2), spin_site().site(3)};
  const int variety = std::array{1, 1, 2, 6}.at(random.below(4));
  const int first = variety == 1 ? random.below(2) : 0;
  std::vector<Site> sites;
  while (sites.empty() || Space(sites, static_cast<int>(sites.size())).states() < states)
    sites.push_back(kinds.at(first + random.below(variety)));
  Drawn drawn{Space(with_common_counts(sites), static_cast<int>(sites.size()))};
  const Space& space = drawn.space;
  const auto is_qubit = [&](int site) {
    return sites[site].type == &spin_site() && sites[site].modes[0].size() == 2;
  };
  std::vector<std::pair<int, int>> pairs;
  for (int i = 0; i < space.sites(); ++i) {
    if (sites[i].singly_occupied) drawn.clashes.push_back({space.first_mode(i), space.first_mode(i) + 1, 1});
    for (int j = 0; j < i; ++j) {
      if (!is_qubit(i) || !is_qubit(j) || random.below(space.sites()) > 1) continue;
      pairs.emplace_back(j, i);
      drawn.clashes.push_back({space.first_mode(i), space.first_mode(j), 0});
    }
  }
  drawn.space = space.with_blockade(pairs);
  return drawn;
}

ChargeRule draw_rule(Random& random, const Space& space) {
  const ChargeRule most = conserved_charges(space, {});
  return std::array{ChargeRule{}, ChargeRule{{{{1, 0}, 2}}}, most, most}.at(random.below(4));
}

}  // namespace

BOOST_AUTO_TEST_SUITE(constraints)

BOOST_AUTO_TEST_CASE(random_operators_stay_among_the_allowed_states) {
  Random random(15);
  for (int trial = 0; trial < 48; ++trial) {
    BOOST_TEST_CONTEXT("trial " << trial) {
      const Drawn drawn = draw(random, trial % 8 == 7 ? 16384 : 16 << trial % 6);
      const Space& space = drawn.space;
      const System system{space, draw_rule(random, space)};
      const bool complex = trial % 3 != 0;
      const Operator op =
          (random.op(space, system.rule, 14, complex) + random.op(space, {}, 5, complex)).cut();
      const Hilbert hilbert(MPI_COMM_WORLD, op, system.rule, system.middle(), trial % 5 != 0);
      const Ket x = random.ket(hilbert, trial % 2 == 0 ? system.charges() : std::vector{system.middle()});
      const Dense plain = to_dense(x);
      const Dense expected = drawn.apply(op, plain);
      const Action action(hilbert, op);
      with_each_kernel(hilbert, [&] { BOOST_TEST(distance(to_dense(action(x)), expected) < 1e-11); });

      const Operator diagonal = random.op(space, {}, 6, false, 0);
      const std::vector<Operator> measured{op + op.adjoint(), diagonal};
      const std::vector<Matrix> means = matrix_elements(measured, std::vector{&x});
      for (std::size_t i = 0; i < measured.size(); ++i) {
        const Dense image = drawn.apply(measured[i], plain);
        Complex mean = 0.0;
        for (std::size_t state = 0; state < plain.size(); ++state)
          mean += std::conj(plain[state]) * image[state];
        BOOST_TEST(std::abs(means[i](0, 0) - mean) < 1e-11);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(the_allowed_states_are_counted_and_listed_in_order) {
  Random random(16);
  for (int trial = 0; trial < 30; ++trial) {
    const Drawn drawn = draw(random, 8 << trial % 7);
    const BasisOrder order(drawn.space, {});
    std::int64_t allowed = 0;
    std::int64_t misplaced = 0;
    for (std::size_t state = 0; state < dense_size(drawn.space); ++state) {
      const std::vector<int> levels = drawn.levels_of(state);
      if (order.index(levels) != (drawn.allows(levels) ? allowed : -1)) ++misplaced;
      if (drawn.allows(levels) && order.levels(allowed++) != levels) ++misplaced;
    }
    BOOST_TEST(misplaced == 0);
    BOOST_TEST(dimension(drawn.space, Selection{}) == static_cast<double>(allowed));
  }
}

BOOST_AUTO_TEST_CASE(a_spectrum_holds_every_eigenvalue_of_the_cut_operator) {
  Random random(17);
  for (int trial = 0; trial < 60; ++trial) {
    const Drawn drawn = draw(random, 24);
    const Operator op = random.hermitian(drawn.space, {}, 1 + trial % 3);
    const BasisOrder order(drawn.space, {});
    Matrix matrix(order.size(), order.size());
    for (std::int64_t column = 0; column < order.size(); ++column)
      order.for_each_element(op, column,
                             [&](std::int64_t row, Complex value) { matrix(row, column) += value; });
    const OperatorSpectrum spectrum = spectrum_of(op);
    const auto is_listed = [&](double value) {
      const auto is_near = [&](double listed) { return std::abs(listed - value) < 1e-9; };
      return value > spectrum.lowest - 1e-9 && value < spectrum.highest + 1e-9 &&
             (spectrum.eigenvalues.empty() || std::ranges::any_of(spectrum.eigenvalues, is_near));
    };
    BOOST_TEST(std::ranges::all_of(eigenvalues(matrix), is_listed), "trial " << trial);
  }
}

BOOST_AUTO_TEST_CASE(the_flip_projects_on_sums_of_mirror_images) {
  Random random(18);
  for (const auto& [rule, charge] : {std::pair{ChargeRule{}, Charge{}},
                                     {ChargeRule{{{{1, 0}, 0}}}, {5, 0}},
                                     {ChargeRule{{{{1, 0}, 2}}}, {1, 0}}}) {
    const Space space(spin_site(), 10);
    const Hilbert hilbert(MPI_COMM_WORLD, random.hermitian(space, rule, 8), rule, charge, true);
    for (const int flip : {1, -1}) {
      Ket ket = random.ket(hilbert, {charge});
      const Dense before = to_dense(ket);
      Dense expected(before.size());
      for (std::size_t i = 0; i < before.size(); ++i)
        expected[i] = 0.5 * (before[i] + 1.0 * flip * before[before.size() - 1 - i]);
      project_on_flip(ket, flip);
      BOOST_TEST(distance(to_dense(ket), expected) < 1e-14);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace qprobe::constrained_space
