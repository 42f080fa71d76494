// Stands in for the matter in a cost estimate. It answers the branch cache as real kets would, but a vector
// is only the charge sectors that it would occupy, and kicks and evolutions are only counted.
#pragma once

#include <map>
#include <set>
#include <tuple>
#include <vector>

#include "engines/cost/cost_estimate.hpp"

namespace qprobe {

struct KetSize {
  std::vector<Charge> charges;
  bool real = false;  // in every amplitude
  double amplitudes = 0.0;
};

class SizeDynamics {
 public:
  using Vector = const KetSize*;  // equal sizes have equal addresses

  SizeDynamics(const Plan& plan, const Schedule& schedule, CostEstimate& estimate);

  Vector initial() const { return initial_; }
  Vector kicked(Vector from, const BranchKick& kick);
  double advance(Vector& vector, const History& history, double from, double to);
  std::vector<Vector> evolve_to_times(Vector& vector, const History& history, double from,
                                      std::span<const double> times);
  void pause(double /*fraction*/) {}

  // Whether the operator's polynomials are multiplied out, so that applying one takes no series.
  bool is_written(std::size_t op) const;
  // The most that exp(i w A) can reach, for |w| up to `frequency`.
  Vector after_any_kick(Vector from, std::size_t op, double frequency);
  // What `kicked` gives, without counting its seconds.
  Vector after(Vector from, const BranchKick& kick);

  // So many free evolutions, each by that time. It is the two that follow together.
  void count_evolutions(Vector vector, double count, double time);
  void note_evolutions(Vector vector, double count, double time);  // all but their seconds
  // The seconds alone. Each evolution may reach several `stops` on its way.
  void price_evolutions(Vector vector, double count, double time, bool real, double stops = 1.0);

  // The seconds to apply an operator once, and to apply each of its polynomials in turn.
  double applying(std::size_t op, Vector vector);
  double series_seconds(Vector from, std::size_t op, double frequency);
  double polynomials(std::size_t op, double frequency);  // that exp(i w A) takes, the identity included

 private:
  Vector named(const std::vector<Charge>& charges, bool real);
  Vector after_sinusoid(Vector from, const BranchKick& kick);
  Vector after_polynomial(Vector from, std::size_t op, std::size_t degree);
  Vector reached(Vector from, std::size_t op, std::size_t steps, bool keep_passed);

  const Plan& plan_;
  const Schedule& schedule_;
  CostEstimate& estimate_;
  bool stationary_;
  double widest_ = 0.0;
  std::map<std::pair<std::vector<Charge>, bool>, KetSize> known_;
  std::map<std::tuple<Vector, std::size_t, std::size_t, bool>, Vector> moves_;
  std::map<std::tuple<Vector, Vector, std::size_t, bool>, Vector> sinusoids_;
  std::map<std::pair<std::size_t, double>, std::size_t> basis_sizes_;  // by operator and frequency
  std::map<std::pair<std::size_t, Vector>, double> applying_;
  std::set<Charge> evolved_;  // the charge sectors that are set up for H
  Vector initial_;
};

}  // namespace qprobe
