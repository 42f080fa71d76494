#include "run/arrangement.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <optional>
#include <utility>

#include "base/errors.hpp"
#include "engines/engine.hpp"
#include "numerics/blas.hpp"
#include "run/machine.hpp"
#include "run/run_time.hpp"

namespace qprobe {
namespace {

constexpr double kWorthAnotherEngine = 0.8;  // of the time; the estimates are no better than that
constexpr double kMoment = 0.02;             // seconds
constexpr std::size_t kManySamples = 1000;
constexpr double kHopeless = 100.0;  // times as slow; a larger cache of branches never makes up for that

double seconds_of(const Arrangement& arrangement) {
  return arrangement.placement.fits ? sweep_seconds(arrangement.placement) : HUGE_VAL;
}

}  // namespace

Arrangement arrange(const Plan& plan, const SweepOptions& options, int ranks, double memory_per_rank,
                    double address_space) {
  ScheduleRequest request{
      .demanded = options.engine, .shard = options.shard, .uses_krylov = options.uses_krylov, .ranks = ranks};
  if (options.uses_krylov && options.engine != nullptr && options.engine->regroups()) {
    throw InputError(
        fmt::format("--engine {} has an evolution of its own; with --propagator krylov use --engine auto",
                    options.engine->name()));
  }
  request.symmetries =
      options.uses_symmetries ? find_symmetries(plan) : SweepSymmetries{"none sought, by --no-symmetry"};
  const int threads = std::max(options.threads, 1);
  address_space -= (threads - 1) * kAddressSpaceOfThread;
  if (threads > 1) memory_per_rank = std::min(memory_per_rank, address_space);
  const double beside_blas = std::min(memory_per_rank, address_space - kBlasBufferBytes);
  double hopeless_seconds = HUGE_VAL;
  const auto with = [&](const Engine* engine, int workers) {
    // An engine that regroups does so for the sake of matrix products.
    const bool uses_blas = engine != nullptr && engine->regroups();
    const double memory = uses_blas ? beside_blas : memory_per_rank;
    request.preferred = engine;
    request.workers = workers;
    request.memory = std::max(memory, 1.0) * ranks;
    auto schedule = std::make_unique<Schedule>(plan, request);
    Placement placement = SweepCost(plan, *schedule, hopeless_seconds)
                              .place(ranks, workers > 1 ? 1 : options.ranks_per_state, memory / workers);
    placement.threads = threads;
    placement.workers = workers;
    placement.bytes_per_rank += (workers - 1) * placement.bytes_per_worker;
    // Dense matrices only save time, so they get the memory that is left over.
    placement.dense =
        dense_use(placement.estimate, placement.share_of_busiest(),
                  options.uses_krylov ? 0.0 : (beside_blas - placement.bytes_per_rank) / workers);
    placement.bytes_per_rank += workers * placement.dense.bytes;
    return Arrangement{std::move(schedule), std::move(placement)};
  };
  // Threads share a large state. A small one cannot keep them busy, so they may take units of their own,
  // unless SLEPc evolves them, which serves one thread alone.
  const auto best_with = [&](const Engine* engine) {
    Arrangement shared = with(engine, 1);
    const Placement& placement = shared.placement;
    const bool regroups = engine != nullptr && engine->regroups();
    const int workers =
        regroups ? threads : static_cast<int>(std::min<double>(threads, std::ceil(placement.units / ranks)));
    if (workers < 2 || placement.groups < ranks || options.uses_krylov || !placement.fits ||
        seconds_of(shared) < kMoment)
      return shared;
    const double unshared = placement.estimate.unshared_seconds / placement.estimate.seconds;
    const double expected =
        1.0 / (unshared + (1.0 - unshared) / thread_speed_up(placement.estimate.largest_sector, threads));
    if (kWorthWorkers * expected > workers) return shared;
    Arrangement apart = with(engine, workers);
    return kWorthWorkers * seconds_of(apart) < seconds_of(shared) ? std::move(apart) : std::move(shared);
  };
  if (options.engine != nullptr || options.uses_krylov) return best_with(options.engine);
  // Many samples are slow to estimate by the usual engines, and seldom suit them. Otherwise those come first.
  std::optional<Arrangement> usual;
  if (std::ranges::all_of(plan.experiment.series,
                          [](const Series& series) { return series.samples() < kManySamples; }))
    usual = best_with(nullptr);
  std::optional<Arrangement> regrouped;
  for (const Engine* engine : engines()) {
    const auto serves = [&](const Series& series) { return engine->obstacle(plan, series).empty(); };
    if (!engine->regroups() || (usual && seconds_of(*usual) < kMoment) ||
        std::ranges::none_of(plan.experiment.series, serves))
      continue;
    Arrangement other = best_with(engine);
    if (!regrouped || seconds_of(other) < seconds_of(*regrouped)) regrouped = std::move(other);
  }
  if (regrouped) hopeless_seconds = kHopeless * ranks * threads * std::max(seconds_of(*regrouped), kMoment);
  if (!usual) usual = best_with(nullptr);
  const bool regroups = regrouped && seconds_of(*usual) >= kMoment &&
                        seconds_of(*regrouped) < kWorthAnotherEngine * seconds_of(*usual);
  return std::move(regroups ? *regrouped : *usual);
}

}  // namespace qprobe
