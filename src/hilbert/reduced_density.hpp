// What a ket that is spread over ranks looks like on a few sites: their reduced density matrix, and the
// occupation of the highest levels that truncated modes keep.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <span>
#include <vector>

#include "hilbert/ket.hpp"
#include "numerics/matrix.hpp"

namespace qprobe {

// The number of basis states of the region, and so of the matrix's rows.
double states_of(const Space& space, const std::vector<int>& region);

// The matrix that gives the ket's mean of any operator on the region, with the region's sites renumbered 0,
// 1, ... in the order listed. Collective; every rank gets it.
Matrix reduced_density_matrix(const Ket& ket, const std::vector<int>& region);

// A mixture of kets on a region, in the blocks of the region's charge, and without excluded states.
class RegionDensity {
 public:
  // `rule` has no forms unless each ket lies in one charge sector.
  RegionDensity(const Space& space, const ChargeRule& rule, const std::vector<int>& region);

  double bytes() const;                     // that it takes on each rank, once kets are added
  void add(const Ket& ket, double weight);  // collective
  std::vector<double> take_eigenvalues();   // collective; this leaves it empty

 private:
  friend Matrix reduced_density_matrix(const Ket& ket, const std::vector<int>& region);
  struct Place {
    std::uint32_t block = 0;
    std::uint32_t row = 0;
  };
  RegionDensity(const std::vector<int>& region, std::size_t states);
  void sum_over_ranks();

  std::vector<int> region_;
  std::vector<Place> places_;  // by the region's basis state
  std::vector<std::size_t> sizes_;
  std::vector<Matrix> blocks_;  // this rank's share; each is empty until a ket reaches it
  MPI_Comm comm_ = MPI_COMM_NULL;
};

// The largest mean, over the modes, of weights(mode, level) in the state that the kets make up together.
// Charge sectors with a conserved number of particles below `fewest` count as 0. One pass over the
// amplitudes; collective.
double top_level_occupation(std::span<const Ket> kets, const Array<double>& weights, int fewest);

}  // namespace qprobe
