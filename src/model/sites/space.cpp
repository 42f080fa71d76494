#include "model/sites/space.hpp"

namespace qprobe {

Space::Space(Lists lists, int sites) {
  for (int site = 0; site < sites; ++site) {
    for (const Mode& mode : (*lists.pattern)[site % lists.pattern->size()].modes)
      lists.modes.push_back(&mode);
    lists.first_modes.push_back(static_cast<int>(lists.modes.size()));
  }
  lists_ = std::make_shared<const Lists>(std::move(lists));
}

Space::Space(std::vector<Site> pattern, int sites)
    : Space(Lists{std::make_shared<const std::vector<Site>>(std::move(pattern))}, sites) {}

Space Space::qubits(int count) {
  static const Space one(spin_site(), 1);
  return one.with_sites(count);
}

Space Space::of_modes(const std::vector<int>& modes) const {
  Lists lists{lists_->pattern};
  for (const int mode : modes) lists.modes.push_back(lists_->modes[mode]);
  return Space(std::move(lists), 0);
}

std::vector<int> Space::modes_of(const std::vector<int>& sites) const {
  std::vector<int> modes;
  for (const int site : sites) {
    for (int mode = first_mode(site); mode < first_mode(site + 1); ++mode) modes.push_back(mode);
  }
  return modes;
}

double Space::states() const {
  double states = 1.0;
  for (int each = 0; each < modes(); ++each) states *= mode(each).size();
  return states;
}

bool Space::is_odd_before(int end, std::span<const int> levels) const {
  bool odd = false;
  for (int mode = 0; mode < end; ++mode) odd ^= is_odd(mode, levels[mode]);
  return odd;
}

void Space::add_to(Digest& digest) const {
  for (const Site& site : pattern()) digest.add(site.type->number).add(sites()).add(site.modes[0].size());
}

}  // namespace qprobe
