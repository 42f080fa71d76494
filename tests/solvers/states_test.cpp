#include <fmt/core.h>

#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <cmath>

#include "base/errors.hpp"
#include "base/random.hpp"
#include "hilbert/random_kets.hpp"
#include "hilbert/reduced_density.hpp"
#include "solvers/ground/ground_states.hpp"
#include "solvers/states_support.hpp"
#include "solvers/thermal/thermal_states.hpp"

namespace qprobe::states_test {
namespace {

constexpr const char* kHeisenberg = "sum(k, Sx(k)*Sx((k+1) % N) + Sy(k)*Sy((k+1) % N) + Sz(k)*Sz((k+1) % N))";
constexpr const char* kIsing = "sum(k, -Z(k)*Z((k+1) % N) - 1.2*X(k) + 0.1*k*Y(k) - 0.1*Z(k))";

struct Stopped {};

std::vector<Complex> apply_function(const Eigensystem& system, const std::function<double(double)>& function,
                                    const std::vector<Complex>& vector) {
  std::vector<Complex> modes = system.vectors.adjoint() * std::span(vector);
  for (std::size_t i = 0; i < modes.size(); ++i) modes[i] *= function(system.values[i]);
  return system.vectors * std::span<const Complex>(modes);
}

struct Solves : SharedFolder {
  GroundStates ground(const System& system, const GroundRequest& request) const {
    return ground_states(system.action, request, {system.hilbert, folder / "progress", hooks});
  }

  // The mixture must be an orthonormal basis of the dense matrix's lowest level.
  void check_against_dense(const System& system, GroundSolver solver = GroundSolver::Lanczos) const {
    const Eigensystem exact = eigensystem(dense(system.op));
    const auto lowest = [&](double energy) { return energy < exact.values[0] + 1e-11; };
    const GroundStates found = ground(system, {.degeneracy = Degeneracy::Mix, .solver = solver});
    BOOST_REQUIRE_EQUAL(found.kets.size(), std::ranges::count_if(exact.values, lowest));
    for (std::size_t i = 0; i < found.kets.size(); ++i) {
      BOOST_CHECK_SMALL(found.energies[i] - exact.values[0], 1e-11);
      const std::vector<Complex> vector = to_dense(found.kets[i]);
      BOOST_CHECK_SMALL(distance(apply_function(exact, lowest, vector), vector), 5e-10);
      for (std::size_t j = 0; j <= i; ++j) {
        BOOST_CHECK_SMALL(std::abs(found.kets[i].dot(found.kets[j]) - (i == j ? 1.0 : 0.0)), 1e-12);
      }
    }
    if (found.kets.size() > 1) BOOST_CHECK_THROW(ground(system, {.solver = solver}), InputError);
  }

  // Stops `work` every few steps, and resumes it in turn on the first rank alone and on all.
  int interrupt(const std::function<void(MPI_Comm)>& work) {
    int steps = 0;
    hooks = {[&] { return ++steps % 13 == 0; }, [] { throw Stopped(); }};
    for (int stops = 0;; ++stops) {
      double finished = 0.0;
      steps = 0;
      try {
        if (stops % 2 == 1) work(MPI_COMM_WORLD);
        if (stops % 2 == 0 && rank_in(MPI_COMM_WORLD) == 0) work(MPI_COMM_SELF);
        finished = rank_in(MPI_COMM_WORLD) == 0 ? 1.0 : 0.0;
      } catch (const Stopped&) {
        finished = 0.0;
      }
      if (sum_over_ranks(MPI_COMM_WORLD, finished) > 0.0) return stops;
    }
  }

