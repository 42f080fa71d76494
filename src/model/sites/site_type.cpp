#include "model/sites/site_type.hpp"

#include <stdexcept>

namespace qprobe {
namespace {

// The built-in types are listed here, since a linker drops the files of a library that nothing calls.
std::vector<const SiteType*>& known_site_types() {
  static std::vector<const SiteType*> known{&spin_site(), &fermion_site(), &electron_site(), &boson_site(),
                                            &tj_site()};
  return known;
}

}  // namespace

Site SiteType::site(int levels) const {
  Site site = describe(levels);
  site.type = this;
  const auto is_sound = [](const Mode& mode) {
    return mode.size() >= 2 && mode.levels[0].counts == Counts{} && !mode.levels[0].odd;
  };
  if (site.modes.empty() || site.operators.empty() || site.letters.empty() ||
      !std::ranges::all_of(site.modes, is_sound))
    throw std::logic_error(name + " sites need operators, letters, and modes with an empty level 0 and more");
  return site;
}

bool register_site_type(const SiteType& type) {
  for (const SiteType* other : known_site_types()) {
    if (other->name == type.name || other->number == type.number)
      throw std::logic_error("the sites " + other->name + " and " + type.name + " share a name or number");
  }
  known_site_types().push_back(&type);
  return true;
}

const std::vector<const SiteType*>& site_types() {
  return known_site_types();
}

std::vector<Level> counted_levels(int levels) {
  std::vector<Level> counted(levels);
  for (int level = 0; level < levels; ++level) counted[level].counts[0] = level;
  return counted;
}

std::vector<Complex> pure_level(int levels, int level) {
  std::vector<Complex> amplitudes(levels);
  amplitudes[level] = 1.0;
  return amplitudes;
}

}  // namespace qprobe
