#include "engines/joint/imperfect_run.hpp"

#include <bit>

#include "engines/joint/trajectories.hpp"
#include "experiment/imperfect/imperfect_probe.hpp"

namespace qprobe::joint {
namespace {

void apply_jump(const Jump& jump, bool normalised, std::vector<Ket>& kets) {
  const std::size_t bit = kets.size() >> (jump.qubit + 1);
  std::array<double, 2> populations{};  // of the qubit's two levels
  for (std::size_t state = 0; state < kets.size(); ++state) {
    if (jump.kind == Jump::Kind::PhaseFlip && (state & bit) != 0) kets[state].scale(-1.0);
    if (normalised) populations[(state & bit) != 0 ? 1 : 0] += std::pow(kets[state].norm(), 2);
  }
  const double total = populations[0] + populations[1];
  const bool relaxes =
      jump.kind == Jump::Kind::Relaxation && (!normalised || jump.uniform * total < populations[1]);
  for (std::size_t state = 0; relaxes && state < kets.size(); ++state) {
    if ((state & bit) != 0) kets[state ^ bit] = std::exchange(kets[state], Ket(kets[state].hilbert()));
  }
  if (!normalised) return;
  for (Ket& ket : kets) ket.scale(1.0 / std::sqrt(relaxes ? populations[1] : total));
}

// The state after the decay that the passes leave out.
Matrix dephased(Matrix rho, const Trajectories& trajectories, double elapsed) {
  for (std::size_t qubit = 0, bit = rho.rows() / 2; bit > 0; ++qubit, bit /= 2) {
    const double factor = std::exp(-elapsed * trajectories.rate_left_out(qubit));
    for (std::size_t index = 0; factor < 1.0 && index < rho.values().size(); ++index) {
      if (((index / rho.rows() ^ index) & bit) != 0) rho.values()[index] *= factor;
    }
  }
  return rho;
}

}  // namespace

void ImperfectRun::run(TaskContext& context, const decltype(JointHooks::record)& record) const {
  GroupContext& group = context.group();
  const double share = group.plan.state.vectors > 0 ? 1.0 / group.plan.state.vectors : context.weight();
  const Trajectories trajectories(group.plan, probe, circuit, share, {context.dynamics().member(), sample});
  Circuit damped = trajectories.damped(circuit);
  std::vector<PauliSum> readouts;
  readouts.reserve(circuit.readouts.size());
  for (const std::string& text : circuit.readouts)
    readouts.push_back(as_read(PauliProduct::parse(text, std::countr_zero(circuit.prepare.size())), probe));

  const std::size_t width = circuit.read_matter ? 2 : readouts.size();
  std::vector<double> sums(circuit.read_times.size() * width);
  std::size_t index = 0;
  JointState state{std::vector(circuit.prepare.size(), Ket(group.hilbert))};
  const TaskCheckpoint checkpoint{part, [&](Snapshot& snapshot) {
                                    state.transfer(snapshot);
                                    snapshot.keep(index, sums);
                                  }};
  const double length = std::ranges::max(circuit.read_times) - circuit.start;
  Pass pass;
  JointHooks hooks;
  hooks.record = [&](std::size_t read, std::span<const double> values) {
    for (std::size_t i = 0; i < width; ++i) sums[read * width + i] += pass.weight * values[i];
  };
  hooks.between_steps = [&] {
    const double passes =
        static_cast<double>(index) + (length > 0.0 ? (state.time - circuit.start) / length : 0.0);
    context.pause(signals * passes / static_cast<double>(trajectories.count()), checkpoint);
  };
  hooks.read_probe = [&](const Matrix& rho, double time) {
    const double gain =
        trajectories.is_normalised() ? 1.0 / rho.trace().real() : trajectories.gain(pass, time);
    const Matrix decayed = dephased(rho, trajectories, time - circuit.start);
    std::vector<double> means(width);
    std::ranges::transform(readouts, means.begin(),
                           [&](const PauliSum& sum) { return gain * sum.mean(decayed); });
    return means;
  };
  hooks.jump = [&](std::size_t jump) {
    apply_jump(pass.jumps[jump], trajectories.is_normalised(), state.components);
  };

  for (bool resumes = context.restore(checkpoint); index < trajectories.count(); ++index) {
    pass = trajectories.pass(index);
    hooks.jump_times.resize(pass.jumps.size());
    std::ranges::transform(pass.jumps, hooks.jump_times.begin(), &Jump::time);
    damped.prepare = *pass.prepare;
    if (!std::exchange(resumes, false)) {
      state = {};  // first, to free its kets
      state = start_circuit(damped, context.branches().unkicked_at(circuit.start)->vector);
    }
    run_circuit(group, damped, state, hooks);
  }
  state = {};
  for (std::size_t read = 0; read < circuit.read_times.size(); ++read)
    record(read, std::span(sums).subspan(read * width, width));
  context.finish(signals);
}

}  // namespace qprobe::joint
