// Extrapolation to zero coupling by a polynomial in g^2, fitted with discrete orthogonal polynomials
// (Forsythe 1957). The degree and the number of rungs balance noise against the worst bias.
#pragma once

#include <span>
#include <vector>

namespace qprobe {

struct CouplingLadder {
  std::vector<double> heights;  // ascending
  std::vector<double> phases;   // by slot: its highest frequency times its coupling, at height 1
};

struct Extrapolation {
  std::vector<double> weights;     // by rung
  std::vector<double> difference;  // from a fit of neighbouring degree; empty with one rung
  double variance = 0.0;
  double worst_bias = 0.0;  // for any matter with these spectra
};

// Each rung measures the signal's odd part over the product of the couplings, in units of its bound.
Extrapolation extrapolate(const CouplingLadder& ladder, std::span<const double> variances);

// The worst bias of the polynomial through all rungs.
double worst_bias(const CouplingLadder& ladder);

}  // namespace qprobe
