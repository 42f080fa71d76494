// The report of `qprobe plan`: what a run file asks for, and what it would cost.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/quantities.hpp"
#include "base/threads.hpp"
#include "basis/footprint/footprint.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "engines/engine.hpp"
#include "engines/initial_state/sizes.hpp"
#include "experiment/imperfect/consequences.hpp"
#include "experiment/protocol.hpp"
#include "experiment/records/record_model.hpp"
#include "experiment/series/expected_errors.hpp"
#include "run/arrangement.hpp"
#include "run/machine.hpp"
#include "run/run_time.hpp"
#include "run/scan/scan_survey.hpp"
#include "run/thread_workers.hpp"

namespace qprobe {
namespace {

// Past this the partition's tables alone would not fit on a login node.
constexpr double kMostStatesToPartition = 2e13;
// Beside its simulation, each point of a scan is read and planned, and in the end reconstructed and stored.
constexpr double kSecondsForPoint = 3e-3;
constexpr double kSecondsToStackPoint = 1e-3;

void line(const char* label, const std::string& text) {
  fmt::print("{:<12}{}\n", label, text);
}

void print_matter(const Plan& plan) {
  std::map<std::string, double> counts;
  for (int site = 0; site < plan.space.sites(); ++site) ++counts[plan.space.site(site).type->name];
  std::string text;
  for (const auto& [type, count] : counts) text += plural(count, type + " site") + ", ";
  text += plural(plan.hamiltonian.terms().size(), "term") + " in H";
  if (!plan.drive.empty()) text += ", driven by " + plural(plan.drive.size(), "envelope");
  line("matter", text);
  const std::size_t sectors = initial_charges(plan).size();
  const std::string states = format_count(dimension(plan.space, plan.charges, typical_charge(plan)));
  if (plan.charges.forms.empty()) return line("dimension", states + ", with no conserved charge");
  line("dimension", sectors == 1 ? states + " in the state's charge sector"
                                 : fmt::format("{} in the largest of {} charge sectors", states, sectors));
}

void print_experiment(const Plan& plan) {
  int qubits = 0;
  double settings = 0.0;
  for (const Series& series : plan.experiment.series) {
    for (const Setting& setting : series.settings) qubits = std::max(qubits, setting.qubits());
    settings += series.settings.size();
  }
  const Series& last = plan.experiment.series.back();
  const bool has_pointers = qubits == 0 && last.detector != Detector::Qubits && last.group != kShadowsGroup;
  line("probes", has_pointers ? plural(last.slots(), "oscillator") : plural(qubits, "qubit"));
  line("settings", format_count(settings));
  for (const Series& series : plan.experiment.series) {
    line("signals",
         fmt::format("{} in /{}: {} x {} x {}{}", format_count(series.signal_count()), series.group,
                     plural(series.samples(), "sample"), plural(series.tuple_count(), "tuple"),
                     plural(series.settings.size(), "setting"),
                     series.keeps_records() ? " x " + plural(series.outcomes, "outcome") : ""));
  }
  if (plan.noise.shots > 0) line("shots", format_count(plan.noise.shots) + " for each signal");
  if (plan.noise.total_shots > 0) line("shots", format_count(plan.noise.total_shots) + " in all");
}

void print_imperfections(const Plan& plan) {
  if (!imperfections_of(plan.experiment).any()) return;
  const auto [shortest, longest] = shot_factors(plan.experiment);
  std::string text = fmt::format("the same errors take {:.3g} times the shots of a perfect probe", shortest);
  if (longest > 1.01 * shortest) {
    text += std::isfinite(longest)
                ? fmt::format(" in the shortest experiment, and {:.3g} times in the longest", longest)
                : " in the shortest experiment, and no shots make up for the decay in the longest";
  }
  line("imperfect", text);
  if (plan.trajectories > 0)
    line("decay", fmt::format("by {} quantum trajectories, whose scatter enters the errors; fewer "
                              "probe.trajectories are quicker",
                              format_count(plan.trajectories)));
}

void print_expected_errors(const Plan& plan) {
  for (const ExpectedErrors& errors : expected_errors(plan.experiment, plan.noise))
    line("errors", fmt::format("at most {:.2g} to {:.2g} for the sectors of order {}", errors.least,
                               errors.most, errors.order));
}

void print_traffic(const Plan& plan, int ranks) {
  const Charge charge = typical_charge(plan);
  if (dimension(plan.space, plan.charges, charge) > kMostStatesToPartition) return;
  const Traffic traffic = count_traffic(plan.hamiltonian, plan.charges, charge, ranks);
  line("traffic",
       fmt::format("each H.v with one state on {}: the busiest receives {} ({:.0f} bytes) in {}; {} in all{}",
                   plural(ranks, "rank"), format_bytes(traffic.bytes_per_rank), traffic.bytes_per_rank,
                   plural(traffic.messages_per_rank, "message"), format_bytes(traffic.total_bytes),
                   traffic.sampled ? " (from a sample of the rows)" : ""));
  if (traffic.transposes) line("transposed", "the terms on the first modes, which would otherwise move more");
  line("balance", fmt::format("the fullest rank holds {:.4f} times the mean", traffic.imbalance));
}

// The time of the same run in the weak limit, if it has one.
std::optional<RunTime> time_in_weak_limit(const Arguments& arguments, int ranks, double memory) {
  if (!std::filesystem::is_regular_file(arguments.input)) return std::nullopt;  // a pipe has been read
  std::vector<std::string> overrides = arguments.overrides;
  overrides.emplace_back("protocol.coupling=\"weak\"");
  try {
    const Plan plan = read_plan(arguments.input, overrides);
    const Arrangement weak = arrange(plan, arguments.sweep, ranks, memory);
    if (weak.placement.fits) return run_time(plan, *weak.schedule, weak.placement);
  } catch (const InputError&) {
    return std::nullopt;  // such as with shots, or for another protocol
  }
  return std::nullopt;
}

void print_time(const Plan& plan, const Arguments& arguments, const Arrangement& arrangement, double memory) {
  constexpr double kMuchCheaper = 3.0;
  constexpr double kSecondsWorthSaving = 0.6;
  const double slowness = slowness_of_machine();
  const RunTime time = run_time(plan, *arrangement.schedule, arrangement.placement);
  line("time", fmt::format("about {} on cores like this one", format_duration(time.total(slowness))));
  if (time.total() < kSecondsWorthSaving + kMuchCheaper * time.initial_state ||
      std::ranges::any_of(plan.experiment.series, &Series::weak))
    return;
  const std::optional<RunTime> weak =
      time_in_weak_limit(arguments, arrangement.schedule->request().ranks, memory);
  if (!weak || time.total() < kMuchCheaper * weak->total()) return;
  line("cheaper", fmt::format("coupling = \"weak\" would take about {}, and gives the sectors without bias",
                              format_duration(weak->total(slowness))));
}

void print_work(const Plan& plan, const Arguments& arguments) {
  const SweepOptions& options = arguments.sweep;
  const bool memory_given = options.memory_per_rank > 0.0;
  const double memory = memory_given ? options.memory_per_rank : memory_per_process(1);
  const int ranks = arguments.ranks == 1 ? std::max(options.ranks_per_state, 1) : arguments.ranks;
  const Arrangement arrangement = arrange(plan, options, ranks, memory);
  const Schedule& schedule = *arrangement.schedule;
  const Placement& placement = arrangement.placement;
  line("symmetry", schedule.request().symmetries.description);
  line("engine", schedule.engine_of(schedule.tasks().back()).name());
  line("units", fmt::format("{}, on {}", format_count(placement.units),
                            plural(placement.initial_vectors, "initial vector")));
  line("evolutions", fmt::format("{}, through a time of {:.6g} in all",
                                 format_count(placement.estimate.evolutions * placement.initial_vectors),
                                 placement.estimate.evolved_time * placement.initial_vectors));
  line("memory", fmt::format("{} per rank at the peak, with {} of {}", format_bytes(placement.bytes_per_rank),
                             plural(placement.groups, "group"), plural(placement.ranks_per_state, "rank")));
  line("threads", placement.workers > 1
                      ? fmt::format("{} in each rank, which take units of their own", placement.workers)
                  : placement.threads > 1
                      ? fmt::format("{} in each rank, which share its states", placement.threads)
                      : "1 in each rank");
  print_time(plan, arguments, arrangement, memory);
  if (ranks > 1) print_traffic(plan, placement.ranks_per_state > 1 ? placement.ranks_per_state : ranks);
  std::fflush(stdout);
  if (placement.fits) return;
  // Without --memory the job may well be meant for a larger machine than this one.
  if (memory_given) throw too_large(placement, plan, memory);
  print_warning(fmt::format(
      "that is more memory than the {} free here; see what more ranks need with --ranks N --memory SIZE",
      format_bytes(memory)));
}

void print_single(const Plan& plan, const Arguments& arguments) {
  for (const auto& warnings : {plan.warnings, foreseen_warnings(plan.experiment, plan.noise)})
    std::ranges::for_each(warnings, print_warning);
  if (plan.has_model) {
    line("plan", plan.hash);
    print_matter(plan);
  } else {
    line("matter", plural(plan.space.sites(), "site") +
                       " with no Hamiltonian and no state, to be measured in a laboratory");
  }
  print_experiment(plan);
  print_imperfections(plan);
  try {
    plan.has_model ? print_work(plan, arguments) : print_expected_errors(plan);
  } catch (const InputError& error) {
    throw error.key().empty() ? error : plan.located(error);
  }
  if (const auto& note = plan.experiment.protocol->plan_note)
    fmt::print("\n{}\n", note(plan.experiment, plan.noise));
}

// The whole scan, and then its largest point on one group.
void print_scan(const Scan& scan, Arguments arguments) {
  std::ranges::for_each(scan.warnings, print_warning);
  ProgressDisplay display;
  const ScanSurvey survey = survey_scan(
      MPI_COMM_NULL, scan, [&](double fraction) { display.update("checking the points", fraction); });
  display.clear();
  const std::vector<std::size_t> points = points_of_shard(scan, {});
  const double memory =
      arguments.sweep.memory_per_rank > 0.0 ? arguments.sweep.memory_per_rank : memory_per_process(1);
  const int groups = scan_groups(scan, survey, points, arguments.sweep, arguments.ranks, memory);
  const int threads = arguments.sweep.threads;
  const int workers =
      groups == arguments.ranks ? scan_workers(scan, survey, points, arguments.sweep, groups, memory) : 1;
  arguments.ranks /= groups;
  if (workers > 1) arguments.sweep.threads = 1;
  const std::vector<std::size_t> sizes = survey.largest_first(points);
  const double slowness = slowness_of_machine();
  double seconds = 0.0;
  double longest = 0.0;
  for (const std::size_t point : sizes) {
    const Plan plan = scan.plan_at(point);
    const Arrangement arrangement =
        arrange(plan, arguments.sweep, std::max(arguments.ranks, arguments.sweep.ranks_per_state), memory);
    const RunTime time = run_time(plan, *arrangement.schedule, arrangement.placement);
    const auto count = static_cast<double>(std::ranges::count(survey.states, survey.states[point]));
    longest = std::max(longest, time.total(slowness));
    seconds +=
        count * slowness *
        ((kSecondsForPoint + time.initial_state + time.sweep) / groups / workers + kSecondsToStackPoint);
  }
  std::string axes;
  for (const ScanAxis& axis : scan.grid.axes)
    axes += fmt::format("{}{} of {}", axes.empty() ? "" : " x ", axis.values.size(), axis.key());
  line("scan", fmt::format("{}, plan {}: {}", plural(static_cast<double>(points.size()), "point"),
                           survey.hash, axes));
  line("in all", fmt::format("about {} on {}", format_duration(std::max(seconds, longest)),
                             describe_layout(groups, arguments.ranks, threads, workers)));
  if (const auto refused = std::ranges::find(survey.states, 0.0); refused != survey.states.end()) {
    const std::size_t point = refused - survey.states.begin();
    try {
      scan.plan_at(point);
    } catch (const InputError& error) {
      print_warning(fmt::format("{} will be refused, and left NaN. At {}: {}",
                                plural(static_cast<double>(std::ranges::count(survey.states, 0.0)), "point"),
                                scan.grid.describe(point), error.what()));
    }
  }
  fmt::print("\nat {}:\n", scan.grid.describe(sizes.front()));
  arguments.overrides = scan.overrides_at(sizes.front());
  print_single(scan.plan_at(sizes.front()), arguments);
}

}  // namespace

void print_plan(const Arguments& given) {
  // Without --threads the ranks are taken to share this machine's cores.
  Arguments arguments = given;
  if (given.sweep.threads == 0)
    arguments.sweep.threads = threads_per_process(
        static_cast<double>(allowed_cores().size()) / std::max(given.ranks, given.sweep.ranks_per_state), 1);
  const UseThreads own_threads(threads_without_mpi(0));
  if (const auto scan = read_scan(arguments.input, arguments.overrides)) return print_scan(*scan, arguments);
  print_single(read_plan(arguments.input, arguments.overrides, PlanUse::AsItIs), arguments);
}

}  // namespace qprobe
