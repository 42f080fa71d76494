// What DATA.h5 records of a requested spectrum (docs/explanation/spectra.md), and whether the delays can
// deliver it.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "protocols/correlators/correlators_protocol.hpp"

namespace qprobe {

// The copies of one operator over the region, as far as the tuples serve S(q, omega).
struct FieldPairs {
  struct OperatorPair {
    std::size_t tuple = 0;
    std::size_t later = 0;  // operators
    std::size_t earlier = 0;
    double weight = 0.0;  // the share of the region's sites that the earlier one stands for
  };
  std::vector<OperatorPair> pairs;
  std::size_t copies = 0;
  std::size_t parts = 1;    // the copies on each site: two for a fermion operator that is not Hermitian
  std::size_t origins = 0;  // the copies that were measured as the earlier operator with every later one
  // If not all were, each stands for others of its sublattice. S(q, omega) needs an origin on every one.
  std::size_t sublattices = 1;
  std::vector<std::size_t> lacking;  // an operator on each sublattice that has none
};

struct SpectrumDesign {
  struct Gap {
    std::size_t count = 1;
    double step = 0.0;  // 0 unless the gap varies
  };
  const Series* series = nullptr;
  std::vector<Gap> gaps;  // latest first
  std::vector<double> omega;
  double broadening = 0.0;
  Array<double> wave_vectors;             // (q, direction); this and the following are empty without q
  Array<double> positions;                // (operator, direction)
  std::vector<std::int64_t> sublattices;  // by operator; empty if they must be told from the positions
  std::vector<FieldPairs> fields;
  // Under tunnelling probes, by operator: its coefficient in the fermion operator that it is a part of.
  std::vector<Complex> shares;
};

inline constexpr std::array kPathDatasets{"/spectrum/path_distance", "/spectrum/path_labels",
                                          "/spectrum/path_corners"};

// Checks request.spectrum and records it in the description. The experiment has its series already.
void describe_spectrum(const CorrelatorRequest& request, Experiment& experiment);

// The record read back, if there is one; it points into the experiment. Throws InputError if it is damaged.
std::optional<SpectrumDesign> spectrum_design(const Experiment& experiment);

// Delays too coarse or too short for the frequencies and broadening, and tuples too few for S(q, omega).
std::vector<std::string> spectrum_warnings(const Experiment& experiment);

}  // namespace qprobe
