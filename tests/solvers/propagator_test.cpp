#include "solvers/evolution/propagator.hpp"

#include <fmt/core.h>
#include <slepcmfn.h>

#include <boost/test/unit_test.hpp>
#include <numeric>

#include "hilbert/dense_model.hpp"
#include "model/expression/expression.hpp"
#include "solvers/evolution/chebyshev_evolution.hpp"
#include "solvers/slepc/shell_matrix.hpp"
#include "support/unitary.hpp"

using namespace qprobe;
using namespace qprobe::testing;

namespace {

using Method = Propagator::Method;
constexpr std::array kMethods{Method::Automatic, Method::Chebyshev, Method::Lanczos};
const ChargeRule kNumber{{{{1, 0}, 0}}};

Operator heisenberg_ring(int sites) {
  return parse_operator("sum(i, Sx(i)*Sx((i+1)%N) + Sy(i)*Sy((i+1)%N) + Sz(i)*Sz((i+1)%N))",
                        Space::qubits(sites));
}

Ket filled(const Hilbert& hilbert, const std::vector<int>& modes) {
  std::vector<std::vector<Complex>> amplitudes(hilbert.space().modes(), {1.0, 0.0});
  for (const int mode : modes) amplitudes[mode] = {0.0, 1.0};
  return hilbert.product(amplitudes);
}

Ket evolved(const Action& hamiltonian, Ket ket, double time, Method method = Method::Automatic) {
  Propagator(hamiltonian, 1e-11, method).evolve(ket, time);
  return ket;
}

// Free fermions on a torus with a flux, against the motion of one particle.
void check_free_fermions(int rows, int columns, const std::vector<int>& occupied, double time) {
  const int sites = rows * columns;
  const Space space{fermion_site(), sites, 2};
  Matrix single(sites, sites);
  std::vector<Term> terms;
  const auto hop = [&](int to, int from, Complex amplitude) {
    single(to, from) += amplitude;
    single(from, to) += std::conj(amplitude);
    terms.push_back((amplitude * parse_operator(fmt::format("cdag({})*c({})", to, from), space)).terms()[0]);
  };
  for (int site = 0; site < sites; ++site) {
    hop(site, site / columns * columns + (site + 1) % columns, std::polar(1.0, 0.3));
    if (rows > 1) hop(site, (site + columns) % sites, -0.7);
  }
  const Operator h = Operator(space, terms) + Operator(space, terms).adjoint();
  const Hilbert hilbert(MPI_COMM_WORLD, h, kNumber, {static_cast<int>(occupied.size()), 0}, true);
  const Ket ket = evolved(Action(hilbert, h), filled(hilbert, occupied), time);

  const Matrix motion = unitary(single, time);
  for (const auto& [i, j] : {std::pair{0, 0}, {0, sites - 1}, {1, sites / 2}, {sites - 2, sites - 2}}) {
    Complex expected = 0.0;
    for (const int start : occupied) expected += std::conj(motion(i, start)) * motion(j, start);
    const Action bilinear(hilbert, parse_operator(fmt::format("cdag({})*c({})", i, j), space));
    BOOST_TEST(std::abs(ket.dot(bilinear(ket)) - expected) < 1e-10);
  }
}

Ket evolved_by_slepc(const Action& hamiltonian, Ket ket, const Charge& charge, double time) {
  const ShellMatrix matrix(hamiltonian, charge);
  Vec vector = nullptr;
  MFN solver = nullptr;
  FN exponential = nullptr;
  check_petsc(MatCreateVecs(matrix.get(), &vector, nullptr));
  check_petsc(VecPlaceArray(vector, ket.local(charge).data()));
  check_petsc(MFNCreate(ket.hilbert().comm(), &solver));
  check_petsc(MFNSetOperator(solver, matrix.get()));
  check_petsc(MFNGetFN(solver, &exponential));
  check_petsc(FNSetType(exponential, FNEXP));
  check_petsc(FNSetScale(exponential, Complex(0.0, -time), 1.0));
  check_petsc(MFNSetTolerances(solver, 1e-12, 100));
  check_petsc(MFNSolve(solver, vector, vector));
  check_petsc(VecResetArray(vector));
  MFNDestroy(&solver);
  VecDestroy(&vector);
  return ket;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(propagator)

// The charge sectors include those of one state, of which most ranks own nothing.
BOOST_AUTO_TEST_CASE(random_hamiltonians_match_dense_exponentials) {
  Random random(11);
  for (const System& system : small_systems()) {
    for (const bool complex : {true, false}) {
      Operator h = random.hermitian(system.space, system.rule, 14, complex);
      h *= 3.0 * std::sqrt(static_cast<double>(dense_size(system.space))) / dense(h).norm();
      const Hilbert hilbert(MPI_COMM_WORLD, h, system.rule, system.middle(),
                            complex == (random.below(4) > 0));
      const Action action(hilbert, h);
      Ket start = random.ket(hilbert, system.charges(), random.below(2) == 0);
      if (random.below(2) == 0) start.scale({0.0, 1.0});
      const double time = 3.0 * random.real();
      const Dense expected = unitary(dense(h), time) * to_dense(start);
      with_each_kernel(hilbert, [&] {
        for (const Method method : kMethods)
          BOOST_TEST(distance(to_dense(evolved(action, start, time, method)), expected) < 1e-11);
      });
    }
  }
}

BOOST_AUTO_TEST_CASE(one_recurrence_reaches_several_times) {
  Random random(15);
  for (const System& system : small_systems()) {
    Operator h = random.hermitian(system.space, system.rule, 14, random.below(2) == 0);
    h *= 3.0 * std::sqrt(static_cast<double>(dense_size(system.space))) / dense(h).norm();
    const Hilbert hilbert(MPI_COMM_WORLD, h, system.rule, system.middle(), random.below(2) == 0);
    const Action action(hilbert, h);
    const Ket start = random.ket(hilbert, system.charges(), random.below(2) == 0);
    std::vector<double> times{1e-9};
    while (times.size() < 4) times.push_back(times.back() + 1.001 + random.real());
    for (const Method method : kMethods) {
      Ket first = start;
      std::vector<Ket> kets = Propagator(action, 1e-11, method).evolve(first, times);
      kets.insert(kets.begin(), first);
      BOOST_REQUIRE(kets.size() == times.size());
      for (std::size_t i = 0; i < times.size(); ++i)
        BOOST_TEST(distance(to_dense(kets[i]), unitary(dense(h), times[i]) * to_dense(start)) < 1e-11);
    }
  }
}

BOOST_AUTO_TEST_CASE(both_methods_match_slepc) {
  Random random(12);
  const Operator h = heisenberg_ring(12) + random.hermitian(Space::qubits(12), kNumber, 8);
  const Hilbert hilbert(MPI_COMM_WORLD, h, kNumber, {6, 0}, true);
  const Action action(hilbert, h);
  const Ket start = random.ket(hilbert, {{6, 0}});
  const Ket expected = evolved_by_slepc(action, start, {6, 0}, 1.3);
  for (const Method method : kMethods)
    BOOST_TEST(distance(evolved(action, start, 1.3, method), expected) < 1e-10);
}

// Too large for Lanczos to store its vectors on one rank.
BOOST_AUTO_TEST_CASE(the_methods_agree_on_a_large_real_ket) {
  const Operator h = heisenberg_ring(19);
  const Hilbert hilbert(MPI_COMM_WORLD, h, kNumber, {9, 0});
  const Action action(hilbert, h);
  const Ket start = filled(hilbert, {0, 2, 3, 6, 8, 11, 12, 15, 17});
  BOOST_TEST(distance(evolved(action, start, 4.0, Method::Chebyshev),
                      evolved(action, start, 4.0, Method::Lanczos)) < 2e-11);
}

// Large enough for a pass of far terms on one or two ranks. Each spin precesses on its own.
BOOST_AUTO_TEST_CASE(free_spins_stay_a_product_state) {
  const int sites = 20;
  for (const std::string axis : {"X", "Y"}) {
    const Operator h =
        parse_operator("sum(i, (0.4 + i/20)*" + axis + "(i) + 0.3*Z(i))", Space::qubits(sites));
    const Hilbert hilbert(MPI_COMM_WORLD, h, {}, {});
    std::vector<std::vector<Complex>> spins(sites, {0.6, 0.8});
    const Action action(hilbert, h);
    const Ket start = hilbert.product(spins);
    for (int site = 0; site < sites; ++site) {
      const std::string own = "(0.4 + " + std::to_string(site) + "/20)*" + axis + "(0) + 0.3*Z(0)";
      spins[site] = unitary(dense(parse_operator(own, Space::qubits(1))), 0.1) * spins[site];
    }
    with_each_kernel(hilbert, [&] {
      const Ket ket = evolved(action, evolved(action, start, 0.04), 0.06);
      BOOST_TEST(distance(ket, hilbert.product(spins)) < 1e-11);

      Ket combined = ket;
      action.apply({0.0, 2.0}, ket, 3.0, {0.0, -1.0}, combined);
      combined.add({-3.0, 1.0}, ket);
      combined.add({0.0, -2.0}, action(ket));
      BOOST_TEST(combined.norm() < 1e-12);
    });
  }
}

BOOST_AUTO_TEST_CASE(zero_vectors_and_eigenstates_pass_through) {
  const Operator h = heisenberg_ring(8);
  const Hilbert hilbert(MPI_COMM_WORLD, h, kNumber, {4, 0}, true);
  const Action action(hilbert, h);
  // The polarised state along x has the energy N/4 in all nine charge sectors.
  const Ket polarised = hilbert.product(std::vector(8, std::vector<Complex>(2, std::sqrt(0.5))));
  Ket expected = polarised;
  expected.scale(std::polar(1.0, -2.0 * 40.0));
  for (const Method method : kMethods) {
    BOOST_TEST(distance(evolved(action, polarised, 40.0, method), expected) < 1e-11);
    BOOST_TEST(evolved(action, Ket(hilbert, {{4, 0}}), 1.0, method).norm() == 0.0);
    BOOST_TEST(evolved(action, Ket(hilbert), 1.0, method).charges().empty());
    BOOST_TEST(distance(evolved(Action(hilbert, Operator(h.space())), polarised, 1.0, method), polarised) ==
               0.0);
  }
}

BOOST_AUTO_TEST_CASE(long_times_large_offsets_and_tiny_kets_keep_the_tolerance) {
  Random random(13);
  const Operator h = heisenberg_ring(6);
  const Hilbert hilbert(MPI_COMM_WORLD, h, kNumber, {3, 0});
  const Action action(hilbert, h + Operator(h.space(), 64.0));
  Ket start = random.ket(hilbert, {{3, 0}});
  start.scale(1e-30);
  for (const double time : {1e-12, 1500.0}) {
    const Dense expected = std::polar(1.0, -64.0 * time) * unitary(dense(h), time) * to_dense(start);
    for (const Method method : kMethods) {
      Ket ket = start;
      Propagator(action, 1e-9, method).evolve(ket, time);
      BOOST_TEST(distance(to_dense(ket), expected) < 1e-39);
    }
  }
}

BOOST_AUTO_TEST_CASE(chebyshev_notices_bounds_that_are_too_tight) {
  Random random(14);
  const Operator h = heisenberg_ring(10);
  const Hilbert hilbert(MPI_COMM_WORLD, h, kNumber, {5, 0}, true);
  const Action action(hilbert, h);
  const Ket start = random.ket(hilbert, {{5, 0}});
  const Ket expected = evolved(action, start, 5.0, Method::Lanczos);
  const double ground = -4.515446354;
  for (const double lowest : {-2.0, -4.0, -4.4, -4.5, -4.515, -4.6}) {
    Ket ket = start;
    const Interval bounds{lowest, 2.5};
    const std::vector<Complex> series = phase_series(5.0 * bounds.radius(), 1e-10 / (2 * kMostGrowth));
    const ChebyshevSum sum{series, std::polar(1.0, -5.0 * bounds.centre()), ket.local({5, 0})};
    const ChebyshevOutcome outcome = evolve_by_chebyshev(*action.product({5, 0}, {5, 0}), bounds, {&sum, 1});
    if (outcome.kind == ChebyshevOutcome::Kind::Done) {
      BOOST_TEST(distance(ket, expected) < 1e-10);
    } else {
      BOOST_TEST(distance(ket, start) == 0.0);
      BOOST_TEST(lowest > ground);
      BOOST_TEST(outcome.seen.lowest < ground + 1e-6);
    }
  }
}

BOOST_AUTO_TEST_CASE(unconnected_amplitudes_stay_exactly_zero) {
  const Operator h = heisenberg_ring(8);
  const Hilbert hilbert(MPI_COMM_WORLD, h, {}, {}, true);
  for (const Method method : kMethods) {
    const Ket ket = evolved(Action(hilbert, h), filled(hilbert, {1, 2, 5}), 3.0, method);
    double outside = 0.0;
    hilbert.for_each_state({}, [&](std::int64_t local, std::span<const int> levels, double) {
      if (std::accumulate(levels.begin(), levels.end(), 0) != 3) outside += std::abs(ket.local({})[local]);
    });
    BOOST_TEST(outside == 0.0);
  }
}

BOOST_AUTO_TEST_CASE(fermion_signs_hold_on_rings_and_tori) {
  check_free_fermions(1, 10, {0, 3, 4, 9}, 1.7);
  check_free_fermions(1, 11, {0, 3, 4, 7, 10}, 1.7);
  check_free_fermions(3, 4, {0, 2, 5, 6, 7, 11}, 0.9);
}

BOOST_AUTO_TEST_CASE(few_particles_move_on_many_sites) {
  check_free_fermions(1, 40, {38}, 6.0);
  check_free_fermions(1, 200, {1, 197}, 2.0);
  check_free_fermions(8, 9, {0, 35, 70}, 1.0);
}

BOOST_AUTO_TEST_SUITE_END()
