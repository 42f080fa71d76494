// The part of always_on_protocol.hpp that describes the protocol and chooses its schedules and strengths.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <random>

#include "base/errors.hpp"
#include "experiment/probe_request.hpp"
#include "model/operators/operator_spectrum.hpp"
#include "protocols/always_on/always_on_protocol.hpp"

namespace qprobe {
namespace {

constexpr int kMaxAlwaysOnOrder = 3;
constexpr double kMaxAlwaysOnSlots = 256;
constexpr double kMaxAlwaysOnUnknowns = 4200;
// The angle by which the strongest coupling would turn the probe if its axis stood still.
constexpr double kLargestTurn = 3.0;
constexpr int kStrengths = 7;

// Close to the corners of an icosahedron, so that no direction is favoured, and exact as decimals.
constexpr std::array<const char*, 12> kAxes{
    "0.6*X(0) + 0.8*Y(0)", "0.6*X(0) - 0.8*Y(0)", "-0.6*X(0) + 0.8*Y(0)", "-0.6*X(0) - 0.8*Y(0)",
    "0.6*Y(0) + 0.8*Z(0)", "0.6*Y(0) - 0.8*Z(0)", "-0.6*Y(0) + 0.8*Z(0)", "-0.6*Y(0) - 0.8*Z(0)",
    "0.6*Z(0) + 0.8*X(0)", "0.6*Z(0) - 0.8*X(0)", "-0.6*Z(0) + 0.8*X(0)", "-0.6*Z(0) - 0.8*X(0)"};

// Of the four sectors at order 3, one never reaches a qubit that is coupled through an axis.
double count_unknowns(long order, long bins, std::size_t operators) {
  auto count = static_cast<double>(order);
  for (long slot = 0; slot < order; ++slot)
    count *= static_cast<double>(bins + slot) * operators / (slot + 1.0);
  return std::round(count);
}

bool within_limits(long order, long bins, std::size_t operators) {
  return static_cast<double>(bins) * operators <= kMaxAlwaysOnSlots &&
         count_unknowns(order, bins, operators) <= kMaxAlwaysOnUnknowns;
}

std::vector<double> norms_of(const std::vector<ProbeOperator>& operators) {
  std::vector<double> norms;
  for (const ProbeOperator& each : operators) {
    const OperatorSpectrum spectrum = spectrum_of(each.op);
    const double norm = std::max(-spectrum.lowest, spectrum.highest);
    norms.push_back(norm > 0.0 ? norm : 1.0);
  }
  return norms;
}

// Chebyshev nodes, from which a polynomial's derivatives at 0 follow stably.
std::vector<double> automatic_turns() {
  std::vector<double> turns(kStrengths);
  for (int i = 0; i < kStrengths; ++i)
    turns[i] = kLargestTurn * std::sin(std::numbers::pi * (i + 1.0) / (2.0 * kStrengths));
  return turns;
}

std::vector<double> chosen_strengths(const AlwaysOnRequest& request) {
  std::vector<double> strengths;
  for (const double strength : request.couplings) {
    if (strength == 0.0 || !std::isfinite(strength)) {
      throw InputError("an always-on coupling must be finite and not 0", "protocol.coupling");
    }
    strengths.push_back(std::abs(strength));
  }
  std::ranges::sort(strengths);
  strengths.erase(std::unique(strengths.begin(), strengths.end()), strengths.end());
  // Signs alone cannot tell the third order from the first, nor the second from the probe's own decay.
  if (strengths.size() == 1 && request.order >= (request.imperfections.of_first(1).decays() ? 2 : 3))
    strengths.insert(strengths.begin(), strengths[0] / 2.0);
  return strengths;
}

// The couplings (slot, operator) of one schedule's settings, as areas over a bin.
std::vector<SharedMatrix> couplings_of(const AlwaysOnRequest& request, const std::vector<double>& norms) {
  const bool automatic = request.couplings.empty();
  const std::size_t slots = request.bins * norms.size();
  std::vector<SharedMatrix> couplings;
  for (const double size : automatic ? automatic_turns() : chosen_strengths(request)) {
    for (const double sign : {1.0, -1.0}) {
      Array<double> coupling({slots, norms.size()});
      for (std::size_t slot = 0; slot < slots; ++slot) {
        const std::size_t index = slot % norms.size();
        coupling(slot, index) =
            sign * size * (automatic ? 0.5 / (slots * norms[index]) : request.duration / request.bins);
      }
      couplings.emplace_back(std::move(coupling));
    }
  }
  return couplings;
}

// The probe is read along Z. Order 1 needs preparations across that axis. At order 2 those along it have
// less noise, but cannot tell two operators apart inside one bin.
std::vector<Complex> preparation(const AlwaysOnRequest& request, std::size_t schedule) {
  const double half = std::sqrt(0.5);
  const bool both = request.order == 3 || request.operators.size() > 1;
  if (request.order == 1 || (both && schedule % 2 == 1)) return {half, half};
  if (schedule % 4 < 2) return {1.0, 0.0};
  return {0.0, 1.0};
}

}  // namespace

const Protocol& always_on_protocol() {
  static const Protocol protocol{.name = "always-on",
                                 .number = 3,
                                 .form = SeriesForm::Windows,
                                 .names = {.groups = {"/always_on"},
                                           .datasets = {"order", "operator_norm", "bins", "sectors", "bias"},
                                           .estimates = {"sectors"},
                                           .columns = {"bins#", "sector"}},
                                 .reconstruct = reconstruct_always_on,
                                 .order = [](const Experiment& experiment, const Series&) {
                                   return experiment.description.get_scalar<std::int64_t>(kAlwaysOnOrder);
                                 }};
  return protocol;
}

std::size_t always_on_unknowns(long order, long bins, std::size_t operators) {
  if (order < 1 || order > kMaxAlwaysOnOrder) {
    throw InputError(fmt::format("always-on coupling serves orders 1 to {}, not {}; for higher ones use "
                                 "kind = \"correlators\" with a window",
                                 kMaxAlwaysOnOrder, order),
                     "protocol.order");
  }
  if (bins < 1) throw InputError("always-on coupling needs at least one bin", "protocol.bins");
  if (operators == 0 || !within_limits(order, 1, operators)) {
    throw InputError(
        fmt::format("always-on coupling cannot deconvolve {} operators at order {}; the limits are {} "
                    "operators and {} unknown averages",
                    operators, order, kMaxAlwaysOnSlots, kMaxAlwaysOnUnknowns),
        "protocol.operators");
  }
  if (!within_limits(order, bins, operators)) {
    long most = 1;
    while (within_limits(order, most + 1, operators)) ++most;
    throw InputError(fmt::format("{} bins are past the limit of the deconvolution; at order {} with {} "
                                 "operator(s) give at most {}, or use kind = \"correlators\" with a window",
                                 bins, order, operators, most),
                     "protocol.bins");
  }
  return static_cast<std::size_t>(count_unknowns(order, bins, operators));
}

Experiment design_always_on(const AlwaysOnRequest& request) {
  const std::size_t operators = request.operators.size();
  const std::size_t unknowns = always_on_unknowns(request.order, request.bins, operators);
  if (!(request.duration > 0.0) || !std::isfinite(request.duration)) {
    throw InputError("the duration must be a positive number", "protocol.duration");
  }
  const std::size_t slots = request.bins * operators;
  const double width = request.duration / request.bins;
  Series series{.group = "always_on",
                .times = Array<double>({1, slots}),
                .tuples = Array<std::int64_t>({1, slots}),
                .window = Window{Window::Shape::Box, width},
                .probe = request.imperfections.of_first(1)};
  for (std::size_t slot = 0; slot < slots; ++slot) {
    const std::size_t bin = (slots - 1 - slot) / operators;
    series.times(0, slot) = (bin + 0.5) * width;
    series.tuples(0, slot) = static_cast<std::int64_t>(slot % operators);
  }

  // Scattered axes let every signal inform on every average, and half as many schedules again as unknowns
  // make the inversion well conditioned. The standard fixes this generator's sequence.
  std::mt19937 scatter;  // NOLINT(bugprone-random-generator-seed)
  const std::vector<double> norms = norms_of(request.operators);
  const std::vector<SharedMatrix> couplings = couplings_of(request, norms);
  const std::size_t schedules = unknowns + unknowns / 2 + 12;
  series.settings.reserve(schedules * couplings.size());
  for (std::size_t schedule = 0; schedule < schedules; ++schedule) {
    std::vector<std::string> channels(slots);
    for (std::string& channel : channels) channel = kAxes[scatter() % kAxes.size()];
    Setting setting{preparation(request, schedule), std::move(channels), "Z(0)"};
    for (const SharedMatrix& coupling : couplings) {
      setting.coupling = coupling;
      series.settings.push_back(setting);
    }
  }

  Experiment experiment{.protocol = &always_on_protocol()};
  for (const ProbeOperator& each : request.operators) experiment.operators.push_back(each.text);
  experiment.series.push_back(std::move(series));
  experiment.description.put_scalar<std::int64_t>(kAlwaysOnOrder, request.order);
  experiment.description.put(kAlwaysOnNorms, Array<double>::list(norms), {"operator"});
  return experiment;
}

}  // namespace qprobe
