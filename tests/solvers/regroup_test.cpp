#include "hilbert/regroup.hpp"

#include <boost/test/unit_test.hpp>

#include "hilbert/dense_model.hpp"
#include "parallel/collective.hpp"
#include "solvers/evolution/propagator.hpp"
#include "support/unitary.hpp"

using namespace qprobe;
using namespace qprobe::testing;

BOOST_AUTO_TEST_SUITE(regroup)

// The groups are uneven on three and five ranks, and in small charge sectors some ranks own nothing.
BOOST_AUTO_TEST_CASE(every_group_gets_the_ket_and_evolves_it_on) {
  Random random(31);
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank_in(MPI_COMM_WORLD) % 2, 0, &half);
  for (const System& system : small_systems()) {
    Operator h = random.hermitian(system.space, system.rule, 8);
    h *= std::sqrt(static_cast<double>(dense_size(system.space))) / dense(h).norm();
    for (const bool spread : {true, false}) {
      const Hilbert whole(MPI_COMM_WORLD, h, system.rule, system.middle(), spread);
      Ket ket = random.ket(whole, system.charges());
      const Dense expected = unitary(dense(h), 1.5) * to_dense(ket);
      const Action shared(whole, h);
      Propagator first(shared, 1e-12);
      first.evolve(ket, 0.5);

      const Hilbert group(half, h, system.rule, system.middle(), true);
      Ket copy = regrouped(ket, group);
      BOOST_TEST(distance(to_dense(copy), to_dense(ket)) == 0.0);
      const Action own(group, h);
      Propagator second(own, 1e-12);
      second.adopt_energy_ranges(first);
      BOOST_TEST((second.energy_range(system.middle()) == first.energy_range(system.middle())));
      second.evolve(copy, 1.0);
      BOOST_TEST(distance(to_dense(copy), expected) < 1e-11);
    }
  }
  MPI_Comm_free(&half);
}

BOOST_AUTO_TEST_SUITE_END()
