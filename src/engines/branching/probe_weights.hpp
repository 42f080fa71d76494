// The probe's half of a signal. Just before the latest kick the joint state is the sum over branches b of
// v_b x |b>. With that kick exp(-i g h x A) and the readout O, the signal is the real part of
//
//   sum over gaps d >= 0 between h's eigenvalues, and over a, b, of  W_d(a, b) <a| exp(i g d A) |b>,
//
// where W_d(a, b) sums <v_a| P(x + d) O P(x) |v_b> over h's projectors P, twice for d > 0.
#pragma once

#include <map>

#include "engines/schedule.hpp"

namespace qprobe {

// So many complex numbers of the weights are kept, and any others are computed afresh.
inline constexpr std::size_t kMostKeptWeights = std::size_t{1} << 22;

struct GapWeights {
  double gap = 0.0;
  Matrix weights;
};

class ProbeWeights {
 public:
  explicit ProbeWeights(const std::vector<OperatorSpectrum>& spectra) : spectra_(spectra) {}

  // Valid until the next call. A readout of the matter has the one gap 0, with O = 1.
  const std::vector<GapWeights>& of(const Series& series, const Task& task, std::size_t setting);

  // The largest gap of the setting's latest channel.
  double widest_gap(const Setting& setting);

  // The vectors v_b, as columns.
  Matrix probe_vectors(const Series& series, const Task& task, const Setting& setting);

 private:
  std::vector<GapWeights> compute(const Matrix& vectors, const Setting& setting);

  const std::vector<OperatorSpectrum>& spectra_;
  Channels channels_;
  std::map<std::pair<const Tree*, std::size_t>, std::vector<GapWeights>> kept_;
  std::size_t kept_values_ = 0;
  std::vector<GapWeights> unkept_;
};

}  // namespace qprobe
