#include <algorithm>
#include <optional>

#include "hilbert/random_kets.hpp"
#include "solvers/lanczos_chain.hpp"
#include "solvers/thermal/imaginary_time.hpp"
#include "solvers/thermal/thermal_states.hpp"

namespace qprobe {

// Runs Lanczos in each charge sector until it proves bounds. The lower one must be within about 1 / time of
// the lowest level, since the error of the series is magnified by exp(time x that distance).
class Typicality::BoundsSearch : public Stepwise {
 public:
  BoundsSearch(Typicality& owner, const Selection& selection) : owner_(owner), selection_(selection) {}

  bool step() override {
    if (!chain_) {
      SectorVector start(start_vector(owner_.hilbert_, charge(), selection_, 0),
                         acts_on_reals(owner_.hamiltonian_, charge()));
      least_weight_ = start.least_weight(static_cast<double>(owner_.hilbert_.dimension(charge())));
      make_chain().begin(start);
    }
    chain_->extend();
    if (chain_->matrix().worth_examining() && bound(chain_->matrix())) chain_.reset();
    return owner_.lower_.size() < owner_.charges_.size();
  }

  void transfer(Snapshot& snapshot) override {
    bool running = chain_.has_value();
    snapshot.keep(running, least_weight_, owner_.lower_, owner_.upper_);
    if (running && snapshot.restoring()) make_chain();
    if (chain_) chain_->transfer(snapshot);
  }

 private:
  LanczosChain& make_chain() {
    return chain_.emplace(owner_.hamiltonian_, std::vector<SectorVector*>{}, owner_.flip_);
  }
  const Charge& charge() const { return owner_.charges_[owner_.lower_.size()]; }

  // Records the bounds of this charge sector, if the matrix proves them.
  bool bound(const LanczosMatrix& matrix) {
    const double lowest = matrix.eigenvalue(0);
    const double highest = matrix.highest();
    const double scale = matrix.norm_bound() > 0.0 ? matrix.norm_bound() : 1e-100;
    const double slack = std::max(0.03 * (highest - lowest), 1e-12 * scale);
    const double margin = std::clamp(2.0 / std::max(owner_.time_, 1e-100), 1e-12 * scale, slack);
    const bool from_below =
        matrix.excludes(lowest - margin, least_weight_) || matrix.residual(lowest) <= 1e-14 * scale;
    if (!matrix.exhausted() && !(from_below && matrix.excludes(highest + slack, least_weight_))) return false;
    owner_.lower_.push_back(lowest - margin);
    owner_.upper_.push_back(highest + slack);
    return true;
  }

  Typicality& owner_;
  const Selection& selection_;
  std::optional<LanczosChain> chain_;
  double least_weight_ = 0.0;
};

// Applies exp(-time (H - floor_)) to one random vector, sector by sector; floor_ is the lowest bound.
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

  // The bounds are found again on resuming, and may then differ; the saved part goes on with its own.
  void transfer(Snapshot& snapshot) override {
    bool running = evolution_.has_value();
    snapshot.keep(running, sector_, floor_, lower_, cooled_);
    if (running && snapshot.restoring())
      evolution_.emplace(owner_.hamiltonian_, Ket(owner_.hilbert_), Interval{0.0, 1.0}, 0.0, 0.0,
                         owner_.flip_);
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

  // Whether this sector can add to the ket, whose norm is at least about exp(-2) from the lowest level alone.
  bool matters() const {
    return root_states() * std::exp(-owner_.time_ * (owner_.lower_[sector_] - floor_)) >
           1e-4 * owner_.tolerance_;
  }

  ImaginaryTime& begin(Ket start) {
    lower_ = owner_.lower_[sector_];
    project_on_flip(start, owner_.flip_);
    return evolution_.emplace(owner_.hamiltonian_, std::move(start), Interval{lower_, owner_.upper_[sector_]},
                              owner_.time_, 1e-3 * owner_.tolerance_ / root_states(), owner_.flip_);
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
      flip_(selection.flip),
      seed_(seed),
      tolerance_(tolerance),
      time_(0.5 * std::abs(beta)),
      charges_(charges_in(hilbert_.space(), hilbert_.rule(), selection)) {
  BoundsSearch search(*this, selection);
  checkpoint.run(search);
  const double scale = std::max(-std::ranges::min(lower_), std::ranges::max(upper_));
  // Beyond this time x |H|, round-off in the energies would set the weights. The limit is rounded to a power
  // of two, so that a resumed run finds the very same.
  constexpr double kLongestTime = 1e11;
  time_ = std::min(time_, std::ldexp(1.0, std::ilogb(kLongestTime / scale)));
}

Typicality::Sample Typicality::sample(std::uint64_t vector, const Checkpoint& checkpoint) const {
  Cooling cooling(*this, vector);
  checkpoint.run(cooling);
  return cooling.result();
}

}  // namespace qprobe
