#include "engines/initial_state/ensemble.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "base/files.hpp"
#include "engines/initial_state/sizes.hpp"
#include "parallel/collective.hpp"
#include "solvers/excited/excited_states.hpp"
#include "solvers/ground/ground_states.hpp"
#include "solvers/thermal/thermal_states.hpp"

namespace qprobe {
namespace {

namespace fs = std::filesystem;
using Kind = StateRequest::Kind;

constexpr double kLoosestGroundTolerance = 1e-10;

bool by_typicality(const StateRequest& state) {
  return state.kind == Kind::Thermal && state.vectors > 0;
}

// Random vectors are large and finish one by one, so each has a file. Other members share one.
fs::path file_of(const StateRequest& state, const fs::path& folder, std::size_t member) {
  return folder / (by_typicality(state) ? fmt::format("vector-{}.kets", member) : "members.kets");
}

// Each mode of a product state has a definite fermion parity, so no term that survives carries a sign.
double product_energy(const Operator& hamiltonian, const ProductState& modes) {
  double energy = 0.0;
  for (const Term& term : hamiltonian.terms()) {
    Complex value = term.coefficient;
    for (const Factor& factor : term.factors) {
      const std::vector<Complex>& amplitudes = modes[factor.mode];
      Complex mean = 0.0;
      for (int level = 0; level < std::ssize(amplitudes); ++level) {
        const double element = weight(hamiltonian.space(), factor, level);
        if (element != 0.0) mean += std::conj(amplitudes[level + factor.shift]) * element * amplitudes[level];
      }
      value *= mean;
    }
    energy += value.real();
  }
  return energy;
}

// The record describes a prepared ensemble. It is written last, so it marks the work as done. Its lines are a
// digest of the rest; then sampled, energy, the number of members and any gap with its error; then each
// member; then each warning.
constexpr const char* kRecordName = "ensemble.txt";

std::string digest_line(std::string_view body) {
  return Digest().add(body).hex() + '\n';
}

void save_ensemble(const fs::path& folder, const Ensemble& ensemble) {
  std::string body = fmt::format("{:d} {} {}", ensemble.sampled, ensemble.energy, ensemble.members.size());
  body += ensemble.gap ? fmt::format(" {} {}\n", ensemble.gap->first, ensemble.gap->second) : "\n";
  for (const Ensemble::Member& member : ensemble.members) {
    body += fmt::format("{} {:d} {}\n", member.weight, member.eigenvalue.has_value(),
                        member.eigenvalue.value_or(0.0));
  }
  for (const std::string& warning : ensemble.warnings) body += warning + '\n';
  write_atomically(folder / kRecordName, digest_line(body) + body);
}

class Preparation {
 public:
  Preparation(GroupContext& group, const fs::path& folder, const CheckpointHooks& hooks,
              const std::function<void(std::size_t)>& before_new_eigenvectors)
      : group_(group),
        state_(group.plan.state),
        operator_(group.preparing_split ? group.preparing_split->rest : state_.hamiltonian),
        folder_(folder),
        hooks_(hooks),
        before_new_eigenvectors_(before_new_eigenvectors) {
    if (state_.quench || group.preparing_split || group.evolving_split)
      own_action_.emplace(group.hilbert, operator_);
  }

  Ensemble run() {
    if (state_.kind == Kind::Product) product();
    if (state_.is_one_level()) level();
    if (state_.kind == Kind::File) file();
    if (state_.kind == Kind::Thermal) by_typicality(state_) ? typicality() : exact_thermal();
    if (auto warning = group_.top_level.initial_warning(top_level_)) ensemble_.warnings.push_back(*warning);
    ensemble_.energy += constant_of(group_.preparing_split);
    together(group_.hilbert.comm(), [&] {
      if (rank_in(group_.hilbert.comm()) == 0) save_ensemble(folder_, ensemble_);
    });
    checkpoint("solver").discard();
    return ensemble_;
  }

