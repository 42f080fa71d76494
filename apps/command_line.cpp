// Every command and flag, with its help.
#include <fmt/core.h>

#include <CLI/CLI.hpp>

#include <sstream>

#include "base/quantities.hpp"
#include "base/spelling.hpp"
#include "base/version.hpp"
#include "commands.hpp"
#include "engines/engine.hpp"

namespace qprobe {
namespace {

Shard parse_shard(const std::string& text) {
  std::istringstream stream(text);
  long long index = -1;
  long long count = 0;
  char slash = 0;
  if (!(stream >> index >> slash >> count) || !stream.eof() || slash != '/' || index < 0 || index >= count) {
    throw InputError(fmt::format("--shard {}: write I/N, with I from 0 to N - 1, as in --shard 0/4", text));
  }
  return {static_cast<std::size_t>(index), static_cast<std::size_t>(count)};
}

// Accepts 1e6 as well as 1000000.
std::int64_t parse_count(const std::string& flag, const std::string& text, double most) {
  char* end = nullptr;
  const double count = std::strtod(text.c_str(), &end);
  if (*end != '\0' || !(count >= 1.0 && count <= most) || count != std::floor(count)) {
    throw InputError(fmt::format("{} {}: give a whole number from 1 to {}", flag, text, format_count(most)));
  }
  return static_cast<std::int64_t>(count);
}

class CommandLine {
 public:
  CommandLine()
      : app_("Simulate quantum probes of many-body systems, and reconstruct the physics from their signals.",
             "qprobe") {
    app_.set_version_flag("--version", fmt::format("qprobe {} ({})", program_version(), program_commit()));
    app_.require_subcommand(0, 1);
    app_.footer(
        "Examples:\n  qprobe plan run.toml\n  mpirun -n 4 qprobe run run.toml -o out\n  qprobe sweep "
        "--help\n\n"
        "Exit status: 0 done, 2 bad input, 75 stopped early with the work saved, 1 anything else.");
    add_simulation_commands();
    add_file_commands();
  }

  std::optional<Arguments> parse(int argc, const char* const* argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      if (error.get_exit_code() != 0)
        throw InputError(fmt::format("{}; see qprobe {}--help", error.what(), chosen_name()));
      app_.exit(error);
      return std::nullopt;
    }
    if (app_.get_subcommands().empty())
      throw InputError("name a command, such as qprobe run RUN.toml -o DIR; see qprobe --help");
    arguments_.sweep.force = arguments_.force;
    return arguments_;
  }

 private:
  std::string chosen_name() const {
    return app_.get_subcommands().empty() ? "" : app_.get_subcommands().front()->get_name() + " ";
  }

  CLI::App& command(void (*function)(const Arguments&), const std::string& name, const std::string& purpose,
                    const std::string& examples) {
    CLI::App& sub = *app_.add_subcommand(name, purpose);
    sub.footer("Examples:\n" + examples)->callback([this, name, function] {
      arguments_.name = name;
      arguments_.command = function;
    });
    return sub;
  }

  static CLI::Option* option(CLI::App& sub, const std::string& flag, const std::string& value,
                             const std::string& help, const std::function<void(const std::string&)>& take) {
    return sub.add_option_function<std::string>(flag, take, help)->type_name(value);
  }

  static void path(CLI::App& sub, const std::string& flag, const std::string& value, const std::string& help,
                   std::filesystem::path& target) {
    option(sub, flag, value, help, [&target, flag](const std::string& text) {
      if (text.empty()) throw InputError(fmt::format("{} is empty; give it the name of a file", flag));
      target = text;
    })->required();
  }

  void overrides(CLI::App& sub,
                 const char* help = "Replace or add a key of the run file, as TOML; repeatable") {
    sub.add_option("--set", arguments_.overrides, help)->type_name("KEY=VALUE")->allow_extra_args(false);
  }

  void output(CLI::App& sub, const std::string& value, const std::string& help) {
    path(sub, "-o,--output", value, help, arguments_.output);
    sub.add_flag("--force", arguments_.force, "Replace an output that holds something else");
  }

