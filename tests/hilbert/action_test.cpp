#include <boost/test/unit_test.hpp>

#include "base/threads.hpp"
#include "basis/tables/tables.hpp"
#include "hilbert/dense_model.hpp"
#include "hilbert/kernel/sector_product.hpp"
#include "model/expression/expression.hpp"
#include "solvers/sector_vector.hpp"

using namespace qprobe;
using namespace qprobe::testing;

namespace {

Complex dense_dot(const Dense& bra, const Dense& ket) {
  Complex sum = 0.0;
  for (std::size_t i = 0; i < bra.size(); ++i) sum += std::conj(bra[i]) * ket[i];
  return sum;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(action)

// Terms on the first modes make five ranks transpose, and long-ranged ones give rows many diagonals.
BOOST_AUTO_TEST_CASE(threads_and_transposing_match_the_plain_product) {
  Random random(19);
  const UseThreads threads(3);
  const std::vector<std::pair<System, std::string>> cases{
      {{{spin_site(), 18, 2}, {}}, "sum(i, X(i) + X(i)*X((i+1)%N) + Z(i)*Z((i+9)%N))"},
      {{{fermion_site(), 18, 2}, {}},
       "sum(i, cdag(i)*c((i+1)%N) + cdag(i)*cdag((i+2)%N) + cdag(i)*c((i+3)%N)) + h.c."},
      {{{boson_site(), 11, 3}, {}}, "sum(i, q(i) + q(i)*q((i+1)%N) + n(i)*n((i+5)%N))"}};
  for (const auto& [system, text] : cases) {
    BOOST_TEST_INFO_SCOPE(text);
    for (const bool complex : {true, false}) {
      const Operator h =
          parse_operator(text, system.space) + random.op(system.space, system.rule, 4, complex);
      const Hilbert hilbert(MPI_COMM_WORLD, h, system.rule, system.middle(), true);
      Ket x = random.ket(hilbert, {system.middle()});
      // The plain product is quick only on few amplitudes.
      std::int64_t index = hilbert.owned(system.middle()).first;
      for (Complex& amplitude : x.local(system.middle())) amplitude *= index++ % 101 == 0 ? 10.0 : 0.0;
      Ket y = random.ket(hilbert, {system.middle()});
      const Complex alpha = random.number(complex), beta = random.number(complex),
                    gamma = random.number(complex);
      Dense expected = apply_plainly(h, to_dense(x));
      const Action action(hilbert, h);
      BOOST_TEST(distance(to_dense(action(x)), expected) < 1e-11);
      expected = combination(alpha, expected, beta, x, gamma, y);
      action.apply(alpha, x, beta, gamma, y);
      BOOST_TEST(distance(to_dense(y), expected) < 1e-11);
      BOOST_TEST(action.product(system.middle(), system.middle())->transposes() ==
                 (hilbert.context().ranks > 3));
    }
  }
}

BOOST_AUTO_TEST_CASE(random_operators_match_dense_matrices) {
  Random random(1);
  for (const System& system : small_systems()) {
    for (const bool spread : {true, false}) {
      const Operator h = random.hermitian(system.space, system.rule, 6);
      const Hilbert hilbert(MPI_COMM_WORLD, h, system.rule, system.middle(), spread);
      for (const bool complex : {true, false}) {
        // It conserves nothing, so it leaves the charge sector.
        const Operator op =
            random.op(system.space, {}, 12, complex) + random.op(system.space, system.rule, 12, complex);
        const Ket x = random.ket(hilbert, complex ? system.charges() : std::vector{system.middle()});
        const Ket y = random.ket(hilbert, {system.charges().back()});
        const Complex alpha = random.number(spread), beta = random.number(spread),
                      gamma = random.number(spread);
        Dense expected = dense(op) * to_dense(x);
        const Action action(hilbert, op);
        BOOST_TEST(distance(to_dense(action(x)), expected) < 1e-11);
        expected = combination(alpha, expected, beta, x, gamma, y);
        with_each_kernel(hilbert, [&] {
          Ket updated = y;
          action.apply(alpha, x, beta, gamma, updated);
          BOOST_TEST(distance(to_dense(updated), expected) < 1e-11);
        });
      }
    }
  }
}

// Wide rows, many row batches and several rounds of halo.
BOOST_AUTO_TEST_CASE(larger_systems_match_the_plain_sum) {
  Random random(2);
  const ChargeRule number{{{{1, 0}, 0}}};
  for (const System& system :
       {System{{spin_site(), 16, 2}, {}}, System{{fermion_site(), 15, 2}, number},
        System{{electron_site(), 7, 2}, {{{{1, 1}, 0}}}}, System{{boson_site(), 7, 4}, number}}) {
    const Operator op = random.op(system.space, system.rule, system.rule.forms.empty() ? 8 : 24) +
                        random.op(system.space, {}, 3);
    const Hilbert hilbert(MPI_COMM_WORLD, op, system.rule, system.middle(), true);
    const Ket x = random.ket(hilbert, {system.middle()});
    BOOST_TEST(distance(to_dense(Action(hilbert, op)(x)), apply_plainly(op, to_dense(x))) < 1e-12);
  }
}

// Between them these models put cross terms into every form: aligned runs, other runs, tiles, and rows of one
// amplitude.
BOOST_AUTO_TEST_CASE(every_form_of_cross_term_matches_the_plain_sum) {
  struct Model {
    System system;
    Charge charge;
    std::string terms;
  };
  const ChargeRule number{{{{1, 0}, 0}}};
  const std::vector<Model> models{
      {{{spin_site(), 17, 2}, number},
       {8, 0},
       "Sp(i)*Sm((i+1)%N) + 0.3*Sp(i)*Sm((i+4)%N) + Sz(i)*Sz((i+4)%N)"},
      {{{boson_site(), 9, 4}, number}, {12, 0}, "bdag(i)*b((i+1)%N) + n(i)^2"},
      {{{spin_site(), 13, 2}, {}}, {}, "sum(k, Sp(i)*Sx(k)/(1 + (i-k)^2))"},
      {{{fermion_site(), 14, 2}, number}, {7, 0}, "sum(k, cdag(i)*c(k)*cos(i*k + k))"},
      {{{fermion_site(), 18, 2}, number}, {2, 0}, "sum(k, cdag(i)*c(k)*cos(i*k + k)) + n(i)*n((i+3)%N)"}};
  Random random(6);
  std::array<bool, 4> seen{};
  for (const auto& [system, charge, terms] : models) {
    for (const bool complex : {false, true}) {
      const Operator half = random.number(complex) * parse_operator("sum(i, " + terms + ")", system.space);
      const Operator op = half + half.adjoint();
      const Hilbert hilbert(MPI_COMM_WORLD, op, system.rule, charge, true);
      const Action action(hilbert, op);
      const Ket x = random.ket(hilbert, {charge}, complex);
      const Dense expected = apply_plainly(op, to_dense(x));
      with_each_kernel(hilbert, [&] {
        BOOST_TEST(distance(to_dense(action(x)), expected) < 1e-12);
        SectorVector from(x, !complex);
        SectorVector to(x, !complex);
        to.update(action, {1.0}, from);
        BOOST_TEST(distance(to_dense(to.ket()), expected) < 1e-12);
      });
      if (complex) continue;

      Layout layout(choose_cut(op, system.rule, charge), 1);
      const Basis& basis = layout.basis(charge);
      const Tables tables = build_tables(split_operator(op, layout.cut()).at({}), layout, basis, basis, 0);
      for (const ColumnMap& map : tables.maps) {
        seen[0] |= !map.aligned.empty();
        seen[1] |= map.has_runs;
        seen[2] |= !map.matrix.empty();
      }
      seen[3] |= std::ranges::count(tables.batches, 1, &RowBatch::width) > 0;
    }
  }
  BOOST_TEST(std::ranges::count(seen, true) == 4);
}

// A plain running sum of these equal terms is off by some 1e-12.
BOOST_AUTO_TEST_CASE(inner_products_are_right_to_round_off_at_any_size) {
  const Space space = Space::qubits(21);
  const Operator op = parse_operator("X(20)", space);
  const Hilbert hilbert(MPI_COMM_WORLD, op, {}, {});
  Ket ket(hilbert, {Charge{}});
  std::ranges::fill(ket.local({}), 0.1);
  const double exact = std::ldexp(0.1 * 0.1, 21);
  BOOST_TEST(std::abs(ket.dot(ket) / exact - 1.0) < 5e-15);
  BOOST_TEST(std::abs(ket.norm() / std::sqrt(exact) - 1.0) < 5e-15);
  SectorVector from(ket, false);
  SectorVector to(ket, false);
  BOOST_TEST(std::abs(to.update(Action(hilbert, op), {1.0}, from, true) / exact - 1.0) < 5e-15);
}

BOOST_AUTO_TEST_CASE(product_states_span_their_charge_sectors) {
  Random random(3);
  for (const System& system : small_systems()) {
    const Hilbert hilbert(MPI_COMM_WORLD, Operator(system.space), system.rule, system.middle(), true);
    std::vector<std::vector<Complex>> amplitudes(system.space.modes());
    Matrix expected = Matrix::identity(1);
    for (std::vector<Complex>& mode : amplitudes) {
      for (int level = 0; level < system.space.mode(0).size(); ++level)
        mode.push_back(level > 0 && random.below(4) == 0 ? 0.0 : random.number());
      expected = kron(expected, Matrix(mode.size(), 1, mode));
    }
    BOOST_TEST(distance(to_dense(hilbert.product(amplitudes)),
                        {expected.values().begin(), expected.values().end()}) < 1e-13);
  }
}

BOOST_AUTO_TEST_CASE(kets_add_multiply_and_prune) {
  Random random(4);
  const System system = small_systems()[3];
  const Hilbert hilbert(MPI_COMM_WORLD, Operator(system.space), system.rule, system.middle(), true);
  const Ket first = random.ket(hilbert, {{0, 0}, {3, 0}});
  const Ket second = random.ket(hilbert, {{3, 0}, {5, 0}});
  BOOST_TEST(std::abs(first.dot(second) - dense_dot(to_dense(first), to_dense(second))) < 1e-14);
  Ket sum = first;
  sum.add({0.0, 2.0}, second);
  BOOST_TEST(std::abs(second.dot(sum) - second.dot(first) - Complex(0.0, 2.0)) < 1e-14);
  sum.add({0.0, -2.0}, second);
  BOOST_TEST(sum.charges().size() == 3);
  sum.prune(1e-13);
  BOOST_TEST((sum.charges() == first.charges()));
  BOOST_TEST(Ket(hilbert).norm() == 0.0);
}

BOOST_AUTO_TEST_CASE(matrix_elements_match_the_plain_sum) {
  Random random(5);
  std::vector<System> systems = small_systems();
  systems.push_back({{electron_site(), 7, 2}, {{{{1, 0}, 0}, {{0, 1}, 0}}}});
  systems.push_back({{spin_site(), 8, 3}, {{{{1, 0}, 0}}}});
  for (const System& system : systems) {
    const Hilbert hilbert(MPI_COMM_WORLD, Operator(system.space), system.rule, system.middle(), true);
    const std::vector<Charge> all = system.charges();
    const Ket first = random.ket(hilbert, {system.middle()});
    const Ket second =
        random.ket(hilbert, {all[(all.size() - 1) * 3 / 7], system.middle(), all[(all.size() - 1) * 4 / 7]});
    const std::vector<const Ket*> kets{&first, &second};
    const std::vector<Dense> plain{to_dense(first), to_dense(second)};
    const std::vector operators{random.hermitian(system.space, {}, 3),
                                random.op(system.space, {}, 6, false, 0),
                                random.op(system.space, {}, 2, false, 0), Operator(system.space)};
    const std::vector<Matrix> found = matrix_elements(operators, kets);
    const std::vector<Matrix> again = matrix_elements(operators, kets);
    for (std::size_t i = 0; i < operators.size(); ++i) {
      BOOST_TEST((found[i] - again[i]).norm() == 0.0);
      for (std::size_t b = 0; b < 2; ++b) {
        const Dense image = apply_plainly(operators[i], plain[b]);
        for (std::size_t a = 0; a < 2; ++a)
          BOOST_TEST(std::abs(found[i](a, b) - dense_dot(plain[a], image)) < 1e-11);
      }
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
