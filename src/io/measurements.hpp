// Collects what a laboratory measured, in any order and with repeats, into an experiment's readings.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "experiment/experiment.hpp"

namespace qprobe {

struct SignalIndex {
  std::size_t series = 0;
  std::size_t sample = 0;
  std::size_t tuple = 0;
  std::size_t setting = 0;

  // From and to the place in the series' arrays of readings.
  static SignalIndex at(const Experiment& experiment, std::size_t series, std::size_t place);
  std::size_t place(const Experiment& experiment) const;
};

struct Measurement {
  double signal = 0.0;
  std::int64_t shots = 0;  // 0 if not known
  double error = 0.0;      // 0 if not known
};

// The weighted mean of the rows that measured one signal.
// Rows whose errors are those of their shots pool the shots. Weighting them by their errors would be biased,
// since such an error depends on the signal. Any others are weighted by their inverse variances.
class RepeatedRows {
 public:
  // `two_valued` says that each shot gives +1 or -1, so that the shots imply an error.
  void add(const Measurement& row, bool two_valued);
  std::size_t rows() const { return rows_; }
  Measurement mean() const;

 private:
  Measurement first_;
  std::size_t rows_ = 0;
  bool pooled_ = true;
  bool all_counted_ = true;
  double sum_ = 0.0;
  double shots_ = 0.0;
  double sum_by_shots_ = 0.0;
  double weight_ = 0.0;  // in units of the first row's, so that tiny errors do not overflow
  double sum_by_weight_ = 0.0;
};

class Measurements {
 public:
  explicit Measurements(const Experiment& experiment);

  // Either all measurements have shots or an error, or none has.
  void add(const SignalIndex& index, const Measurement& measurement);
  // The frequencies or means of a record. Repeats pool their shots, and without shots count alike.
  void add_record(const SignalIndex& index, std::span<const double> signals, std::int64_t shots);
  Readings readings(std::size_t series) const;
  std::vector<std::string> warnings() const;  // of signals that are missing or repeated

 private:
  const Experiment& experiment_;
  std::vector<std::vector<RepeatedRows>> repeats_;  // by series and signal
  std::vector<double> record_sums_;  // by signal; an experiment with records has only that series
  bool weighted_ = false;
  bool counted_ = false;
};

}  // namespace qprobe
