#include "io/csv/instructions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <optional>
#include <span>

#include "base/errors.hpp"
#include "experiment/protocol.hpp"
#include "experiment/records/record_model.hpp"
#include "io/csv/cells.hpp"
#include "io/csv/csv.hpp"
#include "io/csv/laboratory_tables.hpp"
#include "io/csv/sheet.hpp"
#include "io/series_group.hpp"

namespace qprobe::tables {
namespace {

using ProbeAmplitudes = std::span<const Complex>;
using Kind = InstructionColumn::Kind;

// Such as |+>|0>, if each qubit lies along an axis of its Bloch sphere.
std::optional<std::string> product_text(ProbeAmplitudes state) {
  if (state.size() == 1) return "";
  const ProbeAmplitudes zero = state.first(state.size() / 2);
  const ProbeAmplitudes one = state.last(state.size() / 2);
  const auto vanishes = [](Complex amplitude) { return std::abs(amplitude) < 1e-12; };
  const auto prefixed = [](const char* ket, ProbeAmplitudes rest) {
    const std::optional<std::string> text = product_text(rest);
    return text ? std::optional(ket + *text) : std::nullopt;
  };
  if (std::ranges::all_of(zero, vanishes)) return prefixed("|1>", one);
  constexpr std::array<std::pair<const char*, Complex>, 5> kRatios = {
      {{"|0>", 0.0}, {"|+>", 1.0}, {"|->", -1.0}, {"|+i>", {0.0, 1.0}}, {"|-i>", {0.0, -1.0}}}};
  for (const auto& named : kRatios) {
    const auto in_ratio = [&](Complex a, Complex b) { return vanishes(a * named.second - b); };
    if (std::ranges::equal(zero, one, in_ratio)) return prefixed(named.first, zero);
  }
  return std::nullopt;
}

std::string prepare_text(ProbeAmplitudes state) {
  if (state.size() == 1) return "no probe";
  if (const auto product = product_text(state)) return *product;
  const auto rounded = [](double part) { return std::round(part * 1e8) / 1e8 + 0.0; };
  std::string text;
  for (std::size_t index = 0; index < state.size(); ++index) {
    const Complex amplitude(rounded(state[index].real()), rounded(state[index].imag()));
    if (amplitude == 0.0) continue;
    text += fmt::format("{}({}{})|{:0{}b}>", text.empty() ? "" : " + ", amplitude.real(),
                        amplitude.imag() == 0 ? "" : fmt::format("{:+}j", amplitude.imag()), index,
                        std::countr_zero(state.size()));
  }
  return text;
}

std::vector<InstructionColumn> columns_for(const Experiment& experiment) {
  if (std::ranges::any_of(experiment.series, &Series::weak)) {
    throw InputError(
        "no laboratory can run coupling = \"weak\", so it has no table of settings and signals; give "
        "coupling = \"auto\" for a laboratory, or export the result of qprobe reconstruct");
  }
  std::size_t slots = 0;
  std::size_t kicks = 0;
  bool windows = false;
  for (const Series& series : experiment.series) {
    slots = std::max(slots, series.slots());
    if (!series.settings.empty()) kicks = std::max(kicks, series.settings[0].channels.size());
    windows = windows || series.window.has_value();
  }
  std::vector<InstructionColumn> columns = {{"prepare", Kind::Prepare}};
  for (std::size_t slot = 0; slot < slots; ++slot) {
    const auto add = [&](const char* name, Kind kind) {
      columns.push_back({fmt::format("{}_{}", name, slot + 1), kind, slot});
    };
    add("time", Kind::Time);
    if (slot < kicks || experiment.protocol->has_one_operator) add("operator", Kind::Operator);
    if (slot < kicks) add("channel", Kind::Channel);
    if (slot < kicks) add("coupling", Kind::Coupling);
  }
  if (windows) columns.insert(columns.end(), {{"window", Kind::Window}, {"window_width", Kind::WindowWidth}});
  if (const std::string& name = experiment.protocol->sample_column.first; !name.empty())
    columns.push_back({name, Kind::OfSample});
  columns.insert(columns.end(), {{"readout", Kind::Readout}, {"plan", Kind::Plan}});
  return columns;
}

const Experiment& within_table_size(const Experiment& experiment) {
  std::size_t rows = 0;
  for (const Series& series : experiment.series) rows += series.run_count();
  if (rows <= kMaxTableRows) return experiment;
  throw InputError(fmt::format(
      "the experiment has {} signals, and a table is limited to {} rows; ask for fewer times or tuples", rows,
      kMaxTableRows));
}

}  // namespace

TableInstructions::TableInstructions(const Experiment& experiment, const std::string& sequence)
    : experiment_(within_table_size(experiment)),
      columns_(columns_for(experiment)),
      hash_(experiment, sequence) {
  const auto cell = [](const std::string& text) { return operator_cell(plain_text(text)); };
  for (const std::string& text : experiment.operators) operators_.push_back(cell(text));
  for (const Series& series : experiment.series) {
    const Array<Complex> amplitudes = preparations(series);
    std::vector<SettingCells>& settings = settings_.emplace_back();
    for (const Setting& setting : series.settings) {
      const bool has_pointers = !setting.channels.empty() && setting.channels.front() == "p(0)";
      SettingCells cells{
          has_pointers ? "vacuum" : prepare_text(amplitudes.row(settings.size())),
          {},
          setting.reads_matter() || series.keeps_records() ? setting.readout : cell(setting.readout)};
      for (const std::string& channel : setting.channels) cells.channels.push_back(cell(channel));
      settings.push_back(std::move(cells));
    }
  }
}

std::vector<std::string> TableInstructions::mean_columns() const {
  if (experiment_.series.front().detector != Detector::Quadratures) return {};
  std::vector<std::string> names = outcome_names(experiment_.series.front());
  for (std::string& name : names) name.insert(0, kMeanPrefix);
  return names;
}

std::size_t TableInstructions::order(std::size_t series) const {
  return experiment_.protocol->order(experiment_, experiment_.series[series]);
}

InstructionCell TableInstructions::at(const InstructionColumn& column, const SignalIndex& place) const {
  const Series& series = experiment_.series[place.series];
  const Setting& setting = series.settings[place.setting];
  const SettingCells& cells = settings_[place.series][place.setting];
  if (column.slot >= series.slots()) return {};
  const auto index = static_cast<std::size_t>(series.tuples(place.tuple, column.slot));
  // A classical drive reads the operator of slot 1 in place of its kick.
  const bool kicked = column.slot < cells.channels.size() && !(column.slot == 0 && setting.reads_matter());
  switch (column.kind) {
    case Kind::Time:
      return series.times(place.sample, column.slot);
    case Kind::Operator:
      return index < operators_.size() ? InstructionCell(operators_[index]) : InstructionCell();
    case Kind::Prepare:
      return cells.prepare;
    case Kind::Channel:
      return kicked ? InstructionCell(cells.channels[column.slot]) : InstructionCell();
    case Kind::Coupling:
      return kicked ? InstructionCell(setting.coupling(column.slot, index)) : InstructionCell();
    case Kind::Window:
      return std::string_view(series.window ? series.window->shape_name() : "");
    case Kind::WindowWidth:
      return series.window ? InstructionCell(series.window->width) : InstructionCell();
    case Kind::OfSample:
      return experiment_.description.get<double>(experiment_.protocol->sample_column.second)
          .values.at(place.sample);
    case Kind::Readout:
      return cells.readout;
    case Kind::Plan:
      return hash_.cell();
  }
  return {};
}

}  // namespace qprobe::tables