  void threads(CLI::App& sub) {
    option(
        sub, "--threads", "N", "Threads in each rank (default: its own cores, at most OMP_NUM_THREADS)",
        [this](const std::string& text) { arguments_.sweep.threads = parse_count("--threads", text, 4096); });
  }

  void placement_options(CLI::App& sub) {
    SweepOptions& sweep = arguments_.sweep;
    path(sub, "RUN.toml", "", "The run file", arguments_.input);
    overrides(sub);
    option(sub, "--ranks-per-state", "N",
           "Ranks that share one state (default: the fewest that fit and keep all busy)",
           [&](const std::string& text) {
             sweep.ranks_per_state = parse_count("--ranks-per-state", text, 1e7);
           });
    threads(sub);
    option(sub, "--memory", "SIZE", "Memory for each rank, such as 4G (default: its share of the node)",
           [&](const std::string& text) { sweep.memory_per_rank = parse_bytes(text); });
    option(sub, "--engine", "auto|fast|grid|joint",
           "fast shares evolutions between settings; grid takes overlaps of paths from an eigenstate; joint "
           "evolves probe and matter together",
           [&](const std::string& text) { sweep.engine = engine_named(text); });
    option(sub, "--propagator", "auto|krylov",
           "krylov evolves by SLEPc's MFN, a slower second method to check a run against",
           [&](const std::string& text) {
             sweep.uses_krylov = lower_case(text) == "krylov";
             if (!sweep.uses_krylov && lower_case(text) != "auto")
               throw InputError(fmt::format("--propagator {}: choose auto or krylov", text));
           });
    sub.add_flag_callback(
        "--no-symmetry", [&] { sweep.uses_symmetries = false; },
        "Compute every tuple, even those that are equal by a symmetry of the model");
  }

  void sweep_options(CLI::App& sub) {
    SweepOptions& sweep = arguments_.sweep;
    placement_options(sub);
    option(sub, "--time-limit", "TIME", "Save and exit with 75 after so many seconds, or HH:MM:SS",
           [&](const std::string& text) { sweep.time_limit = parse_seconds(text); });
    option(sub, "--checkpoint-interval", "TIME",
           "How often to save unfinished evolutions (default: 600 seconds)",
           [&](const std::string& text) { sweep.checkpoint_interval = parse_seconds(text); });
    sub.add_flag("--reference", sweep.reference,
                 "Also compute the correlators or entropy directly, to compare");
    sub.add_flag("-q,--quiet", arguments_.quiet, "Print only warnings and errors");
  }

  void add_simulation_commands() {
    CLI::App& plan =
        command(print_plan, "plan", "Check a run file; print its size, probes, settings and memory",
                "  qprobe plan run.toml\n  qprobe plan run.toml --ranks 1024 --memory 2G --set "
                "matter.lattice.shape=[36]");
    placement_options(plan);
    option(plan, "--ranks", "N", "Plan for this many ranks, and count the traffic of each H.v",
           [this](const std::string& text) { arguments_.ranks = parse_count("--ranks", text, 1e7); });

    CLI::App& sweep = command(nullptr, "sweep", "Simulate the experiments; the same command again resumes",
                              "  mpirun -n 8 qprobe sweep run.toml -o data.h5 --time-limit 03:50:00\n"
                              "  qprobe sweep run.toml -o shard0.h5 --shard 0/4 --set parameters.U=2");
    sweep_options(sweep);
    output(sweep, "DATA.h5", "The data file");
    option(sweep, "--shard", "I/N", "Do only part I of N, counted from 0; join the parts with merge",
           [this](const std::string& text) { arguments_.sweep.shard = parse_shard(text); });

    CLI::App& reconstruct =
        command(reconstruct_data, "reconstruct", "Turn probe data into correlators, spectra and entropies",
                "  qprobe reconstruct data.h5 -o result.h5\n"
                "  qprobe reconstruct data.h5 -o sharper.h5 --set protocol.spectrum.broadening=0.05");
    path(reconstruct, "DATA.h5", "", "Simulated or measured signals", arguments_.input);
    output(reconstruct, "RESULT.h5", "The result file");
    overrides(reconstruct, "Change protocol.spectrum, or a parameter that only it uses, as TOML; repeatable");
    threads(reconstruct);
    reconstruct.add_flag("-q,--quiet", arguments_.quiet, "Print only warnings and errors");

    CLI::App& run = command(nullptr, "run", "Sweep, then reconstruct",
                            "  mpirun -n 2 qprobe run run.toml -o out --reference");
    sweep_options(run);
    output(run, "DIR", "The folder for data.h5 and result.h5");
  }

