// The weak limit as a triangular system of equations. The derivative of the joint state by the couplings of a
// subset S of the slots, at zero, is a vector of the probe times a ket of the matter, and the ket obeys
//
//   i d ket(S)/dt = H ket(S) + sum over the slots j of S of  f_j(t) A_j ket(S without j),
//
// where f_j is the window or kick. A signal is the sum of <ket(complement of S)|ket(S)> times the matrix
// element of the readout between their probe vectors. So all settings share the kets. Where slots can act in
// either order and their channels do not commute, a subset has one ket for each of those orders.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "experiment/experiment.hpp"

namespace qprobe::joint {

struct WeakSystem {
  // The operator of `slot`, applied to the ket `from`, feeds the later ket `to`.
  struct Source {
    std::size_t slot = 0;
    std::size_t from = 0;
    std::size_t to = 0;
  };
  // A signal is the real part of the sum of weight x <bra|ket>, or x <bra|A|ket> where the matter is read.
  struct Overlap {
    std::size_t bra = 0;
    std::size_t ket = 0;
    std::vector<Complex> weights;  // by the settings asked for
  };

  std::vector<unsigned> subsets;  // by ket, a bit for each slot; the first is empty
  std::vector<Source> sources;    // by ascending `from`
  std::vector<Overlap> overlaps;
};

// It has only the kets that these settings need.
WeakSystem weak_system(const Series& series, std::size_t sample, std::span<const std::size_t> settings);

}  // namespace qprobe::joint
