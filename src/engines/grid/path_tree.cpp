#include "engines/grid/path_tree.hpp"

namespace qprobe {

std::size_t PathTree::child(std::size_t parent, double time, const History& kicks) {
  const auto [found, added] = children_.try_emplace({parent, time, kicks}, paths_.size());
  if (added) {
    paths_[parent].children.emplace(time, found->second);
    paths_[parent].times.push_back(time);
    paths_.push_back({parent, kicks});
  }
  return found->second;
}

std::size_t PathTree::ending(std::size_t path, const History& kicks) {
  const auto [found, added] = endings_.try_emplace({path, kicks}, paths_[path].endings.size());
  if (added) paths_[path].endings.push_back({kicks});
  return found->second;
}

void PathTree::add_times(std::size_t path, const std::vector<double>& times) {
  if (added_times_.emplace(path, &times).second)
    paths_[path].times.insert(paths_[path].times.end(), times.begin(), times.end());
}

void PathTree::finish() {
  children_.clear();
  endings_.clear();
  added_times_.clear();
  for (Path& path : paths_) {
    std::ranges::sort(path.times);
    path.times.erase(std::unique(path.times.begin(), path.times.end()), path.times.end());
    for (Path::Ending& ending : path.endings) {
      ending.first_output = outputs_;
      outputs_ += path.times.size();
    }
  }
}

std::size_t PathTree::output(std::size_t path, std::size_t ending, double time) const {
  const std::vector<double>& times = paths_[path].times;
  return paths_[path].endings[ending].first_output + (std::ranges::lower_bound(times, time) - times.begin());
}

History PathTree::history(std::size_t path) const {
  History kicks;
  for (; path != 0; path = paths_[path].parent)
    kicks.insert(kicks.begin(), paths_[path].kicks.begin(), paths_[path].kicks.end());
  return kicks;
}

}  // namespace qprobe
