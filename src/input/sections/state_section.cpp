// [state]: what the matter is at t = 0.
#include <fmt/core.h>

#include <algorithm>
#include <climits>
#include <fstream>
#include <set>

#include "base/spelling.hpp"
#include "input/limits.hpp"
#include "input/sections/sections.hpp"
#include "input/sections/site_keys.hpp"

namespace qprobe::run_file {
namespace {

using Kind = StateRequest::Kind;

constexpr int kDefaultVectors = 16;
constexpr double kStatesBeyondAnyMemory = 1e30;
constexpr std::uintmax_t kHashedBlock = 16'384;
constexpr std::uintmax_t kHashedBlocks = 4096;

ProductState read_pattern(Reader& reader, const Entry& entry, const Space& space) {
  std::set<char> letters;
  for (const Site& site : space.pattern()) {
    for (const auto& [letter, modes] : site.letters) letters.insert(letter);
  }
  const std::string pattern = entry.letters({letters.begin(), letters.end()});
  if (std::ssize(pattern) > space.sites()) {
    reader.warn(entry, fmt::format("there are {} letters for {} sites, so the last are not used",
                                   pattern.size(), space.sites()));
  }
  ProductState product;
  for (int site = 0; site < space.sites(); ++site) {
    const std::map<char, ProductState>& own = space.site(site).letters;
    const char letter = pattern[site % pattern.size()];
    if (!own.contains(letter)) {
      std::vector<std::string> known;
      known.reserve(own.size());
      for (const auto& [other, modes] : own) known.emplace_back(1, other);
      entry.refuse(fmt::format("\"{}\" names no state of site {}, which is of the type {}; use {}", letter,
                               site, space.site(site).type->name, alternatives(known)));
    }
    std::ranges::copy(own.at(letter), std::back_inserter(product));
  }
  return product;
}

// No letter of a t-J site holds two electrons, so only a blockade can be broken.
void require_allowed(const Entry& pattern, const Space& space, const ProductState& product) {
  const auto excludes = [&](int mode) { return product[mode][space.excluding_level(mode)] != 0.0; };
  const auto site_of = [&](int mode) {
    int site = 0;
    while (space.first_mode(site + 1) <= mode) ++site;
    return site;
  };
  for (int mode = 0; mode < space.modes(); ++mode) {
    for (const int rival : space.rivals(mode)) {
      if (!excludes(mode) || !excludes(rival)) continue;
      pattern.refuse(
          fmt::format("this state breaks the blockade, since the sites {} and {} can both be up; make "
                      "one of them d, and mind that the pattern repeats",
                      site_of(mode), site_of(rival)));
    }
  }
}

// 0 unless every spin points along x.
int flip_of(const ProductState& spins) {
  int flip = 1;
  for (const std::vector<Complex>& spin : spins)
    flip *= spin[0] == spin[1] ? 1 : spin[0] == -spin[1] ? -1 : 0;
  return flip;
}

void read_product(Reader& reader, const Entry& state, Plan& plan) {
  const Entry pattern = state.at("pattern", '"' + plan.space.site(0).type->example_pattern + '"');
  const ProductState& product = plan.state.product = read_pattern(reader, pattern, plan.space);
  require_allowed(pattern, plan.space, product);
  const Selection& sector = plan.state.sector;
  const auto holds = [&](const Selection::Condition& condition) {
    return charges_of(plan.space, {{condition.form}}, product) == std::vector{Charge{condition.value, 0}};
  };
  if (std::ranges::all_of(sector.conditions, holds) && (sector.flip == 0 || sector.flip == flip_of(product)))
    return;
  pattern.refuse(
      "this state does not lie in the charge sector that matter.sector names; change the pattern, or "
      "remove sector");
}

void read_excited(Reader& reader, const Entry& state, Plan& plan) {
  if (const auto energy = state.find("energy")) {
    if (state.find("level")) energy->refuse("level chooses the state already; give level or energy");
    plan.state.energy = reader.real(*energy);
    return;
  }
  if (!state.find("level"))
    state.refuse("an excited state needs level = 1 for the first, or energy = E for the one nearest to E");
  const Entry level = state.at("level", {});
  plan.state.level = static_cast<int>(reader.whole(level, 0, INT_MAX));
  if (const double states = selected_states(plan.space, plan.state.sector); plan.state.level >= states) {
    level.refuse(
        fmt::format("there is no level {}, since the sector has only {:.0f} state(s); give at most {:.0f}",
                    plan.state.level, states, states - 1.0));
  }
  if (plan.state.level == 0) plan.state.kind = Kind::Ground;
}

void read_thermal(Reader& reader, const Entry& state, Plan& plan) {
  plan.state.beta = reader.real(state.at("beta", "1.0"));
  const auto given = state.find("vectors");
  const int vectors = given ? static_cast<int>(reader.whole(*given, 2, kMaxVectors)) : kDefaultVectors;
  const bool exact = selected_states(plan.space, plan.state.sector) <= kExactThermalStates;
  plan.state.vectors = exact ? 0 : vectors;
  if (exact && given) {
    reader.warn(*given, fmt::format("a thermal state is exact up to {} states, so no random vectors are used",
                                    kExactThermalStates));
  }
  record_setting(plan, "beta", plan.state.beta);
}

// Hashes all of a file up to 64 MiB, and that much of a larger one in evenly spread blocks.
void add_contents(const Entry& entry, const std::filesystem::path& path, Digest& digest) {
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  std::ifstream file;
  if (!error) file.open(path, std::ios::binary);
  if (!file.is_open()) {
    entry.refuse(fmt::format("cannot read {}: {}; give the path from the run file's folder", path.string(),
                             error ? error.message() : "it does not open"));
  }
  digest.add(size);
  std::string block(kHashedBlock, '\0');
  const std::uintmax_t stride = std::max(kHashedBlock, size / kHashedBlocks);
  for (std::uintmax_t offset = 0; offset < size; offset += stride) {
    file.seekg(static_cast<std::streamoff>(offset));
    file.read(block.data(), kHashedBlock);
    digest.add(std::string_view(block.data(), file.gcount()));
  }
}

void read_file_state(const Entry& state, Plan& plan, Digest& extras) {
  const Entry path = state.at("path", "\"state.h5\"");
  plan.state.path = std::filesystem::path(plan.file_name).parent_path() / path.text();
  plan.state.dataset = state.at("dataset", "\"psi\"").text();
  add_contents(path, plan.state.path, extras);
}

Kind read_state_kind(const Entry& state) {
  const std::vector<std::string> kinds{"ground", "product", "thermal", "file", "excited"};
  const std::vector<std::vector<std::string>> own{{"degenerate"},
                                                  {"pattern"},
                                                  {"beta", "vectors"},
                                                  {"path", "dataset"},
                                                  {"level", "energy", "degenerate"}};
  std::vector<std::string> keys{"kind", "parameters"};
  std::vector<std::string> all = keys;
  for (const auto& more : own) all.insert(all.end(), more.begin(), more.end());
  state.allow(all);
  const std::size_t kind = state.at("kind", "\"ground\"").choice(kinds);
  keys.insert(keys.end(), own[kind].begin(), own[kind].end());
  state.allow(keys, all, fmt::format("{} {} state", kinds[kind] == "excited" ? "an" : "a", kinds[kind]));
  return static_cast<Kind>(kind);
}

// Both Hamiltonians must act on one space, and the lattice also gives the probes their positions.
void require_same_sites(Reader& preparing, const Entry& replacements, const Entry& matter,
                        const Cluster& cluster, const Space& space) {
  const Cluster own = read_lattice(preparing, matter.at("lattice", {}));
  const auto digest_of = [](const Space& of) {
    Digest digest;
    of.add_to(digest);
    return digest.value();
  };
  const bool same_lattice = own.lattice.sites() == cluster.lattice.sites() && own.bonds == cluster.bonds &&
                            own.lattice.sides() == cluster.lattice.sides() &&
                            own.lattice.geometry().positions == cluster.lattice.geometry().positions;
  if (same_lattice && digest_of(read_space(preparing, matter)) == digest_of(space)) return;
  replacements.refuse(
      fmt::format("these values would change {}, and a quench changes only the couplings; write "
                  "the change into the terms of the Hamiltonian",
                  same_lattice ? "the sites' levels or the blockade" : "the lattice"));
}

void read_quench(Reader& preparing, const Entry& replacements, const Entry& matter, const Cluster& cluster,
                 Plan& plan) {
  require_same_sites(preparing, replacements, matter, cluster, plan.space);
  preparing.record(replacements.names(), "state_", plan.parameters);
  plan.state.hamiltonian = read_hamiltonian(preparing, matter, cluster, plan.space);
  plan.state.quench = !std::ranges::equal(
      plan.state.hamiltonian.terms(), plan.hamiltonian.terms(),
      [](const Term& a, const Term& b) { return a.coefficient == b.coefficient && a.factors == b.factors; });
  if (plan.state.quench && (plan.state.kind == Kind::Product || plan.state.kind == Kind::File)) {
    preparing.warn(
        replacements,
        "this kind of state does not depend on parameters, so they change only its recorded energy");
  }
}

}  // namespace

void read_state(Reader& reader, const Entry& root, const Cluster& cluster, Plan& plan, Digest& extras) {
  const Entry matter = root.at("matter", {});
  const Entry state = root.at("state", "kind = \"ground\"");
  plan.state.kind = read_state_kind(state);
  std::optional<Reader> preparing;
  if (const auto replacements = state.find("parameters")) {
    read_quench(preparing.emplace(reader.with(*replacements)), *replacements, matter, cluster, plan);
  } else {
    plan.state.hamiltonian = plan.hamiltonian;
  }
  if (const auto sector = matter.find("sector"))
    plan.state.sector = read_sector(preparing ? *preparing : reader, *sector, plan);
  if (plan.state.kind != Kind::Product && dimension(plan.space, plan.state.sector) > kStatesBeyondAnyMemory) {
    matter.at("lattice", {})
        .refuse(fmt::format("the state is sought among more than {} states, which no memory holds; use "
                            "fewer sites, or a sector with few particles",
                            kStatesBeyondAnyMemory));
  }
  if (const auto degenerate = state.find("degenerate"))
    plan.state.mix_degenerate = degenerate->choice({"refuse", "mix"}) == 1;
  switch (plan.state.kind) {
    case Kind::Ground:
      break;
    case Kind::Excited:
      read_excited(reader, state, plan);
      break;
    case Kind::Product:
      read_product(reader, state, plan);
      break;
    case Kind::Thermal:
      read_thermal(reader, state, plan);
      break;
    case Kind::File:
      read_file_state(state, plan, extras);
      break;
  }
}

}  // namespace qprobe::run_file
