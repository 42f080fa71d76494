#include <fmt/core.h>

#include <boost/test/unit_test.hpp>

#include "base/threads.hpp"
#include "basis/footprint/footprint.hpp"
#include "hilbert/dense_model.hpp"
#include "hilbert/kernel/sector_product.hpp"
#include "model/expression/expression.hpp"
#include "solvers/sector_vector.hpp"

using namespace qprobe;
using namespace qprobe::testing;

namespace {

const ChargeRule kParity{{{{1, 0}, 2}}};

// Every pair of sites has a coupling of its own, and some products have four factors.
Operator all_to_all(const Space& space, const std::string& x) {
  std::string terms = "0";
  for (int i = 0; i < space.sites(); ++i) {
    for (int k = 0; k < i; ++k) terms += fmt::format(" + cos({1}*{2} + {1})*{0}({1})*{0}({2})", x, i, k);
    if (i % 3 == 0) terms += fmt::format(" + {0}({1})*{0}(({1}+1)%N)*{0}(({1}+4)%N)*{0}(({1}+6)%N)", x, i);
  }
  return parse_operator(terms, space);
}

// The plain product is quick only on few amplitudes.
Ket sparse_ket(Random& random, const Hilbert& hilbert, const Charge& charge, bool complex) {
  Ket ket = random.ket(hilbert, {charge}, complex);
  const std::int64_t step = hilbert.dimension(charge) / 12 | 1;
  std::int64_t index = hilbert.owned(charge).first;
  for (Complex& amplitude : ket.local(charge)) amplitude *= index++ % step == 5 ? 1.0 : 0.0;
  ket.scale(1.0 / ket.norm());
  return ket;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(flips)

// The sizes give a single leaf, a last pass of one, two and three bits, and passes that threads share.
BOOST_AUTO_TEST_CASE(transformed_flips_match_the_plain_sum) {
  struct Case {
    System system;
    Charge charge;
    std::string x;
  };
  Random random(23);
  const UseThreads threads(3);
  for (const Case& each :
       {Case{{{spin_site(), 12, 2}, kParity}, {1, 0}, "Sx"}, Case{{{spin_site(), 13, 2}, {}}, {}, "X"},
        Case{{{boson_site(), 15, 2}, kParity}, {0, 0}, "q"}, Case{{{spin_site(), 17, 2}, {}}, {}, "X"}}) {
    const System& system = each.system;
    const Charge charge = each.charge;
    for (const bool complex : {false, true}) {
      BOOST_TEST_INFO_SCOPE(system.space.modes() << " modes, complex " << complex);
      const Operator h = all_to_all(system.space, each.x) + random.op(system.space, system.rule, 6, complex);
      const Hilbert hilbert(MPI_COMM_WORLD, h, system.rule, charge, true);
      const Action action(hilbert, h);
      const SectorProduct& product = *action.product(charge, charge);
      const int ranks = hilbert.context().ranks;
      BOOST_TEST(product.transforms() ==
                 (std::has_single_bit(unsigned(ranks)) && product.target().share(0) >= kFewestToTransform));

      const Ket x = sparse_ket(random, hilbert, charge, complex);
      const Ket y = random.ket(hilbert, {charge}, complex);
      const Complex alpha = random.number(complex), beta = random.number(complex),
                    gamma = random.number(complex);
      const Dense expected = combination(alpha, apply_plainly(h, to_dense(x)), beta, x, gamma, y);
      with_each_kernel(hilbert, [&] {
        Ket updated = y;
        action.apply(alpha, x, beta, gamma, updated);
        BOOST_TEST(distance(to_dense(updated), expected) < 1e-13);
        if (complex) return;
        // A ket that stays real is evolved at half the cost.
        BOOST_TEST(std::ranges::all_of(updated.local(charge), [](Complex a) { return a.imag() == 0.0; }));
        SectorVector from(x, true);
        SectorVector to(y, true);
        to.update(action, {alpha.real(), beta.real(), gamma.real()}, from);
        BOOST_TEST(distance(to_dense(to.ket()), expected) < 1e-13);
      });
    }
  }
}

BOOST_AUTO_TEST_CASE(an_operator_of_flips_alone_may_also_leave_the_sector) {
  Random random(24);
  const Space space{spin_site(), 13, 2};
  const Operator op = all_to_all(space, "X") + parse_operator("sum(i, X(i))", space);
  const Hilbert hilbert(MPI_COMM_WORLD, op, kParity, {});
  const Ket x = sparse_ket(random, hilbert, {}, true);
  const Action action(hilbert, op);
  BOOST_TEST(distance(to_dense(action(x)), apply_plainly(op, to_dense(x))) < 1e-13);
  BOOST_TEST(action.product({}, {})->transforms());
}

BOOST_AUTO_TEST_CASE(only_many_true_flips_are_taken) {
  const Space spins{spin_site(), 14, 2};
  const auto takes = [](const Operator& op, const ChargeRule& rule = {}) {
    return without_flips(op, rule, 16384.0).has_value();
  };
  BOOST_TEST(takes(all_to_all(spins, "X")));
  BOOST_TEST(!takes(parse_operator("sum(i, X(i)*X((i+1)%N))", spins)));
  BOOST_TEST(!takes(parse_operator("sum(i, sum(k, Y(i)*Y(k)))", spins)));
  BOOST_TEST(!takes(parse_operator("sum(i, sum(k, X(i)*X(k) + 1e-9*Y(i)*Y(k)))", spins)));
  BOOST_TEST(!takes(Complex(0.6, 0.8) * all_to_all(spins, "X")));
  BOOST_TEST(!takes(all_to_all(spins, "X"), {{{{1, 0}, 0}}}));
  BOOST_TEST(!takes(all_to_all({spin_site(), 9, 3}, "Sx")));
  BOOST_TEST(!takes(all_to_all(spins.with_blockade({{0, 1}}), "X")));
  BOOST_TEST(!takes(parse_operator("sum(i, sum(k, (k - i)^3*(c(i) + cdag(i))*(c(k) + cdag(k))))",
                                   {fermion_site(), 14, 2})));
}

BOOST_AUTO_TEST_CASE(the_plan_counts_the_transformed_vector) {
  const Space space{spin_site(), 20, 2};
  const auto vectors = [&](const std::string& x) {
    return evolution_workspace(all_to_all(space, x), {}, {Charge{}}, 1).vectors / sizeof(Complex) / (1 << 20);
  };
  BOOST_TEST(vectors("X") == vectors("Y") + 1.0);
}

BOOST_AUTO_TEST_SUITE_END()
