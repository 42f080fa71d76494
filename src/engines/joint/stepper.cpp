#include "engines/joint/stepper.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace qprobe::joint {
namespace {

constexpr double kLongestSeries = 300.0;
constexpr double kLargestKick = 1e5;
constexpr double kNegligiblePhase = 1e-17;

// The end of the first of the equal steps that keep a series short.
double first_share(double from, double to, double rate) {
  const double shares = std::ceil((to - from) * rate / kLongestSeries);
  return shares <= 1.0 ? to : std::max(from + (to - from) / shares, std::nextafter(from, to));
}

double radius_of(const OperatorSpectrum& spectrum) {
  return (spectrum.highest - spectrum.lowest) / 2.0;
}

}  // namespace

Stepper::Stepper(GroupContext& group, const Circuit& circuit, double end)
    : group_(group), propagator_(circuit.couplings.empty() ? group.propagator : group.fine_propagator) {
  const auto add_edges = [&](const Envelope& envelope) {
    if (end <= circuit.start) return;
    const std::vector<double> edges = envelope.edges(circuit.start, end);
    edges_.insert(edges_.end(), edges.begin(), edges.end());
  };
  for (const Circuit::Coupling& coupling : circuit.couplings) {
    drives_.push_back({&coupling.probe, factor_of(coupling.matter)});
    add_edges(coupling.probe);
  }
  if (circuit.read_profile) add_edges(*circuit.read_profile);
  std::ranges::sort(edges_);
  changes_ = edges_;
  changes_.push_back(circuit.start);
  for (const Circuit::Kick& kick : circuit.kicks) changes_.push_back(kick.time);
  std::ranges::sort(changes_);
}

MatterFactor Stepper::factor_of(const std::optional<std::size_t>& matter) const {
  if (!matter) return {};
  const OperatorSpectrum& spectrum = group_.spectrum(*matter);
  const auto kept = [&](const ChargeForm& form) { return conserves(group_.plan.operators[*matter], form); };
  return {&group_.action(*matter), std::max(-spectrum.lowest, spectrum.highest),
          std::ranges::all_of(group_.plan.charges.forms, kept)};
}

OperatorSpectrum Stepper::energies_of(const Stretch& stretch, const Kets& kets) const {
  if (!stretch.keeps_charges) return group_.energies();
  OperatorSpectrum range{HUGE_VAL, -HUGE_VAL, {}};
  for (const Ket& ket : kets) {
    for (const Charge& charge : ket.charges()) {
      range.lowest = std::min(range.lowest, group_.energies(charge).lowest);
      range.highest = std::max(range.highest, group_.energies(charge).highest);
    }
  }
  return range;
}

double Stepper::next_edge(double from, double to) const {
  const auto edge = std::ranges::upper_bound(edges_, from);
  return edge == edges_.end() ? to : std::min(*edge, to);
}

double Stepper::last_change(double time) const {
  return *std::prev(std::ranges::upper_bound(changes_, time));
}

double Stepper::rate_at(double time) const {
  double rate = radius_of(group_.energies());
  for (const Drive& drive : drives_) rate += drive.matter.norm * norm_bound(value_at(*drive.envelope, time));
  return rate;
}

Stepper::Stretch Stepper::stretch_between(double from, double to) const {
  Stretch stretch;
  for (const Drive& drive : drives_) {
    if (drive.envelope->constant_between(from, to)) {
      Matrix value = value_at(*drive.envelope, from + (to - from) / 2.0);
      if (value.norm() * drive.matter.norm * (to - from) < kNegligiblePhase) continue;
      stretch.steady.add(drive.matter, {std::move(value)});
    } else {
      stretch.varying.push_back(drive);
    }
    stretch.coupled = stretch.coupled || drive.matter.action != nullptr;
    stretch.keeps_charges = stretch.keeps_charges && drive.matter.keeps_charges;
  }
  return stretch;
}

double Stepper::step_within(const Stretch& stretch, Kets& kets, double from, double to) const {
  const OperatorSpectrum energies = stretch.coupled ? energies_of(stretch, kets) : OperatorSpectrum{};
  const double rate = stretch.steady.norms()[0] + radius_of(energies);
  Fit fit = stretch.varying.empty() ? Fit{first_share(from, to, rate), {}}
                                    : fit_step(stretch.varying, rate, from, to, fine_tolerance(group_.plan));
  Generator generator{stretch.coupled ? &group_.hamiltonian : nullptr,
                      (energies.highest + energies.lowest) / 2.0,
                      radius_of(energies),
                      fit.end - from,
                      {}};
  for (const Generator::Part& part : stretch.steady.parts) {
    generator.add(part.matter, {generator.duration * part.powers[0]});
  }
  for (std::size_t i = 0; i < fit.powers.size(); ++i)
    generator.add(stretch.varying[i].matter, std::move(fit.powers[i]));
  evolve(generator, kets);
  return fit.end;
}

// The tail of a pulse may reach into the end of a long stretch, all the rest of which is cheap.
double Stepper::end_of_calm(double from, double to) const {
  double end = to;
  while (!std::ranges::all_of(drives_, [&](const Drive& drive) {
    return drive.matter.action == nullptr || drive.envelope->constant_between(from, end);
  })) {
    end = from + (end - from) / 2.0;
    if ((end - from) * radius_of(group_.energies()) < 1.0) return to;
  }
  return end;
}

double Stepper::step(Kets& kets, double from, double to) const {
  to = end_of_calm(from, next_edge(from, to));
  const Stretch stretch = stretch_between(from, to);
  if (stretch.coupled) return step_within(stretch, kets, from, to);

  // Probe and matter move on their own.
  to = first_share(from, to, radius_of(energies_of(stretch, kets)));
  for (double time = from; time < to;) time = step_within(stretch, kets, time, to);
  for (Ket& ket : kets) {
    if (!ket.charges().empty()) propagator_.evolve(ket, to - from);
  }
  return to;
}

void Stepper::kick(Kets& kets, const Circuit::Kick& kick) const {
  Generator generator;
  generator.add(factor_of(kick.matter), {kick.generator});
  if (const double phase = generator.norms()[0]; !(phase <= kLargestKick)) {
    throw InputError(
        fmt::format("the kick or pulse at t = {} turns phases by {:.3g} radians, past the limit of {}; "
                    "give a weaker coupling or a smaller angle",
                    kick.time, phase, kLargestKick),
        "protocol");
  }
  evolve(generator, kets);
}

}  // namespace qprobe::joint
