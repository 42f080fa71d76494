#include "io/series_group.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "base/errors.hpp"
#include "experiment/probe_request.hpp"
#include "experiment/protocol.hpp"
#include "experiment/records/record_model.hpp"
#include "io/dataset_paths.hpp"

namespace qprobe {
namespace {

constexpr std::ptrdiff_t kRowsCompared = 16;  // a design may cycle through up to this many rows

// A dataset that a user has replaced may hold 1 for 1.0, or real amplitudes.
template <class T, class Stored>
constexpr bool kReadsAs = std::is_same_v<T, Stored> ||
                          (std::is_arithmetic_v<Stored> && !std::is_same_v<T, std::string>);

template <class T, class Stored>
void append_rows(const Array<Stored>& stored, bool repeats_first_row, SharedRows<T>& all) {
  const std::size_t earlier = all.shape.empty() ? 0 : all.shape[0];
  all.shape = stored.shape;
  all.shape[0] += earlier;
  if constexpr (kReadsAs<T, Stored>) {
    const std::ptrdiff_t width = stored.size() / stored.shape[0];
    for (auto first = stored.values.begin(); first != stored.values.end(); first += width) {
      if (repeats_first_row && !all.rows.empty()) return all.rows.resize(all.shape[0], all.rows.front());
      std::vector<T> row(first, first + width);
      const auto recent = all.rows.rbegin() + std::min(std::ssize(all.rows), kRowsCompared);
      const auto same = std::find(all.rows.rbegin(), recent, row);
      all.rows.push_back(same != recent ? *same : SharedList<T>(std::move(row)));
    }
  }
}

using Extents = std::vector<std::size_t>;
constexpr std::size_t kAny = -1;  // an extent that is not yet known, and is at least 1

constexpr std::array<const char*, 4> kDetectorNames{"qubits", "pointers", "bits", "quadratures"};

std::size_t probe_states(const Series& series) {
  std::size_t states = 1;
  for (const Setting& setting : series.settings) states = std::max(states, setting.prepare.size());
  return states;
}

// `row` must hold zeros. Qubits that the setting lacks are left in |0>.
void fill_preparation(const Setting& setting, std::span<Complex> row) {
  for (std::size_t state = 0; state < setting.prepare.size(); ++state)
    row[state * (row.size() / setting.prepare.size())] = setting.prepare[state];
}

// Settings share their parts in memory, and written out they can be a hundred times as large.
void put_settings(const Series& series, const std::string& group, RowwiseDatasets& rowwise) {
  const std::vector<Setting>& settings = series.settings;
  const std::size_t count = settings.size();
  rowwise[group + "prepare"] = {
      [&](std::size_t i, std::span<Complex> row) { fill_preparation(settings[i], row); },
      {count, probe_states(series)},
      {"setting", "probe_state"}};
  rowwise[group + "readout"] = {
      [&](std::size_t i, std::span<const char*> row) { row[0] = settings[i].readout.c_str(); },
      {count},
      {"setting"}};
  if (count == 0) return;
  if (const std::size_t slots = settings.front().channels.size(); slots > 0) {
    const auto channels = [&](std::size_t i, std::span<const char*> row) {
      for (std::size_t slot = 0; slot < row.size(); ++slot) row[slot] = settings[i].channels[slot].c_str();
    };
    rowwise[group + "channel"] = {channels, {count, slots}, {"setting", "slot"}};
  }
  if (const SharedMatrix& first = settings.front().coupling; !first.values.empty()) {
    const auto couplings = [&](std::size_t i, std::span<double> row) {
      std::ranges::copy(settings[i].coupling.values, row.begin());
    };
    rowwise[group + "coupling"] = {
        couplings, {count, first.shape[0], first.shape[1]}, {"setting", "slot", "operator"}};
  }
}

// A file gives the outcomes of records an axis of their own.
Extents stored_shape(const Series& series) {
  Extents shape = series.run_shape();
  if (series.keeps_records()) shape.push_back(series.outcomes);
  return shape;
}

Array<std::int64_t> counts_of(const Series& series) {
  const Readings& readings = series.readings;
  Array<std::int64_t> counts(series.signal_shape());
  for (std::size_t i = 0; i < counts.size(); ++i) {
    const auto shots = static_cast<double>(readings.shots.values[i / series.outcomes]);
    if (!std::isnan(readings.signal.values[i]))
      counts.values[i] = std::llround(readings.signal.values[i] * shots);
  }
  return counts;
}

void put_readings(const Series& series, const std::string& group, Archive& archive) {
  const Readings& readings = series.readings;
  const auto put = [&](const char* name, auto array, std::size_t vectors = 0) {
    if (array.empty()) return;
    std::vector<std::string> axes{"vector", "sample", "tuple", "setting", "outcome"};
    array.shape = stored_shape(series);
    axes.resize(array.shape.size() + 1);
    if (vectors == 0) axes.erase(axes.begin());
    if (vectors > 0) array.shape.insert(array.shape.begin(), vectors);
    archive.put(group + name, std::move(array), axes);
  };
  put("signal", readings.signal);
  if (readings.signal.empty()) put("signal", Array<double>(series.signal_shape(), kNaN));
  put("error", readings.error);
  if (!readings.shots.empty()) archive.put(group + "shots", readings.shots, {"sample", "tuple", "setting"});
  if (series.detector == Detector::Bits && !readings.shots.empty()) put("counts", counts_of(series));
  if (!series.weak) put("variance", readings.variance);  // the weak limit has no shot to vary
  put("signal_by_vector", readings.signal_by_vector, readings.vector_weights.size());
  if (!readings.vector_weights.empty()) {
    archive.put(group + "vector_weights", Array<double>::list(readings.vector_weights), {"vector"});
  }
}

std::string describe(const Extents& shape) {
  std::string text;
  for (const std::size_t extent : shape) {
    text += (text.empty() ? "" : ", ") + (extent == kAny ? "1 or more" : std::to_string(extent));
  }
  return "(" + text + ")";
}

template <class T, class Stored>
Array<T> converted(Array<Stored>&& stored, const std::string& path) {
  if constexpr (std::is_same_v<T, Stored>) {
    return std::move(stored);
  } else if constexpr (kReadsAs<T, Stored>) {
    Array<T> array(stored.shape);
    for (std::size_t i = 0; i < array.size(); ++i) {
      const auto value = static_cast<double>(stored.values[i]);
      if (std::is_integral_v<T> && (value != std::round(value) || std::abs(value) > 1e18)) {
        throw InputError(fmt::format("{} must hold whole numbers", path));
      }
      array.values[i] = static_cast<T>(value);
    }
    return array;
  } else {
    throw InputError(fmt::format("{} has the wrong type", path));
  }
}

void require_shape(const std::string& path, const Extents& found, const Extents& due) {
  const auto fits = [](std::size_t extent, std::size_t wanted) {
    return wanted == kAny ? extent > 0 : extent == wanted;
  };
  if (std::ranges::equal(found, due, fits)) return;
  throw InputError(fmt::format("{} has the shape {} where the other datasets call for {}", path,
                               describe(found), describe(due)));
}

class GroupReader {
 public:
  GroupReader(const std::string& group, Archive& archive) : group_("/" + group + "/"), archive_(archive) {}

