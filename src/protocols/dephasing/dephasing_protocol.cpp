#include "protocols/dephasing/dephasing_protocol.hpp"

#include <algorithm>
#include <cmath>

namespace qprobe {
namespace {

constexpr double kUnwrappingError = 0.15;  // radians; a wrong branch is then over ten standard errors away
// Of the budget. The least costs the other errors 3 %.
constexpr double kLeastUnwrappingPart = 0.05;
constexpr double kMostUnwrappingPart = 0.5;

// The shots with which a readout tells its branch of the phase, from a coherence as rough as a pilot run's.
double shots_to_unwrap(std::span<const double> signals) {
  double squares = 0.0;
  for (const double signal : signals) squares += std::isfinite(signal) ? signal * signal : 0.0;
  const double coherence = std::max(2.0, std::round(16.0 * std::sqrt(squares))) / 16.0;
  return 1.0 / std::pow(kUnwrappingError * coherence, 2);
}

// Readouts at times that the user did not ask for enter no value and no error, so they get what unwrapping
// takes.
void spare_unwrapping(const Experiment& experiment, double total, Array<double>& shares) {
  const std::vector<std::int64_t>& requested =
      experiment.description.get<std::int64_t>(kRequestedTimes).values;
  const Array<double>& signal = experiment.series.front().readings.signal;
  const auto for_each_share = [&](auto visit) {
    for (std::size_t sample = 0; sample < shares.extent(0); ++sample) {
      const bool asked = sample >= requested.size() || requested[sample] != 0;
      for (double& share : shares.row(sample, 0)) {
        if (!std::isnan(share)) visit(share, asked, shots_to_unwrap(signal.row(sample, 0)));
      }
    }
  };
  double asked_shares = 0.0;
  double all_shares = 0.0;
  double needed = 0.0;
  for_each_share([&](double share, bool asked, double shots) {
    all_shares += share;
    (asked ? asked_shares : needed) += asked ? share : shots;
  });
  const double part = std::clamp(needed / total, kLeastUnwrappingPart, kMostUnwrappingPart);
  if (asked_shares == 0.0 || part >= 1.0 - asked_shares / all_shares) return;
  for_each_share([&](double& share, bool asked, double shots) {
    share = asked ? (1.0 - part) * share / asked_shares : part * shots / needed;
  });
}

}  // namespace

const Protocol& dephasing_protocol() {
  static const Protocol protocol{
      .name = "dephasing",
      .number = 2,
      .form = SeriesForm::Readouts,
      .names = {.groups = {"/dephasing"},
                .datasets = {"requested", "pulse_times", "gamma", "phi"},
                .estimates = {"gamma"},
                .columns = {"phi"}},
      .reconstruct = reconstruct_dephasing,
      .summary =
          [](const Archive& result, const Archive&) {
            return summarise_over_time(result, "/dephasing", {"gamma", "phi"}, nullptr);
          },
      .has_one_operator = true,
      .adjust_shares = spare_unwrapping};
  return protocol;
}

}  // namespace qprobe