  void add_file_commands() {
    CLI::App& status = command(print_status, "status", "Show the progress of a running or stopped sweep",
                               "  qprobe status data.h5");
    path(status, "DATA.h5", "", "What the sweep was given as -o", arguments_.input);

    CLI::App& merge = command(merge_files, "merge", "Join the outputs of sweep --shard",
                              "  qprobe merge -o data.h5 shard*.h5");
    merge
        .add_option_function<std::vector<std::string>>(
            "SHARD.h5",
            [this](const std::vector<std::string>& names) {
              arguments_.shards.assign(names.begin(), names.end());
            },
            "Every shard, in any order")
        ->required()
        ->type_name("");
    output(merge, "DATA.h5", "The data file");

    CLI::App& sample = command(sample_file, "sample", "Add shot noise to exact signals",
                               "  qprobe sample data.h5 --shots 10000 --seed 7 -o noisy.h5");
    path(sample, "DATA.h5", "", "Exact signals", arguments_.input);
    output(sample, "NOISY.h5", "The data file with noise");
    ShotNoise& noise = arguments_.noise;
    CLI::Option* shots =
        option(sample, "--shots", "N", "Shots for each signal",
               [&](const std::string& text) { noise.shots = parse_count("--shots", text, 1e14); });
    option(sample, "--total-shots", "N", "Shots in all, shared out to make the errors least",
           [&](const std::string& text) { noise.total_shots = parse_count("--total-shots", text, 9e14); })
        ->excludes(shots);
    sample.add_option("--seed", noise.seed, "Keys the random numbers (default: 0)")->type_name("S");

    CLI::App& table = command(
        export_table, "export",
        "Write a run file's experiments for a laboratory, or an HDF5 file's tables as CSV",
        "  qprobe export run.toml -o settings.csv\n  qprobe export run.toml -o sequences.json\n"
        "  qprobe export run.toml --format qasm -o circuits\n  qprobe export result.h5 -o result.csv");
    path(table, "FILE", "", "A run, data or result file", arguments_.input);
    output(table, "OUTPUT", "The table, the JSON file, or the folder of circuits");
    overrides(table);
    option(table, "--format", "csv|json|qasm",
           "A table, every step as JSON, or OpenQASM 3 (default: by the output's ending, or csv)",
           [this](const std::string& text) {
             const std::string& format = arguments_.format = lower_case(text);
             if (format != "csv" && format != "json" && format != "qasm")
               throw InputError(fmt::format("--format {}: choose csv, json or qasm", text));
           });
    option(table, "--step", "DT", "The longest Trotter step, or constant piece of an envelope",
           [this](const std::string& text) {
             char* end = nullptr;
             arguments_.step = std::strtod(text.c_str(), &end);
             if (*end != '\0' || !(arguments_.step > 0.0) || std::isinf(arguments_.step))
               throw InputError(fmt::format("--step {}: give a positive time, such as 0.05", text));
           });

    CLI::App& measured = command(
        import_measurements, "import", "Turn measured signals or counts into a data file",
        "  qprobe import run.toml measured.csv -o data.h5\n  qprobe import run.toml counts.json -o data.h5");
    path(measured, "RUN.toml", "", "The run file that was exported", arguments_.input);
    path(measured, "MEASURED", "", "A table of signals or counts, or Qiskit's counts in a .json file",
         arguments_.table);
    output(measured, "DATA.h5", "The data file");
    overrides(measured);
  }

  CLI::App app_;
  Arguments arguments_;
};

}  // namespace

std::optional<Arguments> parse_command_line(int argc, const char* const* argv) {
  return CommandLine().parse(argc, argv);
}

}  // namespace qprobe
