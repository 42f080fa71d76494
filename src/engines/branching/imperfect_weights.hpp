// The weights of probe_weights.hpp and weak_weights.hpp for an imperfect probe. Its state is mixed, so they
// come from ImperfectProbe::amplitudes and not from vectors. If it decays they differ from sample to sample,
// while the matter's branches stay those of a perfect probe.
#pragma once

#include <map>

#include "engines/branching/probe_weights.hpp"
#include "experiment/imperfect/imperfect_probe.hpp"

namespace qprobe {

// For one series.
class ImperfectWeights {
 public:
  ImperfectWeights(const Series& series, const std::vector<OperatorSpectrum>& spectra);

  // Valid until the next call.
  const std::vector<GapWeights>& of(const Task& task, std::size_t setting, std::size_t sample);
  std::vector<Complex> weak(std::size_t setting, std::size_t sample);

 private:
  struct KnownSetup {
    ImperfectProbe probe;
    std::map<std::vector<double>, std::vector<Complex>> amplitudes;  // by idle times
  };

  // What a setting needs on one tree.
  struct Kicks {
    std::vector<Matrix> maps;  // for slots 2 to k: from the pairs of levels to the pairs of functions
    std::vector<double> idles;
    std::vector<GapWeights> weights;  // at those
  };

  std::vector<double> idles_at(std::size_t sample) const;
  const std::vector<Complex>& amplitudes(std::size_t setting, const std::vector<double>& idles);
  std::vector<Matrix> kick_maps(const Task& task, std::size_t setting) const;

  const Series& series_;
  const std::vector<OperatorSpectrum>& spectra_;
  PauliChannels channels_;
  std::vector<KnownSetup> setups_;
  std::vector<std::size_t> setup_of_;  // by setting
  std::map<std::pair<const Tree*, std::size_t>, Kicks> kicks_;
  std::size_t kept_values_ = 0;
};

}  // namespace qprobe