 private:
  const Action& hamiltonian() const { return own_action_ ? *own_action_ : group_.hamiltonian; }
  double energy_of(const Ket& ket) const { return ket.dot(hamiltonian()(ket)).real(); }
  double top_level_of(const Ket& ket) const { return group_.top_level.in_initial(ket); }

  Checkpoint checkpoint(const std::string& name) const {
    return {group_.hilbert, folder_ / (name + ".checkpoint"), hooks_};
  }

  void add_member(double weight, double energy, double top_level, bool eigenstate) {
    const double evolving =
        energy + (constant_of(group_.preparing_split) - constant_of(group_.evolving_split));
    ensemble_.members.push_back(
        {weight, eigenstate && is_stationary(group_.plan) ? std::optional(evolving) : std::nullopt});
    ensemble_.energy += weight * energy;
    top_level_ += weight * top_level;
  }

  void save_members(const std::vector<Ket>& kets) const {
    if (starts_in_eigenstates(group_.plan)) before_new_eigenvectors_(kets.size());
    std::vector<const Ket*> pointers(kets.size());
    std::ranges::transform(kets, pointers.begin(), [](const Ket& ket) { return &ket; });
    save_kets(file_of(state_, folder_, 0), pointers, {});
  }

  void product() {
    const bool truncated = group_.plan.space.any_mode(&Mode::truncated);
    const double top_level = truncated ? top_level_of(group_.hilbert.product(state_.product)) : 0.0;
    add_member(1.0, product_energy(operator_, state_.product), top_level, false);
  }

  void level() {
    const GroundRequest request{state_.sector, state_.mix_degenerate ? Degeneracy::Mix : Degeneracy::Refuse,
                                std::min(group_.plan.tolerance, kLoosestGroundTolerance),
                                ground_solver_asked_for(group_.hilbert.comm()),
                                constant_of(group_.preparing_split)};
    const GroundStates found =
        state_.kind == Kind::Ground
            ? ground_states(hamiltonian(), request, checkpoint("solver"))
            : excited_states(hamiltonian(), request, {state_.level, state_.energy}, checkpoint("solver"));
    if (found.gap_error < found.gap && std::isfinite(found.gap)) ensemble_.gap = {found.gap, found.gap_error};
    for (std::size_t i = 0; i < found.kets.size(); ++i) {
      add_member(1.0 / static_cast<double>(found.kets.size()), found.energies[i], top_level_of(found.kets[i]),
                 true);
    }
    ensemble_.warnings = found.warnings;
    save_members(found.kets);
  }

  void file() {
    std::vector<Ket> kets;
    kets.push_back(read_file_state(group_, ensemble_.warnings));
    add_member(1.0, energy_of(kets[0]), top_level_of(kets[0]), false);
    save_members(kets);
  }

  void exact_thermal() {
    const ThermalStates states = exact_thermal_states(group_.hilbert, operator_, state_.sector, state_.beta);
    for (std::size_t i = 0; i < states.kets.size(); ++i) {
      add_member(states.weights[i], states.energies[i], top_level_of(states.kets[i]), true);
    }
    ensemble_.warnings = states.warnings;
    save_members(states.kets);
  }

  // The logarithm of its weight, its energy and its top-level occupation, saved with each random vector.
  std::vector<double> random_vector(std::size_t vector) {
    const fs::path path = file_of(state_, folder_, vector);
    if (std::optional<SavedKets> saved = load_kets(group_.hilbert, path)) return saved->notes;
    const Typicality& sampler =
        typicality_ ? *typicality_
                    : typicality_.emplace(operator_, state_.sector, state_.beta, group_.plan.noise.seed,
                                          group_.plan.tolerance, checkpoint("solver"));
    const Checkpoint progress = checkpoint(fmt::format("vector-{}", vector));
    const Typicality::Sample sample = sampler.sample(vector, progress);
    std::vector<double> notes{sample.log_weight, energy_of(sample.ket), top_level_of(sample.ket)};
    save_kets(path, std::vector{&sample.ket}, notes);
    progress.discard();
    return notes;
  }

