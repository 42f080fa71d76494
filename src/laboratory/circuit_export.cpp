// The part of exchange.hpp that fills a folder with OpenQASM files and their index.
#include <fmt/core.h>

#include "base/quantities.hpp"
#include "io/output_file.hpp"
#include "laboratory/exchange.hpp"
#include "laboratory/experiment_list.hpp"
#include "laboratory/qasm_program.hpp"
#include "laboratory/sealed_file.hpp"

namespace qprobe::laboratory {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMostCircuits = 100'000;

// Circuits of an earlier export would be run with the new ones, so they go. Nothing else does.
void clear_folder(const Roster& roster, const ExportRequest& request) {
  std::vector<fs::path> earlier;
  for (const fs::directory_entry& entry : fs::directory_iterator(request.output)) {
    const fs::path& file = entry.path();
    if (file.extension() != ".qasm") continue;
    if (is_sealed(file, kQasmEnd)) {
      earlier.push_back(file);
    } else if (!request.force && roster.number_of(file.stem().string())) {
      throw InputError(fmt::format("{} has been edited; pass --force to replace it, or give -o another name",
                                   file.string()));
    }
  }
  for (const fs::path& file : earlier) fs::remove(file);
}

}  // namespace

std::string export_circuits(const Plan& plan, const ExportRequest& request) {
  const Roster roster(plan);
  const QasmWriter writer(plan, request.step);
  if (roster.size() > kMostCircuits) {
    throw InputError(
        fmt::format("the experiment has {} circuits, and the limit is {}; ask for fewer times or tuples",
                    format_count(roster.size()), format_count(kMostCircuits)));
  }
  for (std::size_t number = 0; number < roster.size(); ++number) writer.check(roster, number);
  const fs::path path = request.output / "index.json";
  const OutputFile index(path, {OutputKind::SettingsTable}, {request.run_file}, request.force,
                         [&] { return is_sealed(path, kJsonEnd); });
  clear_folder(roster, request);
  const Json header{{"format", "qprobe-circuits"}, {"trotter_order", 2}, {"trotter_step", writer.step()}};
  write_experiment_list(path, roster, header, [&](std::size_t number, Json& entry) {
    const std::string name = roster.name(number) + ".qasm";
    SealedFile file(request.output / name);
    file.add(writer.program(roster, number) + "// checksum ");
    file.publish(kQasmEnd);
    entry["file"] = name;
  });
  return fmt::format("{}, with the evolution as a second-order Trotter product in steps of at most {:g}",
                     plural(roster.size(), "circuit"), writer.step());
}

}  // namespace qprobe::laboratory