  CheckpointHooks hooks;
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(states, Solves)

BOOST_AUTO_TEST_CASE(random_hamiltonians_of_every_site_type) {
  const std::vector<std::pair<Space, std::string>> models{
      {Space::qubits(7), "{}*X(k)*Y((k+1) % N) + {}*k*Z(k) + {}*X(k) + {}*Z(k)*Z((k+2) % N)"},
      {{spin_site(), 4, 3}, "{}*(Sp(k)*Sm((k+1) % N) + h.c.) + {}*Sz(k)^2 + {}*k*Sz(k) + {}"},
      {{fermion_site(), 7, 2}, "(({} + 1j*{})*cdag(k)*c((k+1) % N) + {}*c(k)*c((k+2) % N) + h.c.) + {}*n(k)"},
      {{electron_site(), 3, 2},
       "({}*cdag(k,up)*c((k+1) % N,up) + {}*cdag(k,down)*c((k+1) % N,down) + h.c.) + {}*n(k,up)*n(k,down) + "
       "{}*n(k)"},
      {{boson_site(), 2, 12}, "n(k) + (1 + {})*q(k)^4 + {}*q(0)*q(1) + {}*p(k) + {}*k*q(k)"}};
  for (const std::uint64_t seed : {1, 2}) {
    for (const auto& [space, term] : models) {
      const auto u = uniforms(seed, Purpose::Disorder, {term.size(), 0, 0, 0});
      const std::string sum =
          fmt::format(fmt::runtime("sum(k, " + term + ")"), u[0] - 0.5, u[1] - 0.5, u[2] - 0.5, u[3] - 0.5);
      BOOST_TEST_CONTEXT(sum) {
        check_against_dense(System(space, sum));
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(degeneracy_is_found_within_and_across_charge_sectors) {
  check_against_dense(System(Space::qubits(7), kHeisenberg));                     // two in each of two
  check_against_dense(System(Space::qubits(6), std::string("-") + kHeisenberg));  // one in each of seven
  check_against_dense(System(Space::qubits(6), "sum(k, -X(k)*X((k+1) % N))"));
  check_against_dense(System(Space::qubits(6), "X(0)*X(1) + Z(1) + 0.3*X(2)*Z(3) + X(3) + 5"));
}

BOOST_AUTO_TEST_CASE(a_small_splitting_is_resolved_and_no_ghost_is_taken_for_a_partner) {
  const System system(Space::qubits(8), "sum(k, -X(k)*X((k+1) % N) - 0.2*Z(k)) + 1e-7*X(0)");
  const std::vector<double> exact = eigenvalues(dense(system.op));
  const GroundStates found = ground(system, {.tolerance = 1e-16});
  BOOST_CHECK_SMALL(found.energies.at(0) - exact[0], 1e-12);
  BOOST_CHECK_CLOSE(found.gap, exact[1] - exact[0], 1.0);
  BOOST_CHECK_LT(found.gap, 1e-5);
}

// The term without its adjoint stands in for the round-off of a far larger system.
BOOST_AUTO_TEST_CASE(a_residual_that_round_off_keeps_above_the_target_does_not_stall_the_search) {
  const std::string chain = "sum(k, -Z(k)*Z((k+1) % N) - 0.5*X(k))";
  const double exact = eigenvalues(dense(parse_operator(chain, Space::qubits(8))))[0];
  for (const char* noise : {"3e-13", "1e-12"}) {
    int steps = 0;
    hooks = {[&] { return ++steps > 400; }, [] { throw Stopped(); }};
    const System system(Space::qubits(8), fmt::format("{} + {}*sum(k, cos(k)*Sp(k))", chain, noise));
    const GroundStates found = ground(system, {.degeneracy = Degeneracy::Ignore, .tolerance = 1e-16});
    BOOST_CHECK_SMALL(found.energies.at(0) - exact, 1e-11);
  }
}

BOOST_AUTO_TEST_CASE(a_cluster_as_tight_as_the_tolerance_is_not_taken_for_one_level) {
  // Three electrons on a triangle: two doublets, and a quartet that superexchange lifts by 6 t^2 / U.
  for (const double hop : {7e-6, 1e-5, 3e-5}) {
    const System system({electron_site(), 3, 2},
                        fmt::format("sum(k, {}*(cdag(k,up)*c((k+1) % N,up) + cdag(k,down)*c((k+1) % N,down) "
                                    "+ h.c.) + (n(k,up) - 0.5)*(n(k,down) - 0.5))",
                                    hop));
    const GroundStates found = ground(system, {.degeneracy = Degeneracy::Mix});
    BOOST_CHECK_EQUAL(found.kets.size(), 4U);
    for (const double energy : found.energies) BOOST_CHECK_SMALL(energy + 0.75 + 6.0 * hop * hop, 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(tiny_spaces_and_no_hamiltonian) {
  check_against_dense(System(Space::qubits(1), "X(0)"));
  check_against_dense(System(Space::qubits(3), "sum(k, Z(k))"));
  check_against_dense(System(Space::qubits(4), "0"));
  check_against_dense(System(Space::qubits(2), "3"));
  const Selection all_up{{{ChargeForm{}, 0}}};
  BOOST_CHECK_CLOSE(ground(System(Space::qubits(6), kHeisenberg), {all_up}).energies.at(0), 1.5, 1e-12);
  BOOST_CHECK_EQUAL(ground(System(Space::qubits(6), "0"), {all_up}).energies.at(0), 0.0);
}

BOOST_AUTO_TEST_CASE(a_mixture_has_a_limit) {
  if (ranks_in(MPI_COMM_WORLD) > 1) return;
  const auto names_limit = [](const InputError& error) { return error.key() == "state.degenerate"; };
  BOOST_CHECK_EXCEPTION(ground(System(Space::qubits(8), "0"), {.degeneracy = Degeneracy::Mix}), InputError,
                        names_limit);
}

BOOST_AUTO_TEST_CASE(slepc_agrees) {
  check_against_dense(System(Space::qubits(7), kIsing), GroundSolver::Slepc);
  check_against_dense(System(Space::qubits(7), kHeisenberg), GroundSolver::Slepc);
  const System system(Space::qubits(11), kIsing);
  const GroundStates own = ground(system, {});
  GroundStates slepc = ground(system, {.solver = GroundSolver::Slepc});
  BOOST_CHECK_SMALL(own.energies[0] - slepc.energies[0], 1e-11);
  slepc.kets[0].add(-own.kets[0].dot(slepc.kets[0]), own.kets[0]);
  BOOST_CHECK_SMALL(slepc.kets[0].norm(), 5e-10);
}

BOOST_AUTO_TEST_CASE(a_ground_state_resumes_on_other_ranks) {
  const Space space = Space::qubits(9);
  const GroundRequest request{{{{ChargeForm{}, 4}}}, Degeneracy::Mix};
  const GroundStates straight = ground(System(space, kHeisenberg), request);
  const int stops = interrupt([&](MPI_Comm comm) {
    const System system(space, kHeisenberg, comm);
    const GroundStates resumed = ground(system, request);
    BOOST_REQUIRE_EQUAL(resumed.kets.size(), 2U);
    for (const Ket& ket : resumed.kets) {
      Ket residual = system.action(ket);
      residual.add(-straight.energies[0], ket);
      BOOST_CHECK_SMALL(residual.norm(), 5e-10);
    }
  });
  BOOST_CHECK_GT(stops, 8);
}

BOOST_AUTO_TEST_CASE(typical_vectors_are_the_dense_exponential_of_random_phases) {
  const Space space = Space::qubits(6);
  const std::string text = std::string(kHeisenberg) + " + sum(k, 0.1*k*Sz(k))";
  const Eigensystem exact = eigensystem(dense(parse_operator(text, space)));
  const auto check = [&](MPI_Comm comm, double beta) {
    const System system(space, text, comm);
    const Typicality typicality(system.op, {}, beta, 5, 1e-10, {system.hilbert, folder / "bounds", hooks});
    const Typicality::Sample sample = typicality.sample(3, {system.hilbert, folder / "vector", hooks});
    Ket start(system.hilbert);
    for (const Charge& charge : system.charges)
      start.add(1.0, random_phases(system.hilbert, charge, BasisOrder(space, {}), 5, 3));
    const auto cool = [&](double energy) { return std::exp(-0.5 * (beta * energy + sample.log_weight)); };
    BOOST_CHECK_SMALL(distance(apply_function(exact, cool, to_dense(start)), to_dense(sample.ket)), 1e-10);
  };
  for (const double beta : {0.0, 1.5, -0.7, 40.0, 5000.0}) check(MPI_COMM_WORLD, beta);
  BOOST_CHECK_GT(interrupt([&](MPI_Comm comm) { check(comm, 1.5); }), 5);
}

BOOST_AUTO_TEST_CASE(thermal_eigenvectors_do_not_depend_on_the_ranks) {
  const auto states_on = [](MPI_Comm comm) {
    const System system(Space::qubits(5), kHeisenberg, comm);
    std::vector<std::vector<Complex>> vectors;
    for (const Ket& ket : exact_thermal_states(system.hilbert, system.op, {}, 0.5).kets)
      vectors.push_back(to_dense(ket));
    return vectors;
  };
  const auto spread = states_on(MPI_COMM_WORLD);
  BOOST_CHECK_EQUAL(spread.size(), 32U);
  BOOST_CHECK(spread == states_on(MPI_COMM_SELF));
}

BOOST_AUTO_TEST_CASE(the_top_level_counts_only_where_the_cut_can_be_felt) {
  const System system({boson_site(), 2, 3}, "bdag(0)*b(1) + h.c.");
  Array<double> top({2, 3});
  top(0, 2) = top(1, 2) = 1.0;
  const Ket two = system.hilbert.product({{1.0, 0.0, 0.0}, {0.0, 0.0, 1.0}});
  const Ket up_to_three = system.hilbert.product({{0.0, 1.0, 0.0}, {0.8, 0.0, 0.6}});
  BOOST_CHECK_EQUAL(top_level_occupation({&two, 1}, top, 3), 0.0);
  BOOST_CHECK_EQUAL(top_level_occupation({&two, 1}, top, 0), 1.0);
  BOOST_CHECK_CLOSE(top_level_occupation({&up_to_three, 1}, top, 3), 0.36, 1e-10);
  BOOST_CHECK_CLOSE(top_level_occupation(std::vector{two, up_to_three}, top, 3), 0.18, 1e-10);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace qprobe::states_test
