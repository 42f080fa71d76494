#include "engines/cost/circuit_cost.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/errors.hpp"
#include "engines/group_context.hpp"
#include "engines/initial_state/sizes.hpp"
#include "engines/joint/envelope_fit.hpp"
#include "engines/joint/joint_eigenbasis.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kMostStretches = 4096;  // that are looked at; they stand for the rest
constexpr double kSecondsPerRun = 1e-5;
constexpr double kSecondsPerSlot = 4e-6;  // to build a kick or a coupling
constexpr double kSecondsPerStep = 2e-6;
constexpr double kSecondsPerCall = 6e-8;  // of one operation on a charge sector of a ket

double pass_over(const KetSize* size) {
  return kSecondsPerCall * static_cast<double>(size->charges.size()) + Prices::pass(2.0 * size->amplitudes);
}

std::vector<double> stops_of(const Circuit& circuit, double end) {
  std::vector<double> stops = circuit.read_times;
  stops.push_back(circuit.start);
  for (const Circuit::Kick& kick : circuit.kicks) stops.push_back(std::min(kick.time, end));
  const auto add_edges = [&](const Envelope& envelope) {
    if (end <= circuit.start) return;
    const std::vector<double> edges = envelope.edges(circuit.start, end);
    stops.insert(stops.end(), edges.begin(), edges.end());
  };
  for (const Circuit::Coupling& coupling : circuit.couplings) add_edges(coupling.probe);
  if (circuit.read_profile) add_edges(*circuit.read_profile);
  std::ranges::sort(stops);
  stops.erase(std::unique(stops.begin(), stops.end()), stops.end());
  return stops;
}

}  // namespace

CircuitCost::CircuitCost(CostEstimator& estimator, const Circuit& circuit, double runs)
    : estimator_(estimator), circuit_(circuit), runs_(runs), end_(std::ranges::max(circuit.read_times)) {
  const std::vector<double> stops = stops_of(circuit, end_);
  const std::size_t step = stops.size() / kMostStretches | 1U;
  for (std::size_t stop = 0; stop + 1 < stops.size(); stop += step) {
    stretches_.push_back(stretch_between(stops[stop], stops[stop + 1]));
    stretches_.back().count = static_cast<double>(std::min(step, stops.size() - 1 - stop));
  }
  const auto slots = static_cast<double>(circuit.kicks.size() + circuit.couplings.size());
  const auto components = static_cast<double>(circuit.prepare.size());
  const double per_read = 3e-6 + 2e-8 * components * static_cast<double>(circuit.readouts.size());
  estimator.count_unshared(runs *
                           (kSecondsPerRun + slots * (kSecondsPerSlot + 2e-8 * components * components) +
                            static_cast<double>(stops.size()) * (kSecondsPerStep + 1e-7 * slots) +
                            per_read * static_cast<double>(circuit.read_times.size())));
}

double CircuitCost::norm_of(const std::optional<std::size_t>& matter) const {
  if (!matter) return 1.0;
  const OperatorSpectrum& spectrum = estimator_.schedule.spectra()[*matter];
  return std::max(-spectrum.lowest, spectrum.highest);
}

CircuitCost::Stretch CircuitCost::stretch_between(double from, double to) const {
  Stretch stretch{from, to};
  const double middle = from + (to - from) / 2.0;
  std::vector<joint::Drive> varying;
  for (const Circuit::Coupling& coupling : circuit_.couplings) {
    const double norm = joint::norm_bound(coupling.probe.at(middle)) * norm_of(coupling.matter);
    const bool steady = coupling.probe.constant_between(from, to);
    if (!std::isfinite(norm) || (steady && norm == 0.0)) continue;
    stretch.parts += 1.0;
    stretch.rate += norm;
    if (!steady) varying.push_back({&coupling.probe, {nullptr, norm_of(coupling.matter)}});
    if (coupling.matter && std::ranges::count(stretch.operators, *coupling.matter) == 0)
      stretch.operators.push_back(*coupling.matter);
  }
  stretch.varying = static_cast<double>(varying.size());
  stretch.weighs_matter = circuit_.read_profile && circuit_.read_profile->at(middle).norm() > 0.0;
  // Gaussian windows are all alike, but only a trial step tells how fast a user's own envelope changes.
  stretch.least_steps = 1.5;
  if (varying.empty() || !estimator_.plan.circuit) return stretch;
  try {
    const double end = joint::fit_step(varying, 0.0, middle, to, fine_tolerance(estimator_.plan)).end;
    stretch.least_steps = (to - from) / (end - middle) - 1.0;
  } catch (const InputError&) {
    stretch.least_steps = 1.0;  // the sweep refuses it where it first meets the fault
  }
  return stretch;
}

