// What a laboratory knows and records: no Hamiltonian and no state. DATA.h5 holds exactly this.
#pragma once

#include <bit>
#include <optional>
#include <string>
#include <vector>

#include "base/archive.hpp"
#include "base/shared_list.hpp"
#include "experiment/imperfect/imperfections.hpp"

namespace qprobe {

struct Protocol;

// A profile of unit area, centred on its slot's time.
struct Window {
  enum class Shape { Box, Gaussian };
  Shape shape = Shape::Box;
  double width = 0.0;  // the full width of a box, sigma of a Gaussian
  const char* shape_name() const { return shape == Shape::Box ? "box" : "gaussian"; }
};

// One way to prepare, couple and read the probe. A classical drive has no qubits: prepare = {1}, every
// channel is "1", and the readout "matter" measures the operator of slot 1 in place of its kick.
// There can be a hundred thousand settings that mostly differ in one member, so equal members are shared.
struct Setting {
  SharedList<Complex> prepare;
  SharedList<std::string> channels;  // by slot, latest first; none where a Circuit says what is done
  std::string readout;               // a Pauli product such as "Y(0)*Z(1)", or "matter"
  SharedMatrix coupling;             // (slot, operator): g of exp(-i g channel x operator)

  int qubits() const { return std::countr_zero(prepare.size()); }
  bool reads_matter() const { return readout == "matter"; }
};

// Arrays over (sample, tuple, setting); each is empty where it does not apply.
struct Readings {
  Array<double> signal;  // NaN if not measured
  Array<double> error;
  Array<std::int64_t> shots;
  Array<double> variance;              // of one shot, where that gives one number, and not +-1
  Array<double> signal_by_vector;      // with a leading axis over random vectors, or batches of trajectories
  std::vector<double> vector_weights;  // they sum to 1; the exact signal is the weighted mean
};

// What one shot gives.
enum class Detector {
  Qubits,      // +1 or -1, or an eigenvalue of the matter's operator under a classical drive
  Pointers,    // the product of the homodyne outcomes of an oscillator for each slot
  Bits,        // a record: a bit for each slot. The signals are the frequencies of the strings
  Quadratures  // a record: a real number for each slot. The signals are the means of their products
};

// Every setting, on every tuple of operators, at every sample of times: one group of DATA.h5.
struct Series {
  std::string group;           // such as "order3"
  Array<double> times;         // (sample, slot), latest first
  Array<std::int64_t> tuples;  // (tuple, slot), indices into the operators
  std::vector<Setting> settings;
  std::optional<Window> window;
  // In the weak limit a signal is the derivative of the readout by the couplings of all slots, at zero.
  bool weak = false;
  Readings readings;
  Imperfections probe;  // of each of its qubits
  Detector detector = Detector::Qubits;
  // Records give each setting so many signals, one after the other, from shots that they share.
  std::size_t outcomes = 1;

  std::size_t samples() const { return times.extent(0); }
  std::size_t slots() const { return times.extent(1); }
  std::size_t tuple_count() const { return tuples.extent(0); }
  bool keeps_records() const { return detector == Detector::Bits || detector == Detector::Quadratures; }
  bool reads_signs() const { return detector == Detector::Qubits && !settings.front().reads_matter(); }
  bool has_variances() const { return !reads_signs() && !keeps_records(); }
  std::size_t width() const { return settings.size() * outcomes; }
  std::vector<std::size_t> signal_shape() const { return {samples(), tuple_count(), width()}; }
  std::size_t signal_count() const { return samples() * tuple_count() * width(); }
  // Of the experiments that a laboratory repeats, and so of Readings::shots.
  std::vector<std::size_t> run_shape() const { return {samples(), tuple_count(), settings.size()}; }
  std::size_t run_count() const { return samples() * tuple_count() * settings.size(); }
};

// The series that measures the variances of the operators, for pointers to choose their couplings by.
inline constexpr const char* kPilotGroup = "pilot";

struct Experiment {
  const Protocol* protocol = nullptr;
  std::vector<std::string> operators;  // each parses with parse_operator, without parameters
  std::vector<Series> series;
  // Whatever else reconstruction needs, under its path in DATA.h5: the operators' eigenvalues, site type,
  // positions, the spectrum asked for. A protocol's design writes it and its reconstruction reads it.
  Archive description;
};

}  // namespace qprobe
