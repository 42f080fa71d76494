// What the records of whole shots say about the matter (docs/explanation/shot-limit.md).
//
// Bits: the operators of a tuple commute and have no eigenvalues but 0 and +-1. The bit of a slot is 0 with
// the chance (1 + A)/2, and the bit of slot 1 is the most significant of a string.
//
// Quadratures: the first half of the slots hold p of each site, and the second half q. The outcome of a slot
// is its coupling times that field, plus Gaussian noise.
#pragma once

#include "experiment/experiment.hpp"
#include "experiment/records/outcome_moments.hpp"

namespace qprobe {

// The series of random direct measurements. Any other series of records comes from probes.
inline constexpr const char* kShadowsGroup = "shadows";

// Such as "0110", or "x0_x0_x3" for a product of real outcomes.
std::vector<std::string> outcome_names(const Series& series);

// The mean of a slot's +-1 is gain x that of its operator + offset.
struct BitErrors {
  double gain = 1.0;
  double offset = 0.0;
};
BitErrors bit_errors(const Series& series, std::size_t slot);

// Between the symmetrised moments of the fields, by slot, and those of a setting's outcomes.
void to_outcomes(const Series& series, std::size_t setting, const OutcomeMoments& layout,
                 std::span<double> values);
void to_fields(const Series& series, std::size_t setting, const OutcomeMoments& layout,
               std::span<double> values, double constant = 1.0);

// The summed products of the variances of q and p as a setting's outcomes show them; the least is the best.
double blurred_area(const Series& series, std::size_t setting, const OutcomeMoments& layout,
                    std::span<const double> values);

}  // namespace qprobe
