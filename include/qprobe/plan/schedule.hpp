// A plan's signals cut into tasks, in the order that lets neighbours share the most evolutions. A unit of
// work is one task on one initial vector. The tasks depend on neither ranks nor engine.
#pragma once

#include <span>
#include <vector>

#include "qprobe/plan/plan.hpp"
#include "qprobe/plan/tree.hpp"

namespace qprobe {

// Every listed sample, tuple and setting of one series. For instantaneous kicks these share the times and
// operators of slots 2 to k, since nothing evolves after the latest kick. With windows it is one sample and
// tuple, with the settings that differ only in their readout.
struct Task {
  std::size_t series = 0;
  std::span<const std::size_t> samples;  // by ascending latest time
  std::span<const std::size_t> tuples;
  const Tree* tree = nullptr;  // it lists the settings

  std::size_t signals() const { return samples.size() * tuples.size() * tree->settings.size(); }
};

inline std::size_t signal_index(const Series& series, std::size_t sample, std::size_t tuple,
                                std::size_t setting) {
  return (sample * series.tuple_count() + tuple) * series.settings.size() + setting;
}

class Schedule {
 public:
  explicit Schedule(const Plan& plan);
  Schedule(const Schedule&) = delete;
  Schedule& operator=(const Schedule&) = delete;

  const std::vector<Task>& tasks() const { return tasks_; }
  const std::vector<OperatorSpectrum>& spectra() const { return spectra_; }
  double bytes() const;  // that it takes in memory

 private:
  void add_kicks(const Series& series, std::size_t index, Channels& channels);
  void add_windows(const Series& series, std::size_t index);
  void add_circuit(const Series& series, std::size_t index);

  std::vector<OperatorSpectrum> spectra_;
  std::vector<Task> tasks_;
  // What the tasks point into.
  std::vector<std::vector<std::size_t>> orders_;
  std::vector<std::vector<Tree>> forests_;
};

enum class Engine { Automatic, Fast, Joint };

// Whether the series runs on the fast engine. Throws InputError if that was demanded and cannot be.
bool runs_fast(const Plan& plan, const Series& series, Engine engine);

}  // namespace qprobe
