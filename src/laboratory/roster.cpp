#include "laboratory/roster.hpp"

#include <fmt/core.h>

#include <charconv>

#include "base/spelling.hpp"
#include "experiment/probe_request.hpp"
#include "model/expression/expression.hpp"

namespace qprobe::laboratory {

Roster::Roster(const Plan& plan)
    : plan_(plan),
      instructions_(plan.experiment, plan.sequence),
      prefix_("qp" + Digest().add(instructions_.hash().cell()).hex().substr(0, 10) + '_') {
  if (const Series& first = plan.experiment.series.front();
      first.detector != Detector::Qubits &&
      (first.settings.front().qubits() == 0 || first.settings.front().qubits() > kMaxQubits)) {
    throw plan.located(InputError(
        fmt::format("sequences, circuits and their counts need a probe of 1 to {} qubits; use a CSV table",
                    kMaxQubits),
        "protocol.probes"));
  }
  for (const Series& series : plan.experiment.series) size_ += series.run_count();
  if (plan.noise.any()) shots_ = planned_shots(plan.experiment, plan.noise);
}

SignalIndex Roster::index(std::size_t number) const {
  std::size_t series = 0;
  while (number >= plan_.experiment.series[series].run_count())
    number -= plan_.experiment.series[series++].run_count();
  return SignalIndex::at(plan_.experiment, series, number);
}

const Setting& Roster::setting(std::size_t number) const {
  const SignalIndex at = index(number);
  return plan_.experiment.series[at.series].settings[at.setting];
}

// Padded, so that files sort in their order.
std::string Roster::name(std::size_t number) const {
  return fmt::format("{}{:0{}}", prefix_, number, std::to_string(size_ - 1).size());
}

std::optional<std::size_t> Roster::number_of(std::string_view text) const {
  std::size_t number = size_;
  if (text.starts_with(prefix_))
    std::from_chars(text.data() + prefix_.size(), text.data() + text.size(), number);
  return number < size_ && text == name(number) ? std::optional(number) : std::nullopt;
}

std::int64_t Roster::shots(std::size_t number) const {
  const SignalIndex at = index(number);
  return shots_.empty() ? 0 : shots_[at.series].values[at.place(plan_.experiment)];
}

Circuit Roster::circuit(std::size_t number) const {
  const SignalIndex at = index(number);
  const Series& series = plan_.experiment.series[at.series];
  if (!plan_.circuit) return circuit_of(series, at.sample, at.tuple, at.setting);
  Circuit one = plan_.circuit_at ? plan_.circuit_at(at.sample) : *plan_.circuit;
  one.prepare = setting(number).prepare;
  one.read_times = {series.times(at.sample, 0)};
  return one;
}

ParityReadout Roster::readout(std::size_t number) const {
  const SignalIndex at = index(number);
  const Setting& own = setting(number);
  const auto op = own.reads_matter()
                      ? static_cast<std::size_t>(plan_.experiment.series[at.series].tuples(at.tuple, 0))
                      : 0;
  PauliTerms terms;
  if (!own.reads_matter()) {
    terms = pauli_terms(parse_operator(own.readout, Space::qubits(own.qubits())));
  } else if (is_made_of_qubits(plan_.space)) {
    terms = pauli_terms(plan_.operators[op]);
  }
  if (terms.size() == 1) return {terms[0].paulis, terms[0].coefficient};
  if (terms.size() == 2 && terms[0].paulis.empty())
    return {terms[1].paulis, terms[1].coefficient, terms[0].coefficient};
  throw InputError(
      fmt::format("a classical drive reads {}, which one bit cannot give, since it is no product of Pauli "
                  "operators; use a quantum probe, or a table of signals",
                  excerpt(plan_.experiment.operators[op])));
}

}  // namespace qprobe::laboratory
