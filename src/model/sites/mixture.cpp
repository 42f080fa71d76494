#include "model/sites/mixture.hpp"

#include <algorithm>
#include <cmath>

namespace qprobe {
namespace {

enum class Counted { Fermions, Spin, Bosons };

const SiteCharge* charge_named(const Site& site, const std::string& name) {
  const auto found = std::ranges::find(site.charges, name, &SiteCharge::name);
  return found == site.charges.end() ? nullptr : &*found;
}

bool holds_fermions(const Site& site) {
  return std::ranges::any_of(site.modes, &Mode::is_fermionic);
}

// Null if the site has none of it.
const SiteCharge* charge_for(const Site& site, Counted what) {
  if (what == Counted::Spin) return charge_named(site, "sz");
  return holds_fermions(site) == (what == Counted::Fermions) ? charge_named(site, "n") : nullptr;
}

class CommonCounts {
 public:
  explicit CommonCounts(const std::vector<Site>& pattern) {
    for (const Counted what : {Counted::Fermions, Counted::Spin, Counted::Bosons}) {
      const auto has_it = [&](const Site& site) { return charge_for(site, what) != nullptr; };
      if (counted_.size() < 2 && std::ranges::any_of(pattern, has_it)) counted_.push_back(what);
    }
    const auto is_electron = [](const Site& site) { return charge_named(site, "up") != nullptr; };
    if (std::ranges::any_of(pattern, is_electron)) spin_unit_ = 0.5;
    has_up_and_down_ = spin_unit_ > 0.0 && std::ranges::all_of(pattern, [&](const Site& site) {
                         return is_electron(site) || charge_for(site, Counted::Bosons) != nullptr;
                       });
  }

  Counts of(const Site& site, const Counts& own) const {
    Counts counts{};
    for (std::size_t i = 0; i < counted_.size(); ++i) {
      if (const SiteCharge* charge = charge_for(site, counted_[i])) {
        const double unit = counted_[i] == Counted::Spin ? spin_unit_ : 1.0;
        counts[i] = static_cast<int>(std::lround(charge->form.of(own) * charge->unit / unit));
      }
    }
    return counts;
  }

  std::vector<SiteCharge> charges(const Site& site) const {
    std::vector<SiteCharge> charges;
    if (has_up_and_down_) charges = {{"up", {{1, 1}}, 0.0, 0.5}, {"down", {{1, -1}}, 0.0, 0.5}};
    const bool fermions = !counted_.empty() && counted_[0] == Counted::Fermions;
    for (std::size_t i = 0; i < counted_.size(); ++i) {
      const ChargeForm form{{i == 0 ? 1 : 0, i == 1 ? 1 : 0}};
      if (counted_[i] == Counted::Spin) {
        const SiteCharge* own = charge_named(site, "sz");
        charges.push_back({"sz", form, own != nullptr ? own->offset : 0.0, spin_unit_});
      } else if (counted_[i] == Counted::Fermions || !fermions) {
        charges.push_back({"n", form});
      }
    }
    // Without fermions it is that of all excitations together, which the Rabi and Dicke models conserve.
    charges.push_back({"parity", {{1, fermions ? 0 : 1}, 2}});
    return charges;
  }

 private:
  std::vector<Counted> counted_;
  double spin_unit_ = -1.0;  // the Sz of one count
  bool has_up_and_down_ = false;
};

}  // namespace

std::vector<Site> with_common_counts(std::vector<Site> pattern) {
  const auto is_like_first = [&](const Site& site) { return site.type == pattern.front().type; };
  if (std::ranges::all_of(pattern, is_like_first)) return pattern;
  const CommonCounts common(pattern);
  for (Site& site : pattern) {
    for (Mode& mode : site.modes) {
      for (Level& level : mode.levels) level.counts = common.of(site, level.counts);
    }
    site.charges = common.charges(site);
  }
  return pattern;
}

}  // namespace qprobe
