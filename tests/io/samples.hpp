// Small experiments made by hand, and a folder to write them in.
#pragma once

#include <unistd.h>

#include <cmath>
#include <filesystem>
#include <string>

#include "base/errors.hpp"
#include "experiment/experiment.hpp"
#include "protocols/circuit/circuit_protocol.hpp"
#include "protocols/correlators/correlators_protocol.hpp"

namespace qprobe::samples {

// Order 2 on two samples, two tuples and two settings, with no readings.
inline Experiment two_kicks() {
  Series series;
  series.group = "order2";
  series.times = Array<double>({2, 2});
  series.times.values = {1.5, 0.7, 2.0 / 3, 0.0};
  series.tuples = Array<std::int64_t>({2, 2});
  series.tuples.values = {0, 1, 1, 1};
  for (const char* readout : {"Y(0)*Y(1)", "Y(0)*Z(1)"}) {
    series.settings.push_back({{0.5, 0.5, 0.5, 0.5}, {"Z(0)", "Z(1)"}, readout, Array<double>({2, 2}, 0.25)});
  }
  return {&correlators_protocol(), {"-Z(0)", "n(1,up) - 0.5"}, {series}};
}

inline Experiment circuit() {
  Series series{"circuit", Array<double>({3, 1}, 1.0), Array<std::int64_t>({1, 1})};
  for (const char* readout : {"X(0)", "Y(0)", "Z(0)"})
    series.settings.push_back({{0.6, {0.0, 0.8}}, {}, readout});
  return {&circuit_protocol(), {}, {series}};
}

inline Experiment measured(Experiment experiment) {
  for (Series& series : experiment.series) {
    Readings& readings = series.readings;
    readings = {Array<double>(series.signal_shape()), Array<double>(series.signal_shape()),
                Array<std::int64_t>(series.signal_shape())};
    for (std::size_t i = 0; i < series.signal_count(); ++i) {
      readings.signal.values[i] = std::sin(1.0 + static_cast<double>(i));
      readings.error.values[i] = 0.01 / (1.0 + static_cast<double>(i));
      readings.shots.values[i] = 1000 + static_cast<std::int64_t>(i);
    }
  }
  return experiment;
}

// The message of the InputError that `action` throws; empty if it throws none.
template <class Action>
std::string refusal(const Action& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

struct Folder {
  std::filesystem::path path =
      std::filesystem::temp_directory_path() / ("qprobe-store-" + std::to_string(getpid()));
  Folder() { std::filesystem::create_directories(path); }
  ~Folder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }
};

}  // namespace qprobe::samples
