#include "qprobe/plan/common_branches.hpp"

#include "qprobe/plan/sizes.hpp"

namespace qprobe {
namespace {

constexpr double kProductsPerHandover = 20.0;  // what copying a vector to every group may cost

using Stops = std::map<std::pair<History, double>, bool>;  // whether each is an ancestor

Stops first_stops(const Plan& plan, Engine engine, std::span<const Task> tasks, std::size_t capacity) {
  Stops stops;
  for (const Task& task : tasks.first(std::min(tasks.size(), capacity))) {
    const Series& series = plan.experiment.series[task.series];
    if (!runs_fast(plan, series, engine)) break;
    Stops more = stops;
    for (std::size_t branch = 0; branch < task.tree->branches(); ++branch) {
      const History history = history_of(series, task, branch);
      if (!is_leaf(history, task)) more.try_emplace({history, series.times(task.samples.front(), 0)}, false);
      for (auto kick = history.begin(); kick != history.end(); ++kick)
        more[{{history.begin(), kick}, kick->time}] = true;
    }
    if (more.size() > capacity) break;
    stops = std::move(more);
  }
  return stops;
}

}  // namespace

std::vector<Stop> common_branches(const Plan& plan, Engine engine,
                                  const std::vector<std::span<const Task>>& stretches, std::size_t capacity) {
  Stops common = first_stops(plan, engine, stretches.front(), capacity);
  for (auto stretch = stretches.begin() + 1; stretch != stretches.end() && !common.empty(); ++stretch) {
    const Stops own = first_stops(plan, engine, *stretch, capacity);
    std::erase_if(common, [&](const auto& stop) { return !own.contains(stop.first); });
  }
  std::vector<Stop> stops;
  double saved = 0.0;
  for (const auto& [place, ancestor] : common) {
    const auto& [history, time] = place;
    const bool continues = !stops.empty() && stops.back().history == history;
    const double from = continues ? stops.back().time : history.empty() ? 0.0 : history.back().time;
    if (!history.empty() || !is_stationary(plan)) saved += std::abs(time - from);
    stops.push_back({history, time, ancestor});
  }
  if (saved * energy_scale(plan.hamiltonian) < kProductsPerHandover * static_cast<double>(stops.size()))
    return {};
  return stops;
}

}  // namespace qprobe
