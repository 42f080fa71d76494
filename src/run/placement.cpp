#include "run/placement.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/quantities.hpp"
#include "basis/footprint/footprint.hpp"
#include "engines/initial_state/sizes.hpp"
#include "engines/joint/envelope_fit.hpp"
#include "solvers/slepc/krylov_exponential.hpp"

namespace qprobe {
namespace {

constexpr double kProgramBytes = 37.0 * (1 << 20);  // the libraries and MPI's buffers
constexpr double kWorthwhileSaving = 0.95;
constexpr double kCramped = 1.5;  // times the work with memory enough

// The cache must hold every branch of a tree, and its ancestors at each earlier slot.
std::size_t least_capacity(const Schedule& schedule) {
  std::size_t capacity = 1;
  for (const Task& task : schedule.tasks()) {
    std::size_t level = task.tree->branches();
    std::size_t total = task.tree->evolved();
    for (const auto& choices : task.tree->functions)
      total += std::min(level /= choices.size(), task.tree->evolved());
    capacity = std::max(capacity, total);
  }
  return capacity;
}

// Lets one evolution reach several samples. Each takes a vector, so large kets get two, which keeps an
// evolution within six vectors. Each also has its own sum of the Chebyshev series: beyond four samples, or a
// long span, those sums cost more than the shared recurrence saves.
CacheLimits with_several_samples(const Plan& plan, const CostEstimate& without) {
  constexpr double kLargeKet = 1e6;
  constexpr double kProductsInSpan = 100.0;
  double amplitudes = 0.0;
  for (const Charge& charge : without.widest) amplitudes += dimension(plan.space, plan.charges, charge);
  return {without.limits.capacity, amplitudes > kLargeKet ? 2U : 4U,
          kProductsInSpan / energy_scale(plan.hamiltonian), without.limits.drops_leaves_first};
}

EvolutionSpace workspace_of(const Plan& plan, const CostEstimate& estimate, int ranks, bool uses_krylov) {
  if (estimate.widest.empty()) return {};
  const bool is_real = estimate.real_kets && plan.drive.empty() && !uses_krylov;
  EvolutionSpace space = evolution_workspace(plan.hamiltonian, plan.charges, estimate.widest, ranks, is_real);
  for (const DrivenTerm& term : plan.drive)
    space.tables += evolution_workspace(term.op, plan.charges, estimate.widest, ranks).tables;
  double ket = 0.0;
  for (const Charge& charge : estimate.widest)
    ket += sizeof(Complex) * dimension(plan.space, plan.charges, charge) / ranks;
  // Beyond the vectors of Chebyshev's series, Taylor's holds a term for each power of the envelope.
  if (!plan.drive.empty()) space.vectors += ket * joint::kEnvelopeDegree;
  if (!uses_krylov) return space;
  // Its joint steps hold all the probe's kets at once, and extrapolate between several results.
  double kets = 1.0;
  for (const Series& series : plan.experiment.series) {
    if (plan.circuit || series.window) kets = std::max<double>(kets, series.settings.front().prepare.size());
  }
  space.tables += ket * kets * (kKrylovVectors + (kets > 1.0 || !plan.drive.empty() ? 8.0 : 0.0));
  return space;
}

}  // namespace

// It also evolves the ancestors of its first task anew.
double Placement::share_of_busiest() const {
  if (units == 0.0 || estimate.seconds == 0.0) return 0.0;
  const double tasks = units / initial_vectors;
  const double share = std::ceil(units / groups / workers) / tasks;
  if (share >= 1.0) return share;
  return std::min(share + std::max(estimate.first_task_seconds / estimate.seconds - 1.0 / tasks, 0.0), 1.0);
}

SweepCost::SweepCost(const Plan& plan, const Schedule& schedule, double hopeless_seconds)
    : plan_(plan), schedule_(schedule) {
  members_ = initial_vectors(plan) * static_cast<double>(plan.batches());
  fixed_ = fixed_cost(plan, schedule, members_);
  members_ = static_cast<double>(schedule.vectors(static_cast<std::size_t>(members_)).size());
  const std::size_t least = least_capacity(schedule);
  estimates_.push_back(estimate_cost(plan, schedule, {least}));
  if (estimates_.front().stored_bytes > 0.0) return;  // its engine keeps no branches
  if (estimates_.front().seconds > hopeless_seconds) return;
  for (const std::size_t capacity : {2 * least + 4, 4 * least + 24}) {
    if (schedule.tasks().size() <= 1) break;
    CostEstimate roomier = estimate_cost(plan, schedule, {capacity});
    if (roomier.evolved_time < kWorthwhileSaving * estimates_.back().evolved_time)
      estimates_.push_back(std::move(roomier));
  }
  if (estimates_.size() > 1) {
    const CacheLimits leaner{.capacity = estimates_.back().limits.capacity / 2 + 3,
                             .drops_leaves_first = true};
    CostEstimate lean = estimate_cost(plan, schedule, leaner);
    if (leaner.capacity >= least && lean.evolved_time <= estimates_.back().evolved_time)
      estimates_.back() = std::move(lean);
  }
  if (!plan.drive.empty() || schedule.request().uses_krylov) return;  // an evolution then reaches one time
  if (std::ranges::any_of(schedule.tasks(), [](const Task& task) { return task.samples.size() > 1; }))
    estimates_.push_back(estimate_cost(plan, schedule, with_several_samples(plan, estimates_.back())));
}

double SweepCost::sweeping_bytes(const CostEstimate& estimate, int ranks_per_state) const {
  const EvolutionSpace space =
      workspace_of(plan_, estimate, ranks_per_state, schedule_.request().uses_krylov);
  const double per_amplitude = sizeof(Complex) / static_cast<double>(ranks_per_state);
  return std::max(per_amplitude * estimate.evolving_amplitudes + space.vectors,
                  per_amplitude * estimate.peak_amplitudes) +
         space.tables + (estimate.kick_table_bytes + estimate.element_table_bytes) / ranks_per_state +
         fixed_.sweeping;
}

double SweepCost::bytes_per_rank(const CostEstimate& estimate, double preparing, int ranks_per_state) const {
  const double phases =
      std::max({sweeping_bytes(estimate, ranks_per_state), preparing + fixed_.preparing, fixed_.gathering});
  return kProgramBytes +
         std::max(fixed_.reading, fixed_.terms + fixed_.settings + estimate.probe_matrix_bytes + phases);
}

Placement SweepCost::place_with(int ranks, int ranks_per_state, double preparing,
                                double memory_per_rank) const {
  Placement placement{.ranks_per_state = ranks_per_state,
                      .groups = ranks / ranks_per_state,
                      .fixed = fixed_,
                      .initial_vectors = members_,
                      .units = units()};
  for (auto estimate = estimates_.rbegin(); estimate != estimates_.rend(); ++estimate) {
    placement.estimate = *estimate;
    placement.bytes_per_rank = bytes_per_rank(*estimate, preparing, ranks_per_state);
    placement.fits = placement.bytes_per_rank <= memory_per_rank;
    if (placement.fits) break;
  }
  if (placement.estimate.stored_bytes > 0.0) limit_store(placement, preparing, memory_per_rank);
  if (schedule_.request().workers > 1)
    placement.bytes_per_worker = fixed_.terms + placement.estimate.probe_matrix_bytes +
                                 sweeping_bytes(placement.estimate, ranks_per_state);
  return placement;
}

// Finds the fewest blocks that fit, and lets them use any memory that is left over.
void SweepCost::limit_store(Placement& placement, double preparing, double memory_per_rank) const {
  constexpr double kSlack = 1.05;  // a block holds whole vectors
  constexpr double kMostBlocks = 1e4;
  const double whole = placement.estimate.stored_bytes;
  CacheLimits limits = placement.estimate.limits;
  limits.stored_bytes = whole;
  for (double blocks = 2.0; !placement.fits && blocks < kMostBlocks; blocks = std::ceil(1.3 * blocks)) {
    limits.stored_bytes = kSlack * whole / blocks;
    const auto [smaller, added] = in_blocks_.try_emplace(blocks);
    if (added) smaller->second = estimate_cost(plan_, schedule_, limits);
    placement.estimate = smaller->second;
    placement.bytes_per_rank = bytes_per_rank(placement.estimate, preparing, placement.ranks_per_state);
    placement.fits = placement.bytes_per_rank <= memory_per_rank;
  }
  // A batch of streamed vectors can be as large as the block.
  const double spare = placement.estimate.limits.stored_bytes < whole
                           ? 0.0
                           : (memory_per_rank - placement.bytes_per_rank) / 2.0;
  placement.estimate.limits.stored_bytes =
      limits.stored_bytes + std::max(spare, 0.0) * placement.ranks_per_state;
}

Placement SweepCost::place(int ranks, int ranks_per_state, double memory_per_rank) const {
  if (ranks_per_state > ranks) {
    throw InputError(fmt::format(
        "--ranks-per-state {} needs at least as many ranks, and there {} {}; lower it, or start more "
        "with mpirun -n or srun",
        ranks_per_state, ranks == 1 ? "is" : "are", ranks));
  }
  const double preparing = preparation_bytes(plan_, ranks);
  if (ranks_per_state > 0) return place_with(ranks, ranks_per_state, preparing, memory_per_rank);
  int groups = static_cast<int>(std::clamp<double>(units(), 1.0, ranks));
  while (true) {
    Placement placement = place_with(ranks, ranks / groups, preparing, memory_per_rank);
    placement.groups = groups;
    // Fewer groups have more memory each, which may save more blocks than sharing a state costs.
    const bool is_cramped = placement.estimate.stored_bytes > 0.0 &&
                            placement.estimate.seconds > kCramped * estimates_.front().seconds;
    if ((placement.fits && !is_cramped) || groups == 1) return placement;
    groups = std::max(ranks / (ranks / groups + 1), 1);
  }
}

InputError too_large(const Placement& placement, const Plan& plan, double memory_per_rank) {
  const FixedCost& fixed = placement.fixed;
  const double of_terms = fixed.terms + fixed.preparing;
  const double of_settings = std::max(fixed.reading, fixed.settings + placement.estimate.probe_matrix_bytes +
                                                         std::max(fixed.sweeping, fixed.gathering));
  if (of_terms + of_settings > (placement.bytes_per_rank - kProgramBytes) / 2.0) {
    const bool terms = of_terms > of_settings;
    return InputError(
        fmt::format(
            "the sweep needs {} of memory on each rank, and {} is available. The {} take {} of it, which "
            "more ranks do not shrink; {}, start fewer ranks on each node, or correct the limit with "
            "--memory",
            format_bytes(placement.bytes_per_rank), format_bytes(memory_per_rank),
            terms ? "terms of the Hamiltonian and the operators" : "settings and signals",
            format_bytes(terms ? of_terms : of_settings),
            terms ? "use fewer sites or couplings of shorter range"
                  : "ask for fewer times, tuples, pulses, bins or qubits"),
        terms ? "matter" : "protocol");
  }
  return InputError(
      fmt::format("a charge sector of {} states needs {} of memory on each rank with {} for a state, and {} "
                  "is available; spread it over more ranks (mpirun -n, --ranks-per-state), shrink the system "
                  "or fix a sector, or correct the limit with --memory",
                  format_count(dimension(plan.space, plan.charges, typical_charge(plan))),
                  format_bytes(placement.bytes_per_rank), plural(placement.ranks_per_state, "rank"),
                  format_bytes(memory_per_rank)),
      "matter.lattice");
}

}  // namespace qprobe