// Of one ket. `radius` is that of the matter's Hamiltonian, and 0 if the probe moves on its own.
double CircuitCost::coupled_seconds(const Stretch& stretch, const KetSize* size, double radius) {
  constexpr double kTaylorPhase = 3.6;
  constexpr double kLongestAngle = 300.0;
  constexpr double kPanelPhase = 6.0;  // of the quadrature over a window that reads the matter
  const double angle = (radius + stretch.rate) * (stretch.to - stretch.from);
  const double nodes = stretch.weighs_matter ? 16.0 * std::ceil(angle / kPanelPhase) : 0.0;
  const bool varies = stretch.varying > 0.0;
  const double steps = std::max({nodes, std::ceil(angle / (varies ? kTaylorPhase : kLongestAngle)),
                                 varies ? stretch.least_steps : 1.0});
  const double terms = varies ? 16.0 + 5.0 * angle / steps : joint::exact_series_length(angle / steps);

  const double passes = 1.0 + (stretch.parts - static_cast<double>(stretch.operators.size())) +
                        stretch.varying * static_cast<double>(joint::kEnvelopeDegree);
  double per_term = passes * pass_over(size);
  if (radius > 0.0)
    per_term += estimator_.schedule.prices().product(estimator_.plan.hamiltonian, size->charges, false);
  for (const std::size_t op : stretch.operators) per_term += estimator_.sizes.applying(op, size);
  const auto components = static_cast<double>(circuit_.prepare.size());
  const double fitting = stretch.varying * (2e-5 / components + 1e-6 * components);
  return steps * (terms * per_term + fitting + 2.0 * pass_over(size));
}

// Damping is not Hermitian, so trajectories that relax take no leaps.
double CircuitCost::repeats() const {
  const Plan& plan = estimator_.plan;
  const auto is_steady = [&](const Circuit::Coupling& coupling) {
    return coupling.probe.constant_between(circuit_.start, end_);
  };
  if (!plan.circuit || !plan.drive.empty() || (plan.trajectories > 0 && plan.probe.relaxes()) ||
      !std::ranges::all_of(circuit_.couplings, is_steady))
    return 1.0;
  return runs_ * initial_vectors(plan) *
         static_cast<double>(plan.circuit_at ? plan.experiment.series.front().samples() : 1);
}

void CircuitCost::note_leaps(const Leaps& leaps, const KetSize* size) {
  if (leaps.count == 0.0) return;
  const auto kets = static_cast<double>(circuit_.prepare.size());
  const double product =
      estimator_.schedule.prices().product(estimator_.plan.hamiltonian, size->charges, false);
  const double uses = repeats();
  const std::optional<DenseCost> cost =
      joint::joint_dense_cost(kets, size->amplitudes, product, uses * leaps.angle);
  if (!cost || kets * leaps.stepping < leaps.count * cost->evolving()) return;
  DenseCandidate& candidate = estimator_.estimate.joint_dense;
  if (cost->states > candidate.cost.states) candidate.cost = *cost;
  candidate.saving +=
      runs_ * (kets * leaps.stepping - cost->diagonalising() / uses - leaps.count * cost->evolving());
}

void CircuitCost::count_kets(const KetSize* size, double kets, double from) {
  SizeDynamics& sizes = estimator_.sizes;
  const Prices& prices = estimator_.schedule.prices();
  const double count = runs_ * kets;
  sizes.note_evolutions(size, count, end_ - from);
  double radius = 0.0;
  for (const Charge& charge : size->charges) radius = std::max(radius, prices.radius(charge));

  double seconds = pass_over(size) * static_cast<double>(circuit_.read_times.size()) *
                   (1.0 + static_cast<double>(circuit_.prepare.size()) / 2.0);
  seconds += prices.driven(size->charges, from, end_).second;
  Leaps leaps;
  const bool is_repeated = repeats() > 1.0;
  for (const Stretch& stretch : stretches_) {
    if (stretch.to <= from) continue;
    const bool is_free = stretch.operators.empty() && !stretch.weighs_matter;
    if (is_free) sizes.price_evolutions(size, count * stretch.count, stretch.to - stretch.from, false);
    if (is_free && stretch.parts == 0.0) continue;
    const double stepping = stretch.count * coupled_seconds(stretch, size, is_free ? 0.0 : radius);
    seconds += stepping;
    const double angle = (radius + stretch.rate) * (stretch.to - stretch.from);
    if (stretch.varying == 0.0 && !stretch.weighs_matter &&
        (angle >= joint::kShortestLeap || (is_repeated && !is_free)))
      leaps = {leaps.count + stretch.count, leaps.angle + stretch.count * joint::exact_series_length(angle),
               leaps.stepping + stepping};
  }
  if (kets == static_cast<double>(circuit_.prepare.size())) note_leaps(leaps, size);  // not in the weak limit
  for (const Circuit::Kick& kick : circuit_.kicks) {
    const double angle = joint::norm_bound(kick.generator) * norm_of(kick.matter);
    if (kick.time < from || !std::isfinite(angle)) continue;
    seconds += kick.matter ? joint::exact_series_length(angle) *
                                 (2.0 * pass_over(size) + sizes.applying(*kick.matter, size))
                           : static_cast<double>(circuit_.prepare.size() + 2) * pass_over(size);
  }
  estimator_.estimate.seconds += count * seconds;
}

}  // namespace qprobe
