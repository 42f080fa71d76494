// The part of exchange.hpp that writes each experiment's steps as JSON.
#include "experiment/protocol.hpp"
#include "io/output_file.hpp"
#include "laboratory/exchange.hpp"
#include "laboratory/experiment_list.hpp"
#include "laboratory/sealed_file.hpp"
#include "laboratory/timeline.hpp"

namespace qprobe::laboratory {
namespace {

Json json_of(const Paulis& paulis) {
  Json list = Json::array();
  for (const auto& [qubit, axis] : paulis)
    list.push_back(Json{{"qubit", qubit}, {"axis", std::string(1, axis)}});
  return list;
}

Json json_of(const Step& step) {
  const bool lasts = step.kind == Step::Kind::Last;
  const bool is_pulse = !lasts && !step.actions.front().matter;
  const char* instant = is_pulse ? "pulse" : "kick";
  const char* lasting = step.actions.empty() ? "wait" : "couple";
  Json json{{"do", lasts ? lasting : instant}, {"time", step.time}};
  if (lasts) json["duration"] = step.duration;
  if (!step.actions.empty()) json["terms"] = Json::array();
  for (const Action& action : step.actions) {
    for (const PauliTerm& term : action.probe) {
      Json entry{{is_pulse ? "angle" : "coefficient", (is_pulse ? 2.0 : 1.0) * term.coefficient},
                 {"probe", json_of(term.paulis)}};
      if (action.matter) entry["operator"] = *action.matter;
      json["terms"].push_back(std::move(entry));
    }
  }
  return json;
}

Json preparation_step(const Circuit& circuit, const std::string& state) {
  Json amplitudes = Json::array();
  for (const Complex amplitude : circuit.prepare)
    amplitudes.push_back(Json::array({amplitude.real(), amplitude.imag()}));
  return {
      {"do", "prepare"}, {"time", circuit.start}, {"state", state}, {"amplitudes", std::move(amplitudes)}};
}

Json readout_step(const Plan& plan, const Roster& roster, std::size_t number, const Circuit& circuit) {
  Json json{{"do", "measure"}, {"time", circuit.read_times.front()}};
  if (!circuit.read_matter) {
    const ParityReadout readout = roster.readout(number);
    json["probe"] = json_of(readout.paulis);
    if (plan.experiment.series.front().keeps_records()) json["keep"] = "bits";
    if (readout.scale < 0.0) json["sign"] = -1;
    return json;
  }
  json["operator"] = *circuit.read_matter;
  const SignalIndex at = roster.index(number);
  if (const Series& series = plan.experiment.series[at.series]; series.window)
    json["window"] = {{"shape", series.window->shape_name()},
                      {"width", series.window->width},
                      {"centre", series.times(at.sample, 0)}};
  return json;
}

}  // namespace

void export_sequences(const Plan& plan, const ExportRequest& request) {
  const Roster roster(plan);
  const OutputFile output(request.output, {OutputKind::SettingsTable}, {request.run_file}, request.force,
                          [&] { return is_sealed(request.output, kJsonEnd); });
  const Json header{{"format", "qprobe-sequences"},
                    {"protocol", plan.experiment.protocol->name},
                    {"operators", plan.experiment.operators}};
  write_experiment_list(output.path(), roster, header, [&](std::size_t number, Json& entry) {
    const Circuit circuit = roster.circuit(number);
    Json steps = Json::array();
    for (const Step& step : steps_of(circuit, circuit.start, request.step)) {
      if (step.kind != Step::Kind::Prepare) {
        steps.push_back(json_of(step));
      } else if (circuit.prepare.size() > 1) {
        steps.push_back(
            preparation_step(circuit, roster.instructions().prepared_state(roster.index(number))));
      }
    }
    steps.push_back(readout_step(plan, roster, number, circuit));
    entry["qubits"] = roster.setting(number).qubits();
    entry["steps"] = std::move(steps);
  });
}

}  // namespace qprobe::laboratory
