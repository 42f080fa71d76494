#include "laboratory/qasm_program.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "experiment/probe_request.hpp"
#include "laboratory/state_rotations.hpp"
#include "laboratory/timeline.hpp"

namespace qprobe::laboratory {
namespace {

constexpr int kFirstMatterQubit = kMaxQubits;  // the probe's are numbered from 0
constexpr double kAngleInStep = 0.05;          // of the largest term, in a Trotter step that is not given
constexpr double kMostTrotterSteps = 1e5;

double largest_of(const PauliTerms& terms) {
  double largest = 0.0;
  for (const PauliTerm& term : terms) {
    if (!term.paulis.empty()) largest = std::max(largest, std::abs(term.coefficient));
  }
  return largest;
}

int steps_in(double length, double step) {
  return static_cast<int>(std::clamp(std::ceil(std::abs(length) / step - 1e-9), 1.0, kMostTrotterSteps));
}

// Lines of gates. Within the definition of a gate, qubits have plain names and angles are multiples of dt.
class Gates {
 public:
  explicit Gates(bool in_definition = false) : in_definition_(in_definition) {}

  const std::string& text() const { return text_; }
  void line(const std::string& text) { text_ += (in_definition_ ? "  " : "") + text + '\n'; }

  std::string name(int qubit) const {
    if (qubit < kFirstMatterQubit) return fmt::format("probe[{}]", qubit);
    return in_definition_ ? fmt::format("m{}", qubit - kFirstMatterQubit)
                          : fmt::format("matter[{}]", qubit - kFirstMatterQubit);
  }

  std::string matter(int count) const {
    std::string names = name(kFirstMatterQubit);
    for (int qubit = 1; qubit < count; ++qubit) names += ", " + name(kFirstMatterQubit + qubit);
    return names;
  }

  void turn_to_z(const Paulis& paulis) {
    for (const auto& [qubit, axis] : paulis) {
      if (axis != 'Z') line(fmt::format("{} {};", axis == 'X' ? "h" : "rx(pi/2)", name(qubit)));
    }
  }

  // Adds the bit of every other qubit to that of `target`.
  void add_parity(const Paulis& paulis, int target) {
    for (const auto& [qubit, axis] : paulis) {
      if (qubit != target) line(fmt::format("cx {}, {};", name(qubit), name(target)));
    }
  }

  // exp(-i factor term), without a global phase.
  void rotate(const PauliTerm& term, double factor = 1.0) {
    if (term.paulis.empty()) return;
    const auto [target, last_axis] = *term.paulis.rbegin();
    const std::string angle =
        fmt::format("{}{}", 2.0 * factor * term.coefficient, in_definition_ ? "*dt" : "");
    if (term.paulis.size() == 1)
      return line(fmt::format("r{}({}) {};", "xyz"[last_axis - 'X'], angle, name(target)));
    turn_to_z(term.paulis);
    add_parity(term.paulis, target);
    line(fmt::format("rz({}) {};", angle, name(target)));
    add_parity(term.paulis, target);
    for (const auto& [qubit, axis] : term.paulis) {
      if (axis != 'Z') line(fmt::format("{} {};", axis == 'X' ? "h" : "rx(-pi/2)", name(qubit)));
    }
  }

  void forwards(const PauliTerms& terms, double factor = 1.0) {
    for (const PauliTerm& term : terms) rotate(term, factor);
  }
  void backwards(const PauliTerms& terms, double factor) {
    std::for_each(terms.rbegin(), terms.rend(), [&](const PauliTerm& term) { rotate(term, factor); });
  }

  // Exact if the terms commute, and otherwise a symmetric Trotter product.
  void exponential(const PauliTerms& terms, int steps) {
    if (all_commute(terms)) return forwards(terms);
    for (int step = 0; step < steps; ++step) {
      forwards(terms, 0.5 / steps);
      backwards(terms, 0.5 / steps);
    }
  }

  void evolve(const PauliTerms& added, double duration, double longest, int matter_qubits) {
    const int steps = steps_in(duration, longest);
    for (int step = 0; step < steps; ++step) {
      forwards(added, 0.5 * duration / steps);
      line(fmt::format("evolve({}) {};", duration / steps, matter(matter_qubits)));
      backwards(added, 0.5 * duration / steps);
    }
  }

  void measure(ParityReadout readout, int probe_qubits) {
    if (probe_qubits == 0) {
      Paulis on_matter;
      for (const auto& [qubit, axis] : readout.paulis) on_matter[kFirstMatterQubit + qubit] = axis;
      readout.paulis = on_matter;
    }
    turn_to_z(readout.paulis);
    if (probe_qubits == 0) add_parity(readout.paulis, 0);
    line("bits = measure probe;");
  }

