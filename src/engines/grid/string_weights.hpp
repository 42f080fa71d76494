// Signals as weighted sums of strings <psi| ... B(t2) A(t1) C(t3) ... |psi>, in which each slot has at most
// one factor. That is so in the weak limit, and for kicks that factorise: those whose weights never put a
// function of the operator on both the bra and the ket.
#pragma once

#include <compare>
#include <vector>

#include "engines/task.hpp"

namespace qprobe {

struct SlotFactor {
  std::size_t slot = 0;
  KickFunction function;
  auto operator<=>(const SlotFactor&) const = default;
};

// From the ket to the bra. Of a string and its conjugate, it is the one that begins with the earlier slot.
using StringForm = std::vector<SlotFactor>;

// A signal is the real part of the sum over the forms of weight times string.
struct StringWeights {
  std::vector<StringForm> forms;  // only those that some setting needs
  Matrix weights;                 // by the tree's settings, and by form
};

bool kicks_factorise(const Experiment& experiment, const Series& series);

// The tuples must have latest operators of one spectrum and coupling, and the kicks must factorise.
StringWeights string_weights(const Series& series, const Task& task,
                             const std::vector<OperatorSpectrum>& spectra);

}  // namespace qprobe
