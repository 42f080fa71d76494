// Extrapolation to zero coupling by a polynomial in g^2, fitted with discrete orthogonal polynomials
// (Forsythe 1957). The degree and the number of rungs balance noise against the worst bias.
#pragma once

#include <span>
#include <vector>

namespace qprobe {

// A ladder is a set of couplings measured at several overall scales. Each scale, or height, is a rung.
struct CouplingLadder {
  std::vector<double> heights;  // ascending
  std::vector<double> phases;   // by slot: its highest frequency times its coupling, at height 1
};

struct Extrapolation {
  std::vector<double> weights;     // by rung
  std::vector<double> difference;  // from a fit of neighbouring degree; empty with one rung
  double variance = 0.0;
  double worst_bias = 0.0;  // this and the next are bounds for any matter with these spectra
  double worst_difference = 0.0;
};

// Each rung measures the signal's odd part over the product of the couplings, in units of its bound.
Extrapolation extrapolate(const CouplingLadder& ladder, std::span<const double> variances);

// The fit of least variance if the shots that gave these variances, equally many on each rung, may be moved
// between the rungs. It passes through some of them and ignores the rest (Elfving 1952). Its worst bias stays
// within its error, or within the worst bias that equal shares would leave.
Extrapolation extrapolate_with_free_shots(const CouplingLadder& ladder, std::span<const double> variances);

// The worst bias of the polynomial through all rungs.
double worst_bias(const CouplingLadder& ladder);

// The worst bias of given weights, if the frequencies reach only this fraction of the highest.
double worst_bias_within(CouplingLadder ladder, const std::vector<double>& weights, double fraction);

}  // namespace qprobe
