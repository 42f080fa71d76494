// [state]: what the matter is at t = 0.
#include <fmt/core.h>

#include <algorithm>
#include <fstream>

#include "input/limits.hpp"
#include "input/sections/sections.hpp"

namespace qprobe::run_file {
namespace {

using Kind = StateRequest::Kind;

constexpr int kDefaultVectors = 16;
constexpr double kStatesBeyondAnyMemory = 1e30;
constexpr std::uintmax_t kHashedBlock = 16'384;
constexpr std::uintmax_t kHashedBlocks = 4096;

ProductState read_pattern(Reader& reader, const Entry& entry, const Space& space) {
  const std::map<char, ProductState>& states = space.site(0).letters;
  std::string alphabet;
  for (const auto& [letter, modes] : states) alphabet += letter;
  const std::string pattern = entry.letters(alphabet);
  if (std::ssize(pattern) > space.sites()) {
    reader.warn(entry, fmt::format("there are {} letters for {} sites, so the last are not used",
                                   pattern.size(), space.sites()));
  }
  ProductState product;
  for (int site = 0; site < space.sites(); ++site)
    std::ranges::copy(states.at(pattern[site % pattern.size()]), std::back_inserter(product));
  return product;
}

void read_product(Reader& reader, const Entry& state, Plan& plan) {
  const Entry pattern = state.at("pattern", '"' + plan.space.site(0).type->example_pattern + '"');
  plan.state.product = read_pattern(reader, pattern, plan.space);
  for (const auto& [form, value] : plan.state.sector.conditions) {
    if (charges_of(plan.space, {{form}}, plan.state.product) == std::vector{Charge{value, 0}}) continue;
    pattern.refuse(
        "this state does not lie in the charge sector that matter.sector names; change the pattern, or "
        "remove sector");
  }
}

void read_thermal(Reader& reader, const Entry& state, Plan& plan) {
  plan.state.beta = reader.real(state.at("beta", "1.0"));
  const auto given = state.find("vectors");
  const int vectors = given ? static_cast<int>(reader.whole(*given, 2, kMaxVectors)) : kDefaultVectors;
  const bool exact = dimension(plan.space, plan.state.sector) <= kExactThermalStates;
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
  const std::vector<std::string> kinds{"ground", "product", "thermal", "file"};
  const std::vector<std::vector<std::string>> own{
      {"degenerate"}, {"pattern"}, {"beta", "vectors"}, {"path", "dataset"}};
  std::vector<std::string> keys{"kind", "parameters"};
  std::vector<std::string> all = keys;
  for (const auto& more : own) all.insert(all.end(), more.begin(), more.end());
  state.allow(all);
  const std::size_t kind = state.at("kind", "\"ground\"").choice(kinds);
  keys.insert(keys.end(), own[kind].begin(), own[kind].end());
  state.allow(keys, all, fmt::format("a {} state", kinds[kind]));
  return static_cast<Kind>(kind);
}

void read_quench(Reader& reader, const Entry& replacements, const Entry& matter, const Lattice& lattice,
                 Plan& plan) {
  Reader preparing = reader.with(replacements);
  preparing.record(replacements.names(), "state_", plan.parameters);
  plan.state.hamiltonian = read_hamiltonian(preparing, matter, lattice, plan.space);
  plan.state.quench = !std::ranges::equal(
      plan.state.hamiltonian.terms(), plan.hamiltonian.terms(),
      [](const Term& a, const Term& b) { return a.coefficient == b.coefficient && a.factors == b.factors; });
  if (plan.state.quench && (plan.state.kind == Kind::Product || plan.state.kind == Kind::File)) {
    reader.warn(replacements,
                "this kind of state does not depend on parameters, so they change only its recorded energy");
  }
}

}  // namespace

void read_state(Reader& reader, const Entry& root, const Lattice& lattice, Plan& plan, Digest& extras) {
  const Entry matter = root.at("matter", {});
  const Entry state = root.at("state", "kind = \"ground\"");
  plan.state.kind = read_state_kind(state);
  if (const auto replacements = state.find("parameters")) {
    read_quench(reader, *replacements, matter, lattice, plan);
  } else {
    plan.state.hamiltonian = plan.hamiltonian;
  }
  if (const auto sector = matter.find("sector")) plan.state.sector = read_sector(reader, *sector, plan);
  plan.charges = conserved_charges(plan.space, {&plan.hamiltonian, &plan.state.hamiltonian});
  if (plan.state.kind != Kind::Product && dimension(plan.space, plan.state.sector) > kStatesBeyondAnyMemory) {
    matter.at("lattice", {})
        .refuse(fmt::format("the state is sought among more than {} states, which no memory holds; use "
                            "fewer sites, or a sector with few particles",
                            kStatesBeyondAnyMemory));
  }
  switch (plan.state.kind) {
    case Kind::Ground:
      if (const auto degenerate = state.find("degenerate"))
        plan.state.mix_degenerate = degenerate->choice({"refuse", "mix"}) == 1;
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
