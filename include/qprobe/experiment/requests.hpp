// What a run file's [protocol] asks for, as values. A design turns each into an Experiment without
// readings, or throws InputError with the key at fault.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "qprobe/algebra/operator.hpp"
#include "qprobe/experiment/experiment.hpp"

namespace qprobe {

inline constexpr int kMaxOrder = 8;
inline constexpr int kMaxQubits = 8;
inline constexpr std::size_t kMaxSignals = 100'000'000;

// A Hermitian, even operator on the matter.
struct ProbeOperator {
  std::string text;
  Operator op;
  int field = -1;  // for a copy over a region: which of the operators with a free i it came from,
  int site = -1;   // and the value of i
};

enum class ProbeFamily { Product, Ghz, Single, SingleTraceless, Classical, Own };

struct ProbeRequest {
  ProbeFamily family = ProbeFamily::Product;
  std::vector<Setting> own;       // for ProbeFamily::Own, without their couplings
  std::vector<double> couplings;  // empty for "auto"
};

struct SpectrumRequest {
  std::vector<double> omega;
  double broadening = 0.0;
  Array<double> q;          // (q, direction); empty if not asked for
  Array<double> positions;  // (site, direction), of the whole lattice
};

struct CorrelatorRequest {
  std::vector<ProbeOperator> operators;
  Array<double> times;                      // (sample, slot)
  std::vector<std::vector<double>> delays;  // the axes of the samples' grid; empty if given as `times`
  Array<std::int64_t> tuples;               // (tuple, slot)
  ProbeRequest probes;
  std::optional<Window> window;
  bool connected = false;
  std::optional<SpectrumRequest> spectrum;
};

struct EntropyRequest {
  Space space;
  std::vector<int> region;
  int order = 2;
  std::vector<double> times;
  ProbeRequest probes;
};

struct AlwaysOnRequest {
  std::vector<ProbeOperator> operators;
  int order = 2;
  double duration = 0.0;
  int bins = 0;
  std::vector<double> couplings;  // empty for "auto"
};

Experiment design_correlators(const CorrelatorRequest& request);
Experiment design_entropy(const EntropyRequest& request);
Experiment design_always_on(const AlwaysOnRequest& request);

}  // namespace qprobe
