#include "protocols/correlators/simulation/exact_correlators.hpp"

#include <utility>

#include "engines/matter_evolution.hpp"
#include "engines/schedule.hpp"
#include "experiment/estimation/walsh_hadamard.hpp"

namespace qprobe {
namespace {

// The state just after slot 2, with each subset of slots 2 to k applied: slot 2 is the highest bit.
std::vector<Ket> subsets_applied(GroupContext& group, MatterEvolution& evolution, Ket state,
                                 std::span<const double> times, std::span<const std::int64_t> tuple) {
  std::vector<Ket> kets;
  kets.push_back(std::move(state));
  double now = 0.0;
  for (std::size_t slot = times.size() - 1; slot > 0; --slot) {
    for (Ket& ket : kets) evolution.evolve(ket, now, times[slot]);
    now = times[slot];
    for (std::size_t i = 0, count = kets.size(); i < count; ++i)
      kets.push_back(group.action(tuple[slot])(kets[i]));
  }
  return kets;
}

// A string is <bra| A1 |ket>, with the operators that join on the left in the bra and the others in the ket.
void add_strings(GroupContext& group, const Series& series, const Task& task, Ket state, double weight,
                 Array<Complex>& strings, const std::function<void()>& between_steps) {
  const auto times = series.times.row(task.samples.front());
  MatterEvolution evolution(group);
  std::vector<Ket> kets =
      subsets_applied(group, evolution, std::move(state), times, series.tuples.row(task.tuples.front()));
  std::vector<const Ket*> pointers;
  pointers.reserve(kets.size());
  for (const Ket& ket : kets) pointers.push_back(&ket);
  std::vector<Operator> latest;
  for (const std::size_t tuple : task.tuples) latest.push_back(group.plan.operators[series.tuples(tuple, 0)]);
  double now = times.size() > 1 ? times[1] : 0.0;
  for (const std::size_t sample : task.samples) {
    for (Ket& ket : kets) evolution.evolve(ket, now, series.times(sample, 0));
    now = series.times(sample, 0);
    const std::vector<Matrix> elements = matrix_elements(latest, pointers);
    for (std::size_t i = 0; i < latest.size(); ++i) {
      for (std::size_t left = 0; left < kets.size(); ++left) {
        strings(sample, task.tuples[i], left) += weight * elements[i](left, kets.size() - 1 - left);
      }
    }
    between_steps();
  }
  group.trim_actions();
}

Array<Complex> sectors_of(const Array<Complex>& strings) {
  Array<Complex> sectors(strings.shape);
  const std::size_t count = strings.shape.back();
  for (std::size_t i = 0; i < sectors.size(); ++i) {
    for (std::size_t string = 0; string < count; ++string) {
      sectors.values[i] += hadamard_sign(string, i % count) / count * strings.values[i - i % count + string];
    }
  }
  return sectors;
}

}  // namespace

Archive exact_correlators(const ReferenceInput& input) {
  GroupContext& group = input.group;
  const Schedule schedule(group.plan);
  Archive archive;
  for (std::size_t index = 0; index < group.plan.experiment.series.size(); ++index) {
    const Series& series = group.plan.experiment.series[index];
    if (series.group == kPilotGroup) continue;
    Array<Complex> strings({series.samples(), series.tuple_count(), sector_count(series.slots())});
    for (std::size_t member = 0; member < input.ensemble.members.size(); ++member) {
      for (const Task& task : schedule.tasks()) {
        // The strings do not depend on the settings, so only the task with the first setting is run.
        if (task.series != index || task.tree->settings.front() != 0) continue;
        add_strings(group, series, task, load_member(group, input.states, member),
                    input.ensemble.members[member].weight, strings, input.between_steps);
      }
    }
    archive.put("/reference/" + series.group + "/sectors", sectors_of(strings),
                {"sample", "tuple", "sector"});
    archive.put("/reference/" + series.group + "/strings", std::move(strings), {"sample", "tuple", "sector"});
  }
  return archive;
}

}  // namespace qprobe