  void typicality() {
    std::vector<std::vector<double>> notes(state_.vectors);
    for (std::size_t vector = 0; vector < notes.size(); ++vector) notes[vector] = random_vector(vector);
    const double heaviest = std::ranges::max(notes).front();
    double total = 0.0;
    for (const std::vector<double>& note : notes) total += std::exp(note[0] - heaviest);
    for (const std::vector<double>& note : notes)
      add_member(std::exp(note[0] - heaviest) / total, note[1], note[2], false);
    ensemble_.sampled = true;
  }

  GroupContext& group_;
  const StateRequest& state_;
  const Operator& operator_;  // the Hamiltonian that prepares the state, without any large constant
  const fs::path& folder_;
  const CheckpointHooks& hooks_;
  const std::function<void(std::size_t)>& before_new_eigenvectors_;
  std::optional<Action> own_action_;  // unless the one that evolves will do
  std::optional<Typicality> typicality_;
  Ensemble ensemble_;
  double top_level_ = 0.0;
};

// The saved ensemble, if every rank sees it and all its members are sound.
std::optional<Ensemble> sound_ensemble(const GroupContext& group, const fs::path& folder) {
  std::optional<Ensemble> saved = saved_ensemble(folder);
  if (std::error_code ignored;
      !saved && rank_in(group.hilbert.comm()) == 0 && fs::exists(folder / kRecordName, ignored)) {
    group.hilbert.warn(fmt::format(
        "the record of the initial state in {} is damaged; the state is computed again", folder.string()));
  }
  if (sum_over_ranks(group.hilbert.comm(), saved ? 0.0 : 1.0) > 0.0 || !saved) return std::nullopt;
  const StateRequest& state = group.plan.state;
  if (state.kind == Kind::Product) return saved;
  for (std::size_t file = 0; file < (by_typicality(state) ? saved->members.size() : 1); ++file) {
    if (!load_kets(group.hilbert, file_of(state, folder, file))) return std::nullopt;
  }
  return saved;
}

}  // namespace

std::optional<Ensemble> saved_ensemble(const fs::path& folder) {
  std::string text;
  try {
    text = read_file(folder / kRecordName, std::size_t{1} << 28);
  } catch (const InputError&) {
    return std::nullopt;
  }
  const std::string body = text.substr(text.find('\n') + 1);
  if (text != digest_line(body) + body) return std::nullopt;
  std::istringstream lines(body);
  Ensemble ensemble;
  std::size_t count = 0;
  lines >> ensemble.sampled >> ensemble.energy >> count;
  if (std::pair<double, double> gap; lines.peek() == ' ' && lines >> gap.first >> gap.second)
    ensemble.gap = gap;
  ensemble.members.resize(count);
  for (Ensemble::Member& member : ensemble.members) {
    bool stationary = false;
    double eigenvalue = 0.0;
    lines >> member.weight >> stationary >> eigenvalue;
    if (stationary) member.eigenvalue = eigenvalue;
  }
  if (!lines) return std::nullopt;
  for (std::string warning; std::getline(lines >> std::ws, warning);) ensemble.warnings.push_back(warning);
  return ensemble;
}

Ensemble prepare_ensemble(GroupContext& group, const fs::path& folder, const CheckpointHooks& hooks,
                          const std::function<void(std::size_t)>& before_new_eigenvectors) {
  if (std::optional<Ensemble> saved = sound_ensemble(group, folder)) return std::move(*saved);
  std::error_code ignored;  // the first write reports a folder that could not be made
  if (rank_in(group.hilbert.comm()) == 0) fs::create_directories(folder, ignored);
  return Preparation(group, folder, hooks, before_new_eigenvectors).run();
}

Ket load_member(GroupContext& group, const fs::path& folder, std::size_t member) {
  const StateRequest& state = group.plan.state;
  if (state.kind == Kind::Product) return group.hilbert.product(state.product);
  const fs::path path = file_of(state, folder, member);
  if (auto ket = load_ket(group.hilbert, path, by_typicality(state) ? 0 : member)) return std::move(*ket);
  throw StorageError(
      fmt::format("the initial state in {} is missing or damaged; run the same command again to "
                  "compute it anew",
                  path.string()));
}

}  // namespace qprobe
