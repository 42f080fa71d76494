#include "engines/joint/circuit_run.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "engines/joint/stepper.hpp"
#include "experiment/probes/pauli_product.hpp"
#include "numerics/quadrature.hpp"

namespace qprobe {
namespace {

struct Event {
  enum class Kind : std::uint8_t { Kick, Jump, WeighMatter, Record };  // their order at one time
  double time = 0.0;
  Kind kind = Kind::Kick;
  std::size_t index = 0;  // of the kick, the jump or the read time
  double weight = 1.0;
};

// Gauss quadrature over the window, on panels so short that the rule is exact to round-off.
void add_window_nodes(const Envelope& profile, const joint::Stepper& stepper, double from, double end,
                      std::vector<Event>& events) {
  constexpr double kPanelPhase = 6.0;
  const std::vector<QuadratureNode> nodes = gauss_legendre(16);
  while (from < end) {
    const double edge = stepper.next_edge(from, end);
    const double panels = std::ceil((edge - from) * stepper.rate_at((from + edge) / 2.0) / kPanelPhase);
    const double to = panels <= 1.0 ? edge : from + (edge - from) / panels;
    for (const QuadratureNode& node : nodes) {
      const double time = from + (to - from) * (1.0 + node.x) / 2.0;
      const double weight = profile.at(time)(0, 0).real() * node.weight * (to - from) / 2.0;
      if (weight != 0.0) events.push_back({std::min(time, end), Event::Kind::WeighMatter, 0, weight});
    }
    from = to;
  }
}

std::vector<Event> events_of(const Circuit& circuit, const JointHooks& hooks, const joint::Stepper& stepper,
                             double end) {
  std::vector<Event> events;
  for (std::size_t jump = 0; jump < hooks.jump_times.size(); ++jump)
    events.push_back({hooks.jump_times[jump], Event::Kind::Jump, jump});
  for (std::size_t kick = 0; kick < circuit.kicks.size(); ++kick) {
    if (circuit.kicks[kick].time <= end)
      events.push_back({circuit.kicks[kick].time, Event::Kind::Kick, kick});
  }
  if (circuit.read_profile) add_window_nodes(*circuit.read_profile, stepper, circuit.start, end, events);
  for (std::size_t read = 0; read < circuit.read_times.size(); ++read) {
    events.push_back({circuit.read_times[read], Event::Kind::Record, read});
  }
  std::ranges::stable_sort(events, {}, [](const Event& event) { return std::pair(event.time, event.kind); });
  return events;
}

// <kets[a]|kets[b]>, in one reduction.
Matrix overlaps(const std::vector<const Ket*>& kets) {
  const Operator identity(kets[0]->hilbert().space(), 1.0);
  return matrix_elements(std::span(&identity, 1), kets)[0];
}

class CircuitReadout : public JointReader {
 public:
  CircuitReadout(const Circuit& circuit, const JointHooks& hooks) : circuit_(circuit), hooks_(hooks) {
    if (circuit.read_matter || hooks.read_probe) return;
    for (const std::string& text : circuit.readouts) {
      readouts_.push_back(PauliProduct::parse(text, std::countr_zero(circuit.prepare.size())));
    }
  }

  void weigh_matter(GroupContext& group, JointState& state, double weight) const override {
    if (!circuit_.read_matter) return;
    for (const Ket& ket : state.components) {
      const Ket moved = group.action(*circuit_.read_matter)(ket);
      const Matrix gram = overlaps({&ket, &moved});
      check_joint_norm(group, gram(0, 0).real());
      state.mean += weight * gram(0, 1).real();
      state.mean_square += weight * gram(1, 1).real();
    }
  }

  std::vector<double> read(GroupContext& group, JointState& state) const override {
    if (!circuit_.read_matter) return read_probe(group, state.components, state.time);
    if (!circuit_.read_profile) weigh_matter(group, state, 1.0);
    return {std::exchange(state.mean, 0.0), std::exchange(state.mean_square, 0.0)};
  }

  void show(TopLevelWatch& watch, std::span<const Ket> kets) const override { watch.look(kets); }

 private:
  std::vector<double> read_probe(const GroupContext& group, const joint::Kets& components,
                                 double time) const {
    std::vector<const Ket*> kets(components.size());
    std::ranges::transform(components, kets.begin(), [](const Ket& ket) { return &ket; });
    Matrix rho = overlaps(kets);
    check_joint_norm(group, rho.trace().real());
    for (Complex& element : rho.values()) element = std::conj(element);
    if (hooks_.read_probe) return hooks_.read_probe(rho, time);
    std::vector<double> means(readouts_.size());
    std::ranges::transform(readouts_, means.begin(),
                           [&](const PauliProduct& product) { return product.mean(rho); });
    return means;
  }

  const Circuit& circuit_;
  const JointHooks& hooks_;
  std::vector<PauliProduct> readouts_;
};

// One step towards `to`, which is kept short while the watch on the bosons' top level is on.
double watched_step(TopLevelWatch& watch, const joint::Stepper& stepper, const JointReader& reader,
                    joint::Kets& kets, double from, double to) {
  if (std::ranges::none_of(kets, [&](const Ket& ket) { return watch.watches(ket); }))
    return stepper.step(kets, from, to);
  const double rate = stepper.rate_at((from + stepper.next_edge(from, to)) / 2.0);
  const double origin = stepper.last_change(from);
  const double steps = std::ceil((to - from) / watch.longest_step(from - origin, rate));
  const double reached = stepper.step(
      kets, from, steps > 1.0 ? std::max(from + (to - from) / steps, std::nextafter(from, to)) : to);
  if (watch.is_due(from - origin, reached - origin, rate) || stepper.last_change(reached) > origin)
    reader.show(watch, kets);
  return reached;
}

}  // namespace

void check_joint_norm(const GroupContext& group, double squared_norm) {
  if (squared_norm < 1.0 + 1e-6 + 1e3 * group.plan.tolerance) return;
  throw ConvergenceError("the joint evolution of probe and matter diverged");
}

JointState start_circuit(const Circuit& circuit, const Ket& matter) {
  JointState state{joint::Kets(circuit.prepare.size(), Ket(matter.hilbert())), circuit.start};
  for (std::size_t row = 0; row < circuit.prepare.size(); ++row) {
    if (circuit.prepare[row] != 0.0) state.components[row].add(circuit.prepare[row], matter);
  }
  return state;
}

void run_circuit(GroupContext& group, const Circuit& circuit, JointState& state, const JointHooks& hooks) {
  const double end = *std::ranges::max_element(circuit.read_times);
  const joint::Stepper stepper(group, circuit, end);
  const std::vector<Event> events = events_of(circuit, hooks, stepper, end);
  const CircuitReadout of_probe(circuit, hooks);
  const JointReader& reader = hooks.reader != nullptr ? *hooks.reader : of_probe;
  double& time = state.time;
  for (; state.events_done < events.size(); ++state.events_done) {
    const Event& event = events[state.events_done];
    while (time < event.time) {
      time = watched_step(group.top_level, stepper, reader, state.components, time, event.time);
      if (hooks.between_steps) hooks.between_steps();
    }
    switch (event.kind) {
      case Event::Kind::Kick:
        stepper.kick(state.components, circuit.kicks[event.index]);
        break;
      case Event::Kind::Jump:
        hooks.jump(event.index);
        break;
      case Event::Kind::WeighMatter:
        reader.weigh_matter(group, state, event.weight);
        break;
      case Event::Kind::Record:
        if (time == end) reader.show(group.top_level, state.components);
        hooks.record(event.index, reader.read(group, state));
        break;
    }
  }
}

}  // namespace qprobe