  bool has(const char* name) const { return archive_.contains(group_ + name); }

  template <class T>
  Array<T> take(const char* name, const Extents& shape) {
    const std::string path = group_ + name;
    auto node = archive_.datasets.extract(path);
    if (!node) throw InputError(fmt::format("{} is missing", path));
    require_shape(path, shape_of(node.mapped()), shape);
    return std::visit([&](auto& stored) { return converted<T>(std::move(stored), path); },
                      node.mapped().values);
  }

  template <class T, class Test>
  Array<T> take(const char* name, const Extents& shape, const Test& valid, const char* rule) {
    Array<T> array = take<T>(name, shape);
    require(std::ranges::all_of(array.values, valid), name, rule);
    return array;
  }

  // Nothing if the dataset is absent and not `needed`.
  template <class T>
  std::vector<SharedList<T>> take_rows(std::map<std::string, SharedRows<T>>& all, const char* name,
                                       const Extents& shape, bool needed) {
    const std::string path = group_ + name;
    auto node = all.extract(path);
    // An empty dataset or a scalar is in the archive, and fails for its shape.
    if (!node && (needed || has(name))) take<T>(name, shape);
    if (!node) return {};
    require_shape(path, node.mapped().shape, shape);
    if (node.mapped().rows.empty()) throw InputError(fmt::format("{} has the wrong type", path));
    return std::move(node.mapped().rows);
  }

  void require(bool holds, const char* name, const char* rule) const {
    if (!holds) throw InputError(fmt::format("{}{} must hold {}", group_, name, rule));
  }

