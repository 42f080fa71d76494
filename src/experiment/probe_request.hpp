// The operators and probes that a run file asks for, as the values from which a protocol designs its
// experiment, and the limits on them.
#pragma once

#include <string>
#include <vector>

#include "experiment/experiment.hpp"
#include "model/operators/operator.hpp"

namespace qprobe {

inline constexpr int kMaxOrder = 8;
inline constexpr int kMaxQubits = 8;
inline constexpr int kMaxBits = 12;  // of one record, and so the qubits of parallel probes
inline constexpr std::size_t kMaxSignals = 100'000'000;

// A Hermitian operator on the matter. It is odd in fermions for tunnelling probes, and otherwise even.
struct ProbeOperator {
  std::string text;
  Operator op;
  int field = -1;       // for a copy over a region: which of the operators with a free i it came from,
  int site = -1;        // and the value of i
  Complex share = 1.0;  // its coefficient, if it is one of two parts of what the user wrote
};

enum class ProbeFamily {
  Product,
  Ghz,
  Single,
  SingleTraceless,
  Classical,
  Tunnelling,
  Pointer,
  Parallel,
  Shadows,
  Own
};

struct ProbeRequest {
  ProbeFamily family = ProbeFamily::Product;
  std::vector<Setting> own;       // for ProbeFamily::Own, without their couplings
  std::vector<double> couplings;  // empty for "auto" and "weak"
  bool weak = false;
  Imperfections imperfections;
  std::vector<double> variances;  // for pointers, by operator: stated ones, or else those to expect
  bool takes_pilot = true;        // false if they are stated
};

}  // namespace qprobe
