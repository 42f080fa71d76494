#include <algorithm>
#include <cmath>
#include <optional>

#include "hilbert/random_kets.hpp"
#include "solvers/lanczos_chain.hpp"
#include "solvers/thermal/imaginary_time.hpp"
#include "solvers/thermal/thermal_states.hpp"

namespace qprobe {
namespace {

// Of time x |H|. Beyond it round-off in the energies, not the temperature, would set the weights.
constexpr double kLongestTime = 1e11;

}  // namespace

// Runs Lanczos in each charge sector until it proves bounds. The lower one must be within about 1 / time of
// the lowest level, since the error of the series is magnified by exp(time x that distance).
class Typicality::Survey : public Stepwise {
 public:
  Survey(Typicality& owner, const Selection& selection) : owner_(owner), selection_(selection) {}

  bool step() override {
    if (!chain_) {
      SectorVector start(start_vector(owner_.hilbert_, charge(), selection_, 0),
                         acts_on_reals(owner_.hamiltonian_, charge()));
      hidden_weight_ = hidden_weight(start, static_cast<double>(owner_.hilbert_.dimension(charge())));
      chain_.emplace(owner_.hamiltonian_).begin(start);
    }
    chain_->extend();
    if (chain_->worth_examining() && bound(chain_->matrix())) chain_.reset();
    return owner_.lower_.size() < owner_.charges_.size();
  }

  void transfer(Snapshot& snapshot) override {
    bool running = chain_.has_value();
    snapshot.keep(running, hidden_weight_, owner_.lower_, owner_.upper_);
    if (running && snapshot.restoring()) chain_.emplace(owner_.hamiltonian_);
    if (chain_) chain_->transfer(snapshot);
  }

 private:
  const Charge& charge() const { return owner_.charges_[owner_.lower_.size()]; }

  bool bound(const LanczosMatrix& matrix) {
    const double lowest = matrix.eigenvalue(0);
    const double highest = matrix.highest();
    const double scale = matrix.norm_bound() > 0.0 ? matrix.norm_bound() : 1e-100;
    const double slack = std::max(0.03 * (highest - lowest), 1e-12 * scale);
    const double margin = std::clamp(2.0 / std::max(owner_.time_, 1e-100), 1e-12 * scale, slack);

    const bool exhausted = matrix.coupling.back() <= 1e-14 * scale;
    const bool from_below =
        matrix.excludes(lowest - margin, hidden_weight_) || matrix.residual(lowest) <= 1e-14 * scale;
    if (!exhausted && !(from_below && matrix.excludes(highest + slack, hidden_weight_))) return false;
    owner_.lower_.push_back(lowest - margin);
    owner_.upper_.push_back(highest + slack);
    return true;
  }

  Typicality& owner_;
  const Selection& selection_;
  std::optional<LanczosChain> chain_;
  double hidden_weight_ = 0.0;
};

// One random vector, a charge sector at a time. Amplitudes are relative to exp(-time x the lowest bound).
class Typicality::Cooling : public Stepwise {
 public:
  Cooling(const Typicality& owner, std::uint64_t vector)
      : owner_(owner), vector_(vector), floor_(std::ranges::min(owner.lower_)), cooled_(owner.hilbert_) {}

  bool step() override {
    if (!evolution_ && !matters()) return ++sector_ < owner_.charges_.size();
    ImaginaryTime& evolution = evolution_ ? *evolution_
                                          : begin(random_phases(owner_.hilbert_, owner_.charges_[sector_],
                                                                owner_.order_, owner_.seed_, vector_));
    if (evolution.step()) return true;
    const double factor = std::exp(evolution.log_norm() - suppression());
    const Ket part = evolution.take_ket();
    evolution_.reset();
    cooled_.add(factor, part);
    return ++sector_ < owner_.charges_.size();
  }

  // The bounds are surveyed again on resuming, and may then differ; the saved part goes on with its own.
  void transfer(Snapshot& snapshot) override {
    bool running = evolution_.has_value();
    snapshot.keep(running, sector_, floor_, lower_, cooled_);
    if (running && snapshot.restoring())
      evolution_.emplace(owner_.hamiltonian_, Ket(owner_.hilbert_), 0.0, 1.0, 0.0, 0.0);
    if (evolution_) evolution_->transfer(snapshot);
  }

  Sample result() {
    const double norm = cooled_.norm();
    cooled_.scale(1.0 / norm);
    cooled_.prune(1e-3 * owner_.tolerance_);
    return {std::move(cooled_), 2.0 * (std::log(norm) - owner_.time_ * floor_)};
  }

 private:
  double root_states() const {
    return std::sqrt(static_cast<double>(owner_.hilbert_.dimension(owner_.charges_[sector_])));
  }
  double suppression() const { return owner_.time_ * (lower_ - floor_); }

  // The lowest level alone contributes a norm of about exp(-2), which both limits are measured against.
  bool matters() const {
    return root_states() * std::exp(-owner_.time_ * (owner_.lower_[sector_] - floor_)) >
           1e-4 * owner_.tolerance_;
  }

  ImaginaryTime& begin(Ket start) {
    lower_ = owner_.lower_[sector_];
    return evolution_.emplace(owner_.hamiltonian_, std::move(start), lower_, owner_.upper_[sector_],
                              owner_.time_, 1e-3 * owner_.tolerance_ / root_states());
  }

  const Typicality& owner_;
  std::uint64_t vector_;
  std::size_t sector_ = 0;
  double floor_;
  double lower_ = 0.0;
  Ket cooled_;
  std::optional<ImaginaryTime> evolution_;
};

Typicality::Typicality(const Operator& hamiltonian, const Selection& selection, double beta,
                       std::uint64_t seed, double tolerance, const Checkpoint& checkpoint)
    : hilbert_(checkpoint.hilbert),
      hamiltonian_(hilbert_, Complex(beta < 0.0 ? -1.0 : 1.0) * hamiltonian),
      order_(hilbert_.space(), selection),
      seed_(seed),
      tolerance_(tolerance),
      time_(0.5 * std::abs(beta)),
      charges_(charges_in(hilbert_.space(), hilbert_.rule(), selection)) {
  Survey survey(*this, selection);
  checkpoint.run(survey);
  const double scale = std::max(-std::ranges::min(lower_), std::ranges::max(upper_));
  // A power of two, so that a resumed run finds the very same limit.
  time_ = std::min(time_, std::ldexp(1.0, std::ilogb(kLongestTime / scale)));
}

Typicality::Sample Typicality::sample(std::uint64_t vector, const Checkpoint& checkpoint) const {
  Cooling cooling(*this, vector);
  checkpoint.run(cooling);
  return cooling.result();
}

}  // namespace qprobe
