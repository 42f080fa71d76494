#define BOOST_TEST_MODULE qprobe
#include <mpi.h>

#include <boost/test/unit_test.hpp>

#include "solvers/slepc/solver_libraries.hpp"

struct MpiFixture {
  MpiFixture() { MPI_Init(nullptr, nullptr); }
  ~MpiFixture() {
    qprobe::stop_solver_libraries();
    MPI_Finalize();
  }
};

BOOST_TEST_GLOBAL_FIXTURE(MpiFixture);
