// The commands `export` and `import`.
#include <fmt/core.h>

#include <algorithm>

#include "base/spelling.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "experiment/imperfect/consequences.hpp"
#include "experiment/protocol.hpp"
#include "io/csv/laboratory_tables.hpp"
#include "io/hdf5/hdf5_file.hpp"
#include "io/output_file.hpp"
#include "laboratory/exchange.hpp"

namespace qprobe {
namespace {

std::string ending_of(const std::filesystem::path& path) {
  return lower_case(path.extension().string());
}

std::string format_of(const Arguments& arguments) {
  if (!arguments.format.empty()) return arguments.format;
  const std::string ending = ending_of(arguments.output);
  return ending == ".json" || ending == ".qasm" ? ending.substr(1) : "csv";
}

bool is_sampled_by_typicality(const DataFile& data) {
  return std::ranges::any_of(data.experiment.series,
                             [](const Series& series) { return !series.readings.signal_by_vector.empty(); });
}

void export_hdf5(const Arguments& arguments) {
  const bool is_result = is_result_file(arguments.input);
  const OutputFile output(arguments.output, {is_result ? OutputKind::ResultTable : OutputKind::SettingsTable},
                          {arguments.input}, arguments.force,
                          [&] { return export_would_give(arguments.input, arguments.output, sequence_of); });
  std::ranges::for_each(export_file(arguments.input, output.path(), sequence_of), print_warning);
  if (is_result) return;
  const DataFile data = read_data(arguments.input);
  if (imperfections_of(data.experiment).any())
    print_warning(
        "the table holds what the imperfect probe read; import it with a run file that has the same [probe]");
  if (is_sampled_by_typicality(data)) {
    print_warning(
        "the table leaves out the scatter between the random vectors of a thermal state or between "
        "trajectories, so "
        "results from an import of it understate their errors");
  }
}

void export_run_file(const Arguments& arguments, const std::string& format) {
  const Plan plan = read_plan(arguments.input, arguments.overrides,
                              format == "qasm" ? PlanUse::Circuits : PlanUse::Laboratory);
  std::ranges::for_each(plan.warnings, print_warning);
  const laboratory::ExportRequest request{arguments.input, arguments.output, arguments.force, arguments.step};
  if (format == "json") return laboratory::export_sequences(plan, request);
  if (format == "qasm") return fmt::print("{}\n", laboratory::export_circuits(plan, request));
  const OutputFile output(arguments.output, {OutputKind::SettingsTable}, {arguments.input}, arguments.force);
  export_settings(plan.experiment, output.path(), plan.sequence, plan.noise);
}

}  // namespace

void export_table(const Arguments& arguments) {
  const std::string format = format_of(arguments);
  if (format == "csv" && arguments.step > 0.0)
    throw InputError("a table has no steps; leave out --step, or give --format json or qasm");
  if (!is_hdf5(arguments.input) && arguments.input.extension() != ".h5") {
    export_run_file(arguments, format);
  } else if (format == "csv") {
    export_hdf5(arguments);
  } else {
    throw InputError(fmt::format("{}: only a run file can be exported as {}; give that, or --format csv",
                                 arguments.input.string(), format));
  }
  fmt::print("wrote {}\n", arguments.output.string());
}

void import_measurements(const Arguments& arguments) {
  Plan plan = read_plan(arguments.input, arguments.overrides, PlanUse::Laboratory);
  const OutputFile output(arguments.output, {OutputKind::Import}, {arguments.input, arguments.table},
                          arguments.force);
  std::ranges::for_each(plan.warnings, print_warning);
  const bool is_json = ending_of(arguments.table) == ".json";
  std::ranges::for_each(is_json ? laboratory::import_counts(arguments.table, plan)
                                : import_table(arguments.table, plan.experiment, plan.sequence),
                        print_warning);
  write_data(arguments.output, {std::move(plan.experiment), plan.run_file, "", plan.parameters});
  fmt::print("wrote {}\n", arguments.output.string());
}

}  // namespace qprobe
