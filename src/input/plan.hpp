// A run file as checked values.
//
//   const Plan plan = read_plan("run.toml", {"parameters.U=2"});
#pragma once

#include <algorithm>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/digest.hpp"
#include "base/errors.hpp"
#include "experiment/noise/shot_noise.hpp"
#include "experiment/series/circuit.hpp"
#include "model/expression/driven_sum.hpp"
#include "model/operators/charges.hpp"
#include "model/operators/operator_spectrum.hpp"

namespace qprobe {

inline constexpr double kExactThermalStates = 1024;

struct StateRequest {
  enum class Kind { Ground, Product, Thermal, File, Excited };  // plan hashes cover these numbers
  Kind kind = Kind::Ground;
  Operator hamiltonian;  // under the preparing parameters
  bool quench = false;   // it differs from the Hamiltonian that evolves
  Selection sector;
  bool mix_degenerate = false;
  int level = 0;                 // of an excited state: its place among the distinct energies,
  std::optional<double> energy;  // or the energy that it is nearest to
  ProductState product;
  double beta = 0.0;
  int vectors = 0;  // 0 for an exact thermal state, otherwise typicality's random vectors
  std::filesystem::path path;
  std::string dataset;

  bool is_one_level() const { return kind == Kind::Ground || kind == Kind::Excited; }
};

struct Plan {
  std::string run_file;  // as resolved: with every --set applied
  std::string hash;      // of the values, not of the text
  // The same hash, but with round-off around zero taken as zero, so that builds on different libraries agree.
  std::string portable_hash;
  Digest start_of_hash;  // over all that comes before the description of the experiment
  Archive parameters;    // /parameters/NAME, for telling the files of a scan apart
  std::vector<std::string> warnings;

  Space space;
  Operator hamiltonian;
  std::vector<DrivenTerm> drive;  // adds to it from t = 0
  ChargeRule charges;             // conserved by both Hamiltonians and the drive
  StateRequest state;

  Experiment experiment;
  std::vector<Operator> operators;  // those of the experiment
  // If the operators have been rotated since, the spectra that the experiment was designed for.
  std::vector<OperatorSpectrum> known_spectra;
  std::optional<Circuit> circuit;  // of a protocol that runs one; its readouts are the series' settings
  // If each sample has a circuit of its own, with one read time. `circuit` is then the longest.
  std::function<Circuit(std::size_t sample)> circuit_at;
  std::string sequence;     // a hash of its pulses and envelopes, for tables; empty without a circuit
  std::vector<int> region;  // the sites of a protocol that looks at a region as a whole
  ShotNoise noise;          // its seed also keys typicality
  double tolerance = 1e-10;

  Imperfections probe;              // as the run file has them; each series holds those of its qubits
  std::size_t trajectories = 0;     // none where the probe's decay is simulated exactly
  bool dephasing_commutes = false;  // with all couplings that last, so that it needs no jumps

  bool has_model = true;  // false if it was read for a laboratory
  std::string file_name;
  std::map<std::string, std::string> origins;  // "run.toml:12" by key
  OperatorSpectrum spectrum(std::size_t op) const {
    return known_spectra.empty() ? spectrum_of(operators[op]) : known_spectra[op];
  }
  // Trajectories are summed in so many independent batches, whose scatter gives their error. Typicality's
  // random vectors serve as batches themselves.
  std::size_t batches() const {
    return trajectories == 0 || state.vectors > 0 ? 1 : std::min<std::size_t>(trajectories, 32);
  }
  double latest_time() const;  // that the matter evolves to; at least 0

  // The same error with file, line and key in front.
  InputError located(const InputError& error) const;
};

enum class PlanUse {
  Simulation,
  Laboratory,  // needs no Hamiltonian and no state
  Circuits,    // has both, with the operators as they were written
  AsItIs       // Laboratory if the file has neither, and otherwise Simulation
};

// Both throw InputError with one message that names file, line, key and remedy.
Plan read_plan(const std::filesystem::path& path, const std::vector<std::string>& overrides = {},
               PlanUse use = PlanUse::Simulation);
Plan parse_plan(const std::string& text, const std::filesystem::path& path,
                const std::vector<std::string>& overrides = {}, PlanUse use = PlanUse::Simulation);

// Plan::sequence for the text of a run file, as a data file holds it. Empty if the text is no valid run file.
std::string sequence_of(const std::string& run_file);

}  // namespace qprobe
