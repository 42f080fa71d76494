// qprobe sweep and qprobe run.
#include <fmt/core.h>

#include <cstdio>

#include "commands.hpp"
#include "console.hpp"
#include "experiment/protocol.hpp"
#include "io/output_file.hpp"
#include "parallel/collective.hpp"
#include "run/scan/scan_survey.hpp"
#include "run/scan/scan_sweep.hpp"

namespace qprobe {

int simulate(MPI_Comm comm, const Arguments& arguments) {
  const bool both_stages = arguments.name == "run";
  const std::optional<Scan> scan = read_scan_together(comm, arguments.input, arguments.overrides);
  const Plan plan = scan ? Plan() : read_plan_together(comm, arguments.input, arguments.overrides);
  SweepOptions options = arguments.sweep;
  options.output = both_stages ? arguments.output / "data.h5" : arguments.output;
  const std::filesystem::path result = arguments.output / "result.h5";

  ProgressDisplay display;
  options.inform = [&](const std::string& line) {
    display.clear();
    if (!arguments.quiet) fmt::print("{}\n", line);
    std::fflush(stdout);
  };
  options.warn = [&](const std::string& warning) {
    display.clear();
    print_warning(warning);
  };
  if (!arguments.quiet)
    options.progress = [&](const char* stage, double fraction) { display.update(stage, fraction); };
  // A result that may not be replaced is refused before the work, not after it.
  options.on_claimed = [&] {
    if (!both_stages) return;
    const OutputFile trial(result, {OutputKind::Result}, {arguments.input, plan.state.path}, arguments.force);
  };
  options.on_complete = [&](SweepOutcome outcome) {
    const std::string name = options.output.string();
    options.inform(outcome == SweepOutcome::Done ? "wrote " + name : name + " is already complete");
    if (both_stages) reconstruct_sweep(plan, options.output, result, arguments);
  };
  on_first_rank(comm, [&] {
    for (const std::string& warning : scan ? scan->warnings : plan.warnings) print_warning(warning);
    if (scan) return;
    for (const std::string& warning : plan.experiment.protocol->warnings(plan.experiment, plan.noise))
      print_warning(warning);
  });

  if ((scan ? run_scan(comm, *scan, options) : run_sweep(comm, plan, options)) != SweepOutcome::Stopped)
    return 0;
  on_first_rank(comm, [&] {
    display.clear();
    print_error(fmt::format("{}: stopped early with the work saved; run the same command to resume",
                            options.output.string()));
  });
  return kStoppedEarly;
}

}  // namespace qprobe
