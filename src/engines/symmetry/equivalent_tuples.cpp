#include "engines/symmetry/equivalent_tuples.hpp"

#include <limits>
#include <map>

#include "base/heap_bytes.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kNoSource = std::numeric_limits<std::size_t>::max();

// Gives equal lists one place in a TaskList.
class DistinctLists {
 public:
  explicit DistinctLists(TaskList& list) : list_(list) {}

  std::span<const std::size_t> of(const std::vector<std::size_t>& indices) {
    const auto [found, added] = known_.try_emplace(indices);
    if (added) found->second = list_.indices.emplace_back(indices);
    return found->second;
  }

 private:
  TaskList& list_;
  std::map<std::vector<std::size_t>, std::span<const std::size_t>> known_;
};

}  // namespace

// Tasks come with the earliest slots' operators ascending, so the tuples that stay have those operators in
// common as far as possible, and share their evolutions.
EquivalentTuples::EquivalentTuples(const std::vector<TupleClasses>& classes, TaskList& list)
    : classes_(&classes) {
  DistinctLists lists(list);
  std::map<std::pair<const std::size_t*, const std::size_t*>, std::size_t> sources_of;
  std::vector<std::size_t> computed;
  for (Task& task : list.tasks) {
    if (task.series >= classes.size() || classes[task.series].first.empty()) continue;
    const std::vector<std::size_t>& first = classes[task.series].first;
    const auto [found, added] =
        sources_of.try_emplace({task.samples.data(), lists.of(task.tree->settings).data()}, sources_.size());
    if (added) sources_.emplace_back(first.size(), kNoSource);
    computed.clear();
    for (const std::size_t tuple : task.tuples) {
      std::size_t& source = sources_[found->second][first[tuple]];
      if (source == kNoSource) computed.push_back(source = tuple);
    }
    if (computed.size() == task.tuples.size()) continue;
    thinned_.push_back({task, found->second});
    task.tuples = lists.of(computed);
  }
  std::erase_if(list.tasks, [](const Task& task) { return task.tuples.empty(); });
}

void EquivalentTuples::copy_signals(const Experiment& experiment, SignalSums& sums) const {
  for (const auto& [task, sources] : thinned_) {
    const Series& series = experiment.series[task.series];
    const TupleClasses& classes = (*classes_)[task.series];
    for (const std::size_t sample : task.samples) {
      for (const std::size_t tuple : task.tuples) {
        const std::size_t source = sources_[sources][classes.first[tuple]];
        if (source == tuple) continue;
        for (const std::size_t setting : task.tree->settings) {
          sums.copy(task.series, signal_index(series, sample, source, setting),
                    signal_index(series, sample, tuple, setting), classes.sign[source] * classes.sign[tuple]);
        }
      }
    }
  }
}

double EquivalentTuples::bytes() const {
  double bytes = heap_bytes(thinned_) + heap_bytes(sources_);
  for (const std::vector<std::size_t>& sources : sources_) bytes += heap_bytes(sources);
  return bytes;
}

}  // namespace qprobe
