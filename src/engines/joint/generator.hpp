// One step of the joint evolution of probe and matter. Its generator is their Hamiltonian times the step's
// length, as a polynomial in the fraction s of the step. With powers[m] on the probe and A on the matter:
//   duration (H - centre) + sum over parts and m of  s^m powers[m] x A.
// Leaving out the centre of H's spectrum changes only a global phase. A 1 x 1 matrix, as for a drive of the
// matter, stands for that multiple of the probe's identity.
#pragma once

#include "hilbert/action.hpp"

namespace qprobe::joint {

using Kets = std::vector<Ket>;  // of the matter, by the probe's basis state

// The operator A of a part. Without an action it is the identity.
struct MatterFactor {
  const Action* action = nullptr;
  double norm = 1.0;
  bool keeps_charges = true;
};

struct Generator {
  struct Part {
    MatterFactor matter;
    std::vector<Matrix> powers;
  };

  const Action* hamiltonian = nullptr;  // may be absent
  double centre = 0.0;
  double radius = 0.0;  // bounds H - centre
  double duration = 0.0;
  std::vector<Part> parts;

  // Adds to the part on the same matter operator if there is one, which saves applying it twice.
  void add(const MatterFactor& matter, std::vector<Matrix> powers);
  // By power of s, a bound on the norm of its coefficient.
  std::vector<double> norms() const;
};

// The largest sum over a row. It bounds how much any matrix can magnify the longest of the kets, and the
// spectral norm of a Hermitian one.
double norm_bound(const Matrix& matrix);

// The generator at s = 0, applied to the kets. Collective.
Kets applied(const Generator& generator, const Kets& kets);

// The generator at s, as one that is constant.
Generator frozen_at(Generator generator, double s);

// Solves i d(kets)/ds = generator(s) kets from s = 0 to 1, to round-off: by a Chebyshev series if the
// generator is constant (Tal-Ezer and Kosloff 1984), otherwise by the Taylor series in s. Collective.
void evolve(const Generator& generator, Kets& kets);

}  // namespace qprobe::joint
