#include "run/scan/scan_survey.hpp"

#include <fmt/core.h>

#include <atomic>
#include <numeric>

#include "base/threads.hpp"
#include "engines/initial_state/sizes.hpp"
#include "input/spectrum_change.hpp"
#include "parallel/collective.hpp"
#include "run/arrangement.hpp"
#include "run/run_time.hpp"
#include "solvers/ground/ground_states.hpp"

namespace qprobe {
namespace {

// Only the point with the most states is tried, and another may need more memory for other reasons.
constexpr double kRoomForOtherPoints = 4.0;
// The exact entropy of more sites may need all the memory of a rank.
constexpr std::size_t kLargestSharedRegion = 4;

}  // namespace

std::vector<std::size_t> ScanSurvey::largest_first(std::vector<std::size_t> points) const {
  std::erase_if(points, [&](std::size_t point) { return states[point] == 0.0; });
  // Later points come first among equals, since a scan often starts where a term vanishes.
  std::sort(points.begin(), points.end(),
            [&](std::size_t a, std::size_t b) { return std::pair(states[a], a) > std::pair(states[b], b); });
  points.erase(std::unique(points.begin(), points.end(),
                           [&](std::size_t a, std::size_t b) { return states[a] == states[b]; }),
               points.end());
  return points;
}

ScanSurvey survey_scan(MPI_Comm comm, const Scan& scan, const std::function<void(double)>& progress) {
  const bool is_alone = comm == MPI_COMM_NULL;
  const std::size_t count = scan.grid.size();
  ScanSurvey survey{std::vector<std::string>(count), std::vector<double>(count)};
  std::vector<std::uint64_t> hashes(2 * count);  // without the spectrum, and whole
  const std::size_t first = is_alone ? 0 : rank_in(comm);
  const std::size_t stride = is_alone ? 1 : ranks_in(comm);
  std::atomic<std::size_t> started = 0;
  std::atomic<int> excited = 0;
  in_threads((count + stride - 1 - first) / stride, [&](std::size_t number, int thread) {
    const std::size_t point = first + number * stride;
    const std::size_t before = started++;
    if (thread == 0) progress(static_cast<double>(before * stride) / static_cast<double>(count));
    try {
      const Plan plan = scan.plan_at(point);
      if (plan.state.kind == StateRequest::Kind::Excited) ++excited;
      hashes[2 * point] = Digest().add(hash_with_spectrum(plan, {})).value();
      hashes[2 * point + 1] = Digest().add(plan.portable_hash).value();
      survey.states[point] = std::max(dimension(plan.space, plan.charges, typical_charge(plan)), 1.0);
    } catch (const InputError&) {
      return;  // whoever takes the point records why
    }
  });
  if (!is_alone) {
    sum_over_ranks(comm, hashes);
    sum_over_ranks(comm, survey.states);
  }
  survey.has_excited_states = maximum(is_alone ? MPI_COMM_SELF : comm, excited) > 0.0;
  if (std::ranges::max(survey.states) == 0.0) scan.plan_at(0);
  Digest whole;
  for (std::size_t point = 0; point < count; ++point) {
    const std::string values = scan.grid.describe(point);
    survey.keys[point] = Digest().add(values).add(hashes[2 * point]).hex();
    whole.add(values).add(hashes[2 * point + 1]);
  }
  survey.hash = whole.hex();
  return survey;
}

// Neighbours cost about the same, so they go to different shards.
std::vector<std::size_t> points_of_shard(const Scan& scan, const Shard& shard) {
  std::vector<std::size_t> points;
  for (std::size_t point = shard.index; point < scan.grid.size(); point += shard.count)
    points.push_back(point);
  return points;
}

int scan_groups(const Scan& scan, const ScanSurvey& survey, const std::vector<std::size_t>& points,
                const SweepOptions& options, int ranks, double memory_per_rank) {
  SweepOptions whole = options;
  whole.shard = {};
  const int most = static_cast<int>(
      std::clamp<std::size_t>(points.size(), 1, std::max(ranks / std::max(options.ranks_per_state, 1), 1)));
  for (const std::size_t point : most > 1 ? survey.largest_first(points) : std::vector<std::size_t>()) {
    const Plan plan = scan.plan_at(point);
    try {
      for (int groups = most; groups > 0; groups = ranks / (ranks / groups + 1)) {
        if (arrange(plan, whole, ranks / groups, memory_per_rank).placement.fits) return groups;
      }
    } catch (const InputError&) {
      continue;  // it will be refused, as will one that no group can hold
    }
  }
  return most;
}

int scan_workers(const Scan& scan, const ScanSurvey& survey, const std::vector<std::size_t>& points,
                 const SweepOptions& options, int ranks, double memory_per_rank) {
  const std::vector<std::size_t> sizes = survey.largest_first(points);
  const auto workers =
      static_cast<int>(std::min<std::size_t>(options.threads, (points.size() + ranks - 1) / ranks));
  if (workers < 2 || sizes.empty() || options.ranks_per_state > 1 || options.uses_krylov) return 1;
  const Plan plan = scan.plan_at(sizes.front());
  // SLEPc serves one thread alone.
  if (survey.has_excited_states || ground_solver_asked_for(MPI_COMM_SELF) == GroundSolver::Slepc) return 1;
  if (options.reference && plan.region.size() > kLargestSharedRegion) return 1;
  const double rounds = std::ceil(static_cast<double>(points.size()) / ranks);
  if (rounds / std::ceil(rounds / workers) <
      kWorthWorkers * thread_speed_up(survey.states[sizes.front()], options.threads))
    return 1;
  SweepOptions alone = options;
  alone.shard = {};
  alone.threads = 1;
  try {
    return arrange(plan, alone, 1, memory_per_rank / workers / kRoomForOtherPoints).placement.fits ? workers
                                                                                                   : 1;
  } catch (const InputError&) {
    return 1;
  }
}

std::optional<Scan> read_scan_together(MPI_Comm comm, const std::filesystem::path& path,
                                       const std::vector<std::string>& overrides) {
  std::optional<Scan> scan;
  together(comm, [&] { scan = read_scan(path, overrides); });
  require_same_contents(comm, path, scan ? scan->run_file : "");
  return scan;
}

}  // namespace qprobe
