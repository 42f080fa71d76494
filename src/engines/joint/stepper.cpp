#include "engines/joint/stepper.hpp"
#include "engines/joint/krylov_step.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace qprobe::joint {
namespace {

constexpr double kLongestSeries = 300.0;  // time x norm, about the number of H.v
constexpr double kLargestKick = 1e5;      // radians
constexpr double kNegligiblePhase = 1e-17;

// The end of the first of the equal steps that keep a series short.
double first_step_end(double from, double to, double rate) {
  const double shares = std::ceil((to - from) * rate / kLongestSeries);
  return shares <= 1.0 ? to : std::max(from + (to - from) / shares, std::nextafter(from, to));
}

void apply_pulse(const Matrix& generator, Kets& kets) {
  const Eigensystem system = eigensystem(generator);
  Matrix turned = system.vectors;
  for (std::size_t i = 0; i < turned.values().size(); ++i)
    turned.values()[i] *= std::polar(1.0, -system.values[i % kets.size()]);
  const Generator unitary{.parts = {{{}, {turned * system.vectors.adjoint()}}}};
  kets = applied(unitary, kets);
}

}  // namespace

Stepper::Stepper(GroupContext& group, const Circuit& circuit, double end)
    : group_(group),
      end_(end),
      propagator_(circuit.couplings.empty() ? group.propagator : group.fine_propagator) {
  const auto add_edges = [&](const Envelope& envelope) {
    if (end <= circuit.start) return;
    const std::vector<double> edges = envelope.edges(circuit.start, end);
    edges_.insert(edges_.end(), edges.begin(), edges.end());
  };
  for (const Circuit::Coupling& coupling : circuit.couplings) {
    drives_.push_back({&coupling.probe, factor_of(coupling.matter)});
    add_edges(coupling.probe);
  }
  for (std::size_t term = 0; term < group.drive.size(); ++term) {
    const OperatorSpectrum& spectrum = group.spectrum_of_drive(term);
    drives_.push_back({&group.plan.drive[term].envelope,
                       {&group.drive[term], std::max(-spectrum.lowest, spectrum.highest)}});
    add_edges(*drives_.back().envelope);
  }
  if (circuit.read_profile) add_edges(*circuit.read_profile);
  std::ranges::sort(edges_);
  changes_ = edges_;
  changes_.push_back(circuit.start);
  for (const Circuit::Kick& kick : circuit.kicks) changes_.push_back(kick.time);
  std::ranges::sort(changes_);
}

void Stepper::solve(const Generator& generator, Kets& kets) const {
  group_.uses_krylov ? evolve_by_krylov(generator, kets, fine_tolerance(group_.plan))
                     : evolve(generator, kets);
}

MatterFactor Stepper::factor_of(const std::optional<std::size_t>& matter) const {
  if (!matter) return {};
  const OperatorSpectrum& spectrum = group_.spectrum(*matter);
  const auto kept = [&](const ChargeForm& form) { return conserves(group_.plan.operators[*matter], form); };
  return {&group_.action(*matter), std::max(-spectrum.lowest, spectrum.highest),
          std::ranges::all_of(group_.plan.charges.forms, kept)};
}

Interval Stepper::energies_of(const ActiveCouplings& active, const Kets& kets) const {
  if (!active.keeps_charges) return energies();
  Interval range{HUGE_VAL, -HUGE_VAL};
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
  double rate = energies().radius();
  for (const Drive& drive : drives_) rate += drive.matter.norm * norm_bound(value_at(*drive.envelope, time));
  return rate;
}

Stepper::ActiveCouplings Stepper::couplings_between(double from, double to) const {
  ActiveCouplings active;
  for (const Drive& drive : drives_) {
    if (drive.envelope->constant_between(from, to)) {
      Matrix value = value_at(*drive.envelope, from + (to - from) / 2.0);
      if (value.norm() * drive.matter.norm * (to - from) < kNegligiblePhase) continue;
      active.steady.add(drive.matter, {std::move(value)});
    } else {
      active.varying.push_back(drive);
    }
    active.coupled = active.coupled || drive.matter.action != nullptr;
    active.keeps_charges = active.keeps_charges && drive.matter.keeps_charges;
  }
  return active;
}

double Stepper::step_within(const ActiveCouplings& active, Kets& kets, double from, double to) const {
  const Interval range = active.coupled ? energies_of(active, kets) : Interval{};
  const double rate = active.steady.norms()[0] + range.radius();
  Fit fit = active.varying.empty() ? Fit{first_step_end(from, to, rate), {}}
                                   : fit_step(active.varying, rate, from, to, fine_tolerance(group_.plan));
  Generator generator{active.coupled ? &group_.hamiltonian : nullptr, range.centre(), range.radius(),
                      fit.end - from};
  for (const Generator::Part& part : active.steady.parts) {
    generator.add(part.matter, {generator.duration * part.powers[0]});
  }
  for (std::size_t i = 0; i < fit.powers.size(); ++i)
    generator.add(active.varying[i].matter, std::move(fit.powers[i]));
  solve(generator, kets);
  // Branches of driven matter are stepped one by one, and their phases count.
  for (Ket& ket : group_.drive.empty() ? std::span<Ket>() : kets)
    ket.scale(std::polar(1.0, -generator.centre * generator.duration));
  return fit.end;
}

// The tail of a pulse may reach into the end of a long interval. Halving finds a first part with constant
// couplings to the matter, where steps are cheap. Returns `to` if that part is too short to be of use.
double Stepper::end_of_constant_couplings(double from, double to) const {
  double end = to;
  while (!std::ranges::all_of(drives_, [&](const Drive& drive) {
    return drive.matter.action == nullptr || drive.envelope->constant_between(from, end);
  })) {
    end = from + (end - from) / 2.0;
    if ((end - from) * energies().radius() < 1.0) return to;
  }
  return end;
}

// False, with nothing done, unless the whole way is covered in an eigenbasis.
bool Stepper::leap(const ActiveCouplings& active, Kets& kets, double from, double to) const {
  if (!active.varying.empty()) return false;
  const auto generator = [&] {
    const Interval range = energies_of(active, kets);
    return Generator{&group_.hamiltonian, range.centre(), range.radius(), 1.0, active.steady.parts};
  };
  if ((to - from) * rate_at(from + (to - from) / 2.0) < kShortestLeap)
    return group_.plan.circuit && active.coupled &&
           group_.joint_eigenbasis->evolve_again(generator(), kets, to - from);
  if (active.steady.parts.empty()) {
    const auto leaps = [&](const Ket& ket) { return group_.diagonaliser.leaps(ket, to - from); };
    if (!std::ranges::all_of(kets, leaps)) return false;
    for (Ket& ket : kets) propagator_.evolve(ket, to - from);
    return true;
  }
  const double edge = next_edge(from, end_);
  const bool lasts = std::ranges::all_of(
      drives_, [&](const Drive& drive) { return drive.envelope->constant_between(from, edge); });
  return group_.joint_eigenbasis->evolve(generator(), kets, to - from, (lasts ? edge : to) - from);
}

double Stepper::step(Kets& kets, double from, double to) const {
  to = end_of_constant_couplings(from, next_edge(from, to));
  const ActiveCouplings active = couplings_between(from, to);
  if (leap(active, kets, from, to)) return to;
  if (active.coupled) return step_within(active, kets, from, to);

  // Probe and matter move on their own.
  to = first_step_end(from, to, energies_of(active, kets).radius());
  for (double time = from; time < to;) time = step_within(active, kets, time, to);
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
  kick.matter ? solve(generator, kets) : apply_pulse(kick.generator, kets);
}

}  // namespace qprobe::joint
