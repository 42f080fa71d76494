// Notices when truncating bosons to `levels` may change a result (docs/explanation/states.md). An engine
// evolves in steps of at most `longest_step`, and passes the kets that it reaches to `look`. The watch ends
// at its first finding, and never begins without truncated modes, so that it then costs nothing. Collective.
//
//   to = std::min(to, from + watch.longest_step(from - kick_time, rate));
//   evolve(ket, to - from);
//   watch.look({&ket, 1});
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>

#include "hilbert/ket.hpp"
#include "input/plan.hpp"

namespace qprobe {

class TopLevelWatch {
 public:
  explicit TopLevelWatch(const Plan& plan);

  // The probability of the top levels in a vector of the initial state.
  double in_initial(const Ket& ket) const;
  // A warning if that probability, over the whole initial state, is enough to matter.
  std::optional<std::string> initial_warning(double probability) const;

  // Watches evolutions from now on, and calls `found` once if they reach the top levels.
  void start(std::function<void()> found);
  // The evolutions that follow start from this member of the initial state.
  void follow(std::size_t member, double weight);

  // Whether to watch a ket that probe operators have kicked `kicks` times.
  bool watches(const Ket& ket, std::size_t kicks = 0) const;
  bool is_on() const { return static_cast<bool>(found_); }
  // `age` is the time since the state was last disturbed, and `rate` bounds the norm of its Hamiltonian.
  double longest_step(double age, double rate) const;
  // Whether to call `look` after a step. Steps shorter than the longest need it only now and then.
  bool is_due(double age_before, double age_after, double rate) const;
  // The kets are the parts of one state.
  void look(std::span<const Ket> kets, std::size_t kicks = 0);

 private:
  int fewest_particles(std::size_t kicks) const;

  const Plan& plan_;
  double noticeable_ = 1.0;         // the least probability that earns a warning
  double first_phase_ = 1.0;        // the length of the first steps, times the norm of the Hamiltonian
  std::size_t raising_kicks_ = 0;   // the most of a correlator's operators that can add quanta to its ket
  int added_particles_ = 0;         // by those operators together
  int overfilling_ = 0;             // the fewest particles that can pass a top level
  Array<double> top_;               // by mode and level, how far it counts as the top level;
  Array<double> top_before_kicks_;  // the same, with the levels that the kicks would lift past the cut
  std::function<void()> found_;
  std::size_t member_ = 0;
  double weight_ = 1.0;
  std::map<std::size_t, double> seen_;  // by member, the most of its weight that reached the top levels
  double total_seen_ = 0.0;
};

std::string evolved_top_level_warning();
bool is_top_level_warning(const std::string& warning);

}  // namespace qprobe
