// Envelopes as polynomials in time over one step. Each is cut to its Legendre series of degree 5: what is
// left out is orthogonal to all that varies slowly, so the method has order 12, as for Gauss quadrature.
// The error is estimated from the envelopes and from bounds on the operators alone, so choosing a step
// costs no H.v and no communication.
#pragma once

#include "engines/joint/generator.hpp"
#include "model/expression/envelope.hpp"

namespace qprobe::joint {

// The largest degree of the polynomials in time that stand for the envelopes during one step.
inline constexpr std::size_t kEnvelopeDegree = 5;

struct Drive {
  const Envelope* envelope = nullptr;
  MatterFactor matter;
};

struct Fit {
  double end = 0.0;
  std::vector<std::vector<Matrix>> powers;  // by drive, as in Generator::Part
};

// A long step from `from`, to `to` at most, that errs by less than `allowance`. `rate` bounds the norm of
// the rest of the joint Hamiltonian. Throws InputError for an envelope that is not finite.
Fit fit_step(std::span<const Drive> drives, double rate, double from, double to, double allowance);

// Throws InputError unless it is finite.
Matrix value_at(const Envelope& envelope, double time);

}  // namespace qprobe::joint
