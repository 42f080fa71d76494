// Isolates order k: the derivative of one setup's signal by every coupling, from the couplings at which it
// was measured. Both signs are combined where the signal is not odd. A slot with enough couplings takes the
// exact parameter-shift rule. The other slots "climb": their couplings grow together over a ladder of
// strengths, along which the result is extrapolated to zero.
//
//   const auto derivative = OrderFilter(slots, points).derivative(variances);
//   if (derivative) use(derivative->value(signals));
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "experiment/probes/coupling_rules.hpp"
#include "numerics/linear_form.hpp"

namespace qprobe {

// The variance that stands for an exact signal, and that of one which was not measured.
inline constexpr double kRoundOffVariance = 1e-31;
inline constexpr double kMissing = std::numeric_limits<double>::infinity();

// Whether the shots were taken, or lie equally on the settings and can still be moved between them.
enum class Shots { Taken, Free };

// The linear forms act on the signals by setting.
struct Derivative {
  LinearForm value;
  LinearForm difference;    // from a neighbouring extrapolation; empty if there is none
  double worst_bias = 0.0;  // for any matter; 0 for the exact rule
  double worst_difference = 0.0;
  std::vector<LinearForm> checks;  // these vanish for consistent signals
  // Of an extrapolation: the rungs that it uses, and the worst bias, in units of their own bound, if the
  // operators had only a fraction of their range.
  std::size_t rungs = 0;
  std::function<double(double fraction)> worst_share_within;
};

class OrderFilter {
 public:
  struct Slot {
    FrequencyBand band;
    bool odd = false;
  };
  struct Point {
    std::size_t setting = 0;
    std::vector<double> couplings;  // by slot
  };

  // No signal exceeds `amplitude`.
  OrderFilter(std::vector<Slot> slots, std::vector<Point> points, double amplitude);

  // Empty if the measured settings do not suffice. `variances` are by setting.
  std::optional<Derivative> derivative(std::span<const double> variances, Shots shots = Shots::Taken) const;

  double bound() const { return bound_; }  // on the derivative
  bool extrapolates() const { return !rungs_.phases.empty(); }

 private:
  using Members = std::vector<std::size_t>;  // indices of points
  struct Rungs {
    std::vector<bool> climbs;  // by slot
    std::vector<Members> members;
    std::vector<double> heights;
    std::vector<double> phases;
  };
  struct Pass {
    std::span<const double> variances;
    std::vector<LinearForm> checks;
  };

  std::optional<Rungs> rungs_of(const std::vector<bool>& climbs) const;
  std::vector<Rungs> candidates() const;
  std::vector<Members> by_strength(Members members, std::size_t slot) const;
  std::optional<LinearForm> differentiate(const Members& members, std::size_t slot, Pass& pass) const;
  std::optional<LinearForm> odd_part(const Members& members, std::size_t slot, Pass& pass) const;

  std::vector<Slot> slots_;
  std::vector<Point> points_;
  double bound_ = 1.0;
  Rungs rungs_;  // none if the couplings cannot isolate the order
};

}  // namespace qprobe