 private:
  bool in_definition_;
  std::string text_;
};

Circuit with_drive(Circuit circuit, const Plan& plan) {
  for (std::size_t term = 0; term < plan.drive.size(); ++term) {
    Envelope envelope = plan.drive[term].envelope;
    envelope.at = [at = envelope.at, states = circuit.prepare.size()](double time) {
      return at(time)(0, 0) * Matrix::identity(states);
    };
    circuit.couplings.push_back({std::move(envelope), plan.operators.size() + term});
  }
  return circuit;
}

}  // namespace

QasmWriter::QasmWriter(const Plan& plan, double step) : plan_(plan), step_(step) {
  if (!is_made_of_qubits(plan.space))
    throw plan.located(
        InputError("circuits need matter of qubits, which are spins 1/2 with no blockade; use --format json "
                   "for other matter",
                   "matter.site"));
  if (plan.state.kind != StateRequest::Kind::Product)
    throw plan.located(InputError(
        "circuits start the matter in a product state; give kind = \"product\" and a pattern", "state.kind"));
  hamiltonian_ = pauli_terms(plan.hamiltonian, kFirstMatterQubit);
  for (const Operator& op : plan.operators) operators_.push_back(pauli_terms(op, kFirstMatterQubit));
  for (const DrivenTerm& term : plan.drive) operators_.push_back(pauli_terms(term.op, kFirstMatterQubit));
  if (step_ == 0.0) step_ = kAngleInStep / (largest_of(hamiltonian_) > 0.0 ? largest_of(hamiltonian_) : 1.0);
}

void QasmWriter::check(const Roster& roster, std::size_t number) const {
  const Circuit circuit = roster.circuit(number);
  if (circuit.read_profile)
    throw plan_.located(InputError(
        "a circuit cannot read the matter over a window; use a quantum probe, or leave the window out",
        "protocol.window"));
  roster.readout(number);
  const double length = std::abs(circuit.start) + circuit.read_times.front() - circuit.start;
  if (length > kMostTrotterSteps * step_) {
    throw InputError(fmt::format(
        "a time of {:g} takes over {:.0f} Trotter steps of {:g}; give a longer --step, or earlier times",
        length, kMostTrotterSteps, step_));
  }
}

std::string QasmWriter::program(const Roster& roster, std::size_t number) const {
  const Circuit circuit = with_drive(roster.circuit(number), plan_);
  const int qubits = roster.setting(number).qubits();
  const int modes = plan_.space.modes();
  Gates definition(true);
  definition.exponential(hamiltonian_, 1);
  Gates gates;
  gates.line(
      fmt::format("// {}: evolve(dt) is exp(-i H dt) as a symmetric Trotter product, in steps of at most {}.",
                  roster.name(number), step_));
  gates.line("OPENQASM 3.0;\ninclude \"stdgates.inc\";");
  gates.line(fmt::format("gate evolve(dt) {} {{\n{}}}", definition.matter(modes), definition.text()));
  gates.line(
      fmt::format("qubit[{0}] probe;\nqubit[{1}] matter;\nbit[{0}] bits;", std::max(qubits, 1), modes));
  for (int mode = 0; mode < modes; ++mode)
    gates.forwards(rotations_preparing(plan_.state.product[mode], kFirstMatterQubit + mode));
  // The state is that at t = 0, and a window may open before then.
  if (circuit.start < 0.0) gates.evolve({}, circuit.start, step_, modes);
  for (const Step& step : steps_of(circuit, std::min(circuit.start, 0.0), step_)) {
    PauliTerms terms;
    for (const Action& action : step.actions) {
      const PauliTerms own =
          action.matter ? product_of(action.probe, operators_[*action.matter]) : action.probe;
      terms.insert(terms.end(), own.begin(), own.end());
    }
    if (step.kind == Step::Kind::Last) {
      gates.evolve(terms, step.duration, step_, modes);
    } else if (step.kind == Step::Kind::Kick) {
      gates.line(fmt::format("// {} at t = {}", step.actions.front().matter ? "kick" : "pulse", step.time));
      gates.exponential(
          terms, steps_in(largest_of(terms), step_ * std::max(largest_of(hamiltonian_), 1e-3 / step_)));
    } else {
      gates.forwards(rotations_preparing(circuit.prepare));
      gates.line("barrier probe;");
    }
  }
  gates.measure(roster.readout(number), qubits);
  return gates.text();
}

}  // namespace qprobe::laboratory
