// A kick exp(-i g h x A) is a sum of probe matrices times functions of the matter's operator A. Choosing one
// function for each of slots 2 to k gives a branch, a state of the matter alone; all choices make a tree. One
// tree serves every setting whose kicks its functions span.
//
// For A = Z the functions are 1 and Z, whatever g and h are. So order 3 takes one tree of four branches:
// the state with no kick, with Z in slot 2, with Z in slot 3, and with both. In the weak limit the functions
// are 1 and A itself, for any A.
#pragma once

#include <compare>
#include <span>
#include <vector>

#include "engines/branching/channels.hpp"
#include "experiment/experiment.hpp"
#include "model/operators/operator_spectrum.hpp"

namespace qprobe {

struct KickFunction {
  enum class Kind { Identity, Chebyshev, Cosine, Sine, Operator };  // checkpoints hold these numbers
  Kind kind = Kind::Identity;
  double argument = 0.0;  // the degree in the operator's PolynomialBasis, or the w of cos(wA) and sin(wA)
  auto operator<=>(const KickFunction&) const = default;
};

struct Tree {
  // For slots 2 to k. A branch's index has a digit for each, slot 2 the least significant.
  std::vector<std::vector<KickFunction>> functions;
  std::vector<std::size_t> settings;
  std::vector<std::size_t> needed;  // if the settings need only some branches: those, ascending

  std::size_t branches() const;
  std::size_t evolved() const { return needed.empty() ? branches() : needed.size(); }
  std::size_t branch(std::size_t place) const {
    return needed.empty() ? place : needed[place];
  }  // among those
};

// The cheapest trees that serve every setting on tuples with these operators in slots 2 to k.
std::vector<Tree> choose_trees(const std::vector<Setting>& settings, std::span<const std::int64_t> operators,
                               const std::vector<OperatorSpectrum>& spectra, Channels& channels);

// The coefficient of each function in exp(-i strength A).
std::vector<Complex> kick_coefficients(const std::vector<KickFunction>& functions,
                                       const OperatorSpectrum& spectrum, double strength);

}  // namespace qprobe
