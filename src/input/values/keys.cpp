#include "input/values/keys.hpp"

#include <algorithm>

#include "base/spelling.hpp"
#include "model/sites/site_type.hpp"

namespace qprobe::run_file {
namespace {

struct KeyPlace {
  std::string place;
  std::vector<std::string> keys;
};

const std::vector<KeyPlace>& key_places() {
  static const std::vector<KeyPlace> kPlaces{
      {"under [protocol]", protocol_keys()},
      {"under [state]", {"degenerate", "pattern", "beta", "vectors", "path", "dataset"}},
      {"under [probe]", {"preparation_error", "readout_error", "trajectories"}},
      {"under [matter]", matter_keys()},
      {"in lattice = { ... } under [matter]", lattice_keys()},
      {"in sector = { ... } under [matter]", sector_keys()},
      {"in window = { ... } under [protocol]", {"width"}},
      {"in spectrum = { ... } under [protocol]", {"omega", "broadening"}}};
  return kPlaces;
}

}  // namespace

std::vector<std::string> matter_keys() {
  std::vector<std::string> keys{"site"};
  for (const SiteType* type : site_types()) {
    if (!type->key.name.empty() && std::ranges::count(keys, type->key.name) == 0)
      keys.push_back(type->key.name);
  }
  keys.insert(keys.end(),
              {"lattice", "on_bonds", "on_sites", "on_pairs", "terms", "sector", "blockade", "drive"});
  return keys;
}

std::vector<std::string> lattice_keys() {
  return {"shape", "periodic", "torus", "name", "vectors", "cell", "orbitals", "sites", "bonds", "positions"};
}

bool holds_word(const std::string& key, const Entry& value) {
  if (key == "between" || key == "site")
    return std::ranges::all_of(value.items(), [](const Entry& item) { return item.is_text(); });
  return value.is_text() &&
         (key == "kind" || key == "name" || key == "type" || key == "region" || key == "sequence");
}

std::vector<std::string> sector_keys() {
  std::vector<std::string> keys{"flip"};
  for (const SiteType* type : site_types())
    std::ranges::transform(type->site(2).charges, std::back_inserter(keys), &SiteCharge::name);
  return keys;
}

std::string place_of_key(const std::string& key) {
  if (key == "n" || key == "name") return {};  // far more often a parameter, or a mere note
  if (key == "level") return "under [state]";  // kept out of the search for misspellings, as too like "label"
  if (key == "T1" || key == "T2") return "under [probe]";
  if (key == "kind") return "under [state] or [protocol]";
  for (const auto& [place, keys] : key_places()) {
    if (std::ranges::count(keys, key) > 0) return place;
  }
  return {};
}

std::string key_resembling(const std::string& name) {
  std::string word = lower_case(name);
  for (const std::string_view count : {"n_", "num_"}) {
    if (word.starts_with(count)) word.erase(0, count.size());
  }
  if (!place_of_key(word).empty()) return word;
  if (word.size() < 4) return {};
  for (const KeyPlace& each : key_places()) {
    // Greek letters are close to each other, so the first letter must agree: zeta is no misspelt beta.
    std::string key = closest(word, each.keys);
    if (!key.empty() && (key[0] == word[0] || word == "n" + key)) return key;
  }
  return {};
}

}  // namespace qprobe::run_file