 private:
  std::string group_;
  Archive& archive_;
};

bool is_finite(double value) {
  return std::isfinite(value);
}

void take_settings(GroupReader& reader, SettingRows& rows, bool has_slots, std::size_t operators,
                   Series& series) {
  const auto prepare = reader.take_rows(rows.prepare, "prepare", {kAny, kAny}, true);
  reader.require(std::has_single_bit(prepare[0].size()) &&
                     prepare[0].size() <= 1U << (series.detector == Detector::Bits ? kMaxBits : kMaxQubits),
                 "prepare", "2^qubits amplitudes for each setting");
  const std::size_t count = prepare.size();
  auto readout = reader.take<std::string>("readout", {count});
  const auto channel = reader.take_rows(rows.channel, "channel", {count, series.slots()}, has_slots);
  const auto coupling =
      reader.take_rows(rows.coupling, "coupling", {count, series.slots(), operators}, has_slots);
  const SharedList<std::size_t> coupling_shape{series.slots(), operators};
  series.settings.resize(count);
  for (std::size_t index = 0; index < count; ++index) {
    Setting& setting = series.settings[index];
    setting.prepare = prepare[index];
    double weight = 0.0;
    for (const Complex amplitude : setting.prepare) weight += std::norm(amplitude);
    reader.require(std::abs(weight - 1.0) < 1e-6, "prepare", "normalised states");
    setting.readout = std::move(readout(index));
    if (!channel.empty()) setting.channels = channel[index];
    if (coupling.empty()) continue;
    reader.require(std::ranges::all_of(coupling[index], is_finite), "coupling", "finite numbers");
    setting.coupling.shape = coupling_shape;
    setting.coupling.values = coupling[index];
  }
}

Readings take_readings(GroupReader& reader, const Series& series) {
  Extents shape = stored_shape(series);
  const auto bounded = [](double value) { return !std::isinf(value); };
  const auto spread = [](double value) { return !std::isinf(value) && !(value < 0); };
  const auto count = [](std::int64_t value) { return value >= 0; };
  const char* const no_negative = "no negative or infinite number";
  Readings readings;
  readings.signal = reader.take<double>("signal", shape, bounded, "finite numbers, or NaN if not measured");
  if (reader.has("error")) readings.error = reader.take<double>("error", shape, spread, no_negative);
  if (reader.has("shots"))
    readings.shots = reader.take<std::int64_t>("shots", series.run_shape(), count, no_negative);
  if (reader.has("variance"))
    readings.variance = reader.take<double>("variance", shape, bounded, "no infinity");
  if (reader.has("signal_by_vector")) {
    readings.vector_weights =
        reader.take<double>("vector_weights", {kAny}, is_finite, "finite numbers").values;
    shape.insert(shape.begin(), readings.vector_weights.size());
    readings.signal_by_vector = reader.take<double>("signal_by_vector", shape, bounded, "no infinity");
    readings.signal_by_vector.shape = {shape[0], shape[1], shape[2], series.width()};
  }
  readings.signal.shape = series.signal_shape();
  return readings;
}

void take_detector(GroupReader& reader, Series& series) {
  const auto place = [](const std::string& name) {
    return std::ranges::find(kDetectorNames, name) - kDetectorNames.begin();
  };
  const auto is_known = [&](const std::string& name) { return place(name) < std::ssize(kDetectorNames); };
  series.detector = static_cast<Detector>(
      place(reader.take<std::string>("detector", {}, is_known, "pointers, bits or quadratures").values[0]));
}

void take_outcomes(GroupReader& reader, Series& series) {
  const std::vector<std::string> names = reader.take<std::string>("outcome", {kAny}).values;
  series.outcomes = names.size();
  const bool is_whole = series.detector == Detector::Bits
                            ? series.slots() <= kMaxBits &&
                                  names.size() == std::size_t{1} << series.slots() &&
                                  series.settings.size() == 1
                            : series.slots() % 2 == 0 && series.tuple_count() == 1;
  reader.require(is_whole && names == outcome_names(series), "outcome",
                 "every outcome of the slots, in order");
}

Window take_window(GroupReader& reader) {
  const auto known = [](const std::string& shape) { return shape == "box" || shape == "gaussian"; };
  const auto positive = [](double width) { return std::isfinite(width) && width > 0; };
  const bool box = reader.take<std::string>("window_shape", {}, known, "box or gaussian").values[0] == "box";
  return {box ? Window::Shape::Box : Window::Shape::Gaussian,
          reader.take<double>("window_width", {}, positive, "a positive number").values[0]};
}

// A flag that was added to signals of finite couplings would pass them off as derivatives.
bool take_weak(GroupReader& reader, const Series& series, bool may_be_weak) {
  const auto is_flag = [&](std::int64_t value) { return value == 0 || (value == 1 && may_be_weak); };
  const char* const rule = may_be_weak ? "0 or 1" : "0, since this protocol has no weak limit";
  if (reader.take<std::int64_t>("weak", {}, is_flag, rule).values[0] == 0) return false;
  const auto is_uncoupled = [](const Setting& setting) {
    return std::ranges::all_of(setting.coupling.values, [](double coupling) { return coupling == 0.0; });
  };
  reader.require(std::ranges::all_of(series.settings, is_uncoupled), "coupling", "zeros in the weak limit");
  return true;
}

}  // namespace

RowwiseReading SettingRows::reading() {
  const auto wants = [](const std::string& path) {
    const std::string name = name_of(path);
    return (name == "prepare" || name == "channel" || name == "coupling") &&
           group_of(group_of(path)) == "/" && group_of(path) != "/parameters";
  };
  const auto take = [this](const std::string& path, const Dataset& rows) {
    const auto append = [&](const auto& stored) {
      const std::string name = name_of(path);
      if (name == "prepare") append_rows(stored, repeats_first_row, prepare[path]);
      if (name == "channel") append_rows(stored, repeats_first_row, channel[path]);
      if (name == "coupling") append_rows(stored, repeats_first_row, coupling[path]);
    };
    std::visit(append, rows.values);
  };
  return {wants, take};
}

Array<Complex> preparations(const Series& series) {
  Array<Complex> amplitudes({series.settings.size(), probe_states(series)});
  for (std::size_t index = 0; index < series.settings.size(); ++index)
    fill_preparation(series.settings[index], amplitudes.row(index));
  return amplitudes;
}

void put_series(const Series& series, Archive& archive, RowwiseDatasets& rowwise) {
  const std::string group = "/" + series.group + "/";
  archive.put(group + "times", series.times, {"sample", "slot"});
  archive.put(group + "tuples", series.tuples, {"tuple", "slot"});
  if (series.window) {
    archive.put_scalar<std::string>(group + "window_shape", series.window->shape_name());
    archive.put_scalar(group + "window_width", series.window->width);
  }
  if (series.weak) archive.put_scalar(group + "weak", std::int64_t{1});
  if (series.detector != Detector::Qubits)
    archive.put_scalar<std::string>(group + "detector",
                                    kDetectorNames.at(static_cast<std::size_t>(series.detector)));
  if (series.keeps_records())
    archive.put(group + "outcome", Array<std::string>::list(outcome_names(series)), {"outcome"});
  put_settings(series, group, rowwise);
  put_readings(series, group, archive);
}

Series take_series(const std::string& group, const Experiment& experiment, Archive& archive,
                   SettingRows& rows) {
  const bool has_slots = experiment.protocol->form != SeriesForm::Readouts;
  const std::size_t operators = experiment.operators.size();
  GroupReader reader(group, archive);
  Series series;
  series.group = group;
  series.times = reader.take<double>("times", {kAny, has_slots ? kAny : 1}, is_finite, "finite numbers");
  if (reader.has("detector")) take_detector(reader, series);
  if (experiment.protocol->form == SeriesForm::Sectors && !series.keeps_records() && group != kPilotGroup) {
    reader.require(series.slots() <= kMaxOrder && group == fmt::format("order{}", series.slots()), "times",
                   "as many columns as the order");
  }
  for (std::size_t sample = 0; sample < series.samples(); ++sample) {
    reader.require(std::ranges::is_sorted(series.times.row(sample), std::greater()), "times",
                   "the latest time first in each row");
  }
  // A circuit that couples to nothing has a tuple all the same.
  const auto names_operator = [&](std::int64_t index) {
    return (index >= 0 && static_cast<std::size_t>(index) < operators) || (index == 0 && !has_slots);
  };
  series.tuples = reader.take<std::int64_t>("tuples", {has_slots ? kAny : 1, series.slots()}, names_operator,
                                            "indices into /operators");
  if (reader.has("window_shape") || reader.has("window_width")) series.window = take_window(reader);
  take_settings(reader, rows, has_slots, operators, series);
  if (reader.has("weak"))
    series.weak = take_weak(reader, series, experiment.protocol->form == SeriesForm::Sectors);
  if (series.keeps_records()) take_outcomes(reader, series);
  series.readings = take_readings(reader, series);
  if (series.detector == Detector::Bits && reader.has("counts")) {
    const Array<std::int64_t> counts = reader.take<std::int64_t>("counts", stored_shape(series));
    reader.require(!series.readings.shots.empty() && counts.values == counts_of(series).values, "counts",
                   "signal times shots");
  }
  return series;
}

}  // namespace qprobe
