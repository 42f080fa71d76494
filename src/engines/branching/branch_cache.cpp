#include "engines/branching/branch_cache.hpp"

namespace qprobe {

History history_of(const Series& series, const Task& task, std::size_t branch) {
  History history;
  for (std::size_t slot = 1; slot <= task.tree->functions.size(); ++slot) {
    const std::vector<KickFunction>& choices = task.tree->functions[slot - 1];
    const KickFunction& function = choices[branch % choices.size()];
    branch /= choices.size();
    if (function.kind == KickFunction::Kind::Identity) continue;
    history.push_back({series.times(task.samples.front(), slot),
                       static_cast<std::size_t>(series.tuples(task.tuples.front(), slot)), function});
  }
  std::ranges::reverse(history);
  return history;
}

}  // namespace qprobe
