// The linear map from a series' signals to its sectors, found from the recorded settings and the operators'
// spectra alone: isolate order k for each setup, then solve against the control tensor by weighted least
// squares. Tuples whose operators share spectra and couplings are of one kind, and share a map.
//
//   const SeriesModel model(experiment, series);
//   for (const auto& kind : model.kinds()) use(TupleModel(model, kind.front()).map(variances));
#pragma once

#include <array>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "experiment/estimation/order_filter.hpp"
#include "experiment/experiment.hpp"
#include "experiment/imperfect/imperfect_probe.hpp"

namespace qprobe {

// Why a setup does not measure time-ordered sectors through the series' windows, if it does not.
std::optional<std::string> ordering_fault(const Series& series, const Control& control);

// The product of the norms of a tuple's operators, which none of its sectors exceeds.
double tuple_norm(const std::vector<OperatorSpectrum>& spectra, std::span<const std::int64_t> tuple);

// Linear forms that act on the derivatives by setup. A sector or string that is not resolved has none.
struct ControlSolution {
  std::vector<std::optional<LinearForm>> sectors;  // the real number that sector_phase multiplies
  // The real and the imaginary part; empty if all sectors are resolved.
  std::vector<std::optional<std::array<LinearForm, 2>>> strings;
  std::vector<LinearForm> checks;  // these vanish for consistent signals

  std::vector<double> squared_weights(std::size_t setups) const;  // by setup, summed over the sectors
};

struct SectorMap {
  std::vector<std::optional<Derivative>> derivatives;  // by setup
  std::vector<double> variances;                       // of those, or kMissing
  std::shared_ptr<const ControlSolution> solution;  // unless the probe decays; see SeriesModel::solution_at
};

class SeriesModel {
 public:
  // Both must outlive the model. Throws InputError if the settings are damaged.
  SeriesModel(const Experiment& experiment, const Series& series);

  const Series& series() const { return series_; }
  const std::vector<std::vector<std::size_t>>& kinds() const { return kinds_; }  // the tuples of each
  std::size_t setups() const { return controls_.size(); }
  const Control& control_of(std::size_t setting) const { return controls_[setup_of_[setting]]; }
  const std::optional<std::string>& fault() const { return fault_; }  // why some setups go unused

  // The outcomes of one shot: +-1, or the eigenvalues of the operator in slot 1.
  const OperatorSpectrum& outcomes(std::size_t tuple) const;

  // If the probe decays, each sample has a control tensor of its own.
  std::shared_ptr<const ControlSolution> solution_at(const SectorMap& map, std::size_t sample) const;
  // By setup: how much the variance of its derivative adds to that of all sectors together.
  std::vector<double> magnification(std::optional<std::size_t> sample) const;
  std::size_t setup_of(std::size_t setting) const { return setup_of_[setting]; }

 private:
  friend class TupleModel;
  void group_settings();
  void group_tuples();
  double weak_signal_bound(std::size_t setup, std::size_t tuple) const;
  std::optional<OrderFilter> filter(std::size_t setup, std::size_t tuple) const;
  std::shared_ptr<const ControlSolution> solve(std::span<const double> variances) const;
  std::shared_ptr<const ControlSolution> solve_with(const std::vector<Control>& controls,
                                                    std::span<const double> variances) const;
  std::shared_ptr<const ControlSolution> solve_at(std::span<const double> variances,
                                                  std::size_t sample) const;

  const Series& series_;
  std::vector<OperatorSpectrum> spectra_;
  std::vector<Control> controls_;  // by setup
  std::vector<bool> ordered_;
  std::vector<std::vector<std::size_t>> settings_of_;
  std::vector<std::size_t> setup_of_;
  std::vector<std::vector<std::size_t>> kinds_;
  std::size_t unknowns_ = 0;
  std::optional<std::string> fault_;
  std::shared_ptr<std::mutex> remembering_ = std::make_shared<std::mutex>();  // guards all that follows
  // Without redundant setups a solution depends only on which were measured.
  mutable std::map<std::vector<bool>, std::shared_ptr<const ControlSolution>> solutions_;
  // These three serve a probe that decays.
  std::shared_ptr<PauliChannels> channels_ = std::make_shared<PauliChannels>();
  mutable std::vector<ImperfectProbe> probes_;                             // by setup
  mutable std::vector<std::shared_ptr<const ControlSolution>> by_sample_;  // with all setups measured
};

class TupleModel {
 public:
  TupleModel(const SeriesModel& model, std::size_t tuple);

  // `variances` are by setting, and kMissing where there is no signal. The result lasts until the next call.
  const SectorMap& map(const std::vector<double>& variances);

  // The best map if shots are moved to where it needs them. `variances` are those of equal shares.
  SectorMap map_with_free_shots(const std::vector<double>& variances) const {
    return build(variances, Shots::Free);
  }

  // False if the couplings of some setup cannot give its derivative even with every signal.
  bool isolates_order() const { return isolates_order_; }
  double bound(std::size_t setup) const { return filters_[setup] ? filters_[setup]->bound() : 0.0; }

 private:
  SectorMap build(const std::vector<double>& variances, Shots shots = Shots::Taken) const;

  const SeriesModel& model_;
  std::vector<std::optional<OrderFilter>> filters_;  // by setup
  SectorMap exact_;
  bool isolates_order_ = true;
  bool needs_every_signal_ = true;  // every signal is needed, so their variances change nothing
  std::map<std::vector<double>, SectorMap> recent_;
};

}  // namespace qprobe
