#include "run/arrangement.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <utility>

#include "base/errors.hpp"
#include "engines/engine.hpp"
#include "numerics/blas.hpp"
#include "run/run_time.hpp"

namespace qprobe {
namespace {

constexpr double kWorthAnotherEngine = 0.8;  // of the time; the estimates are no better than that
constexpr double kMoment = 0.02;             // seconds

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
  const double beside_blas = std::min(memory_per_rank, address_space - kBlasBufferBytes);
  const auto with = [&](const Engine* engine) {
    // An engine that regroups does so for the sake of matrix products.
    const bool uses_blas = engine != nullptr && engine->regroups();
    const double memory = uses_blas ? beside_blas : memory_per_rank;
    request.preferred = engine;
    request.memory = std::max(memory, 1.0) * ranks;
    auto schedule = std::make_unique<Schedule>(plan, request);
    Placement placement = SweepCost(plan, *schedule).place(ranks, options.ranks_per_state, memory);
    // Dense matrices only save time, so they get the memory that is left over.
    placement.dense = dense_use(placement.estimate, placement.share_of_busiest(),
                                options.uses_krylov ? 0.0 : beside_blas - placement.bytes_per_rank);
    placement.bytes_per_rank += placement.dense.bytes;
    return Arrangement{std::move(schedule), std::move(placement)};
  };
  Arrangement best = with(options.engine);
  for (const Engine* engine : engines()) {
    if (options.engine != nullptr || options.uses_krylov || !engine->regroups() || seconds_of(best) < kMoment)
      continue;
    const auto serves = [&](const Series& series) { return engine->obstacle(plan, series).empty(); };
    if (std::ranges::none_of(plan.experiment.series, serves)) continue;
    Arrangement other = with(engine);
    if (seconds_of(other) < kWorthAnotherEngine * seconds_of(best)) best = std::move(other);
  }
  return best;
}

}  // namespace qprobe
