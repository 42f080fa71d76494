// The files of one sweep, as rank 0 manages them. It locks the output, judges what earlier attempts have
// left, and in the end gathers the journals into the data file.
#pragma once

#include "engines/initial_state/ensemble.hpp"
#include "io/output_file.hpp"
#include "run/sweep.hpp"

namespace qprobe {

// A group that sees bosons at their top level leaves a file of this name in the work folder.
inline constexpr std::string_view kTopLevelMark = "top-level-";

class SweepOutput {
 public:
  enum class State { Unfinished, LacksReference, Complete };

  // Claims the output and judges what is there. Throws InputError if that belongs to another sweep. Signals
  // of a plan that differs only in its spectrum are taken over, whether the sweep was finished or not.
  SweepOutput(const Plan& plan, const SweepOptions& options);

  State state() const { return state_; }
  void start_work(std::size_t signals) const;
  void read_coverage(Coverage& coverage) const;

  // Removes the checkpoints, and with several members the journals too, and says so.
  void drop_work_on_other_eigenvectors(std::size_t members) const;

  // False if the journals do not hold all signals of the schedule.
  bool gather(const Ensemble& ensemble, const Schedule& schedule,
              const std::vector<std::string>& warnings) const;
  void add_reference(Archive reference) const;
  void remove_work() const { folder_.remove(); }

 private:
  State judge_file(const DataFile& data);
  void judge_work();
  void take_over_work(const Manifest& found);
  void renew_spectrum(DataFile data) const;
  bool is_ours(const Manifest& manifest) const;

  const Plan& plan_;
  const SweepOptions& options_;
  OutputFile file_;
  WorkFolder folder_;
  Manifest manifest_;
  std::string stored_hash_;  // of the data file, if that holds the signals of this sweep
  State state_ = State::Unfinished;
};

}  // namespace qprobe
