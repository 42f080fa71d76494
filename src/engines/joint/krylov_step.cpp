#include "engines/joint/krylov_step.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <set>

#include "base/errors.hpp"
#include "hilbert/hilbert.hpp"
#include "parallel/collective.hpp"
#include "solvers/slepc/krylov_exponential.hpp"

namespace qprobe::joint {
namespace {

constexpr double kNegligibleReach = 1e-17;
constexpr std::array kBulirschParts{1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64};
constexpr double kRoundOffOfExtrapolation = 1e-13;

using JointVector = std::vector<Complex>;

// The charge sectors that the kets can reach in the step. So many applications of the couplings have at most
// the weight of that term in the series of their exponential.
std::vector<Charge> charges_within_reach(const Generator& generator, const Kets& kets) {
  Generator changing{.parts = generator.parts};
  std::erase_if(changing.parts, [](const Generator::Part& part) { return part.matter.keeps_charges; });
  const std::vector<double> norms = changing.norms();
  const double norm = std::reduce(norms.begin(), norms.end());
  std::set<Charge> found;
  for (const Ket& ket : kets) std::ranges::copy(ket.charges(), std::inserter(found, found.end()));
  double weight = norm;
  for (std::size_t known = 0, order = 1; weight > kNegligibleReach && known < found.size();
       weight *= norm / ++order) {
    known = found.size();
    const std::vector<Charge> from(found.begin(), found.end());
    for (const Generator::Part& part : changing.parts) {
      std::ranges::copy(charges_reached(part.matter.action->op(), kets[0].hilbert().rule(), from),
                        std::inserter(found, found.end()));
    }
  }
  return {found.begin(), found.end()};
}

// All the kets, over those charge sectors, as one vector for SLEPc.
class JointSpace {
 public:
  JointSpace(const Generator& generator, const Kets& kets)
      : hilbert_(kets[0].hilbert()), charges_(charges_within_reach(generator, kets)), count_(kets.size()) {}

  std::size_t amplitudes() const {
    std::size_t sum = 0;
    for (const Charge& charge : charges_) sum += count_ * hilbert_.owned(charge).count;
    return sum;
  }

  void flatten(const Kets& kets, std::span<Complex> vector) const {
    std::ranges::fill(vector, 0.0);
    for (const Ket& ket : kets) {
      for (const Charge& charge : charges_) {
        std::ranges::copy(ket.local(charge), vector.begin());
        vector = vector.subspan(hilbert_.owned(charge).count);
      }
    }
  }

  Kets kets_of(std::span<const Complex> vector) const {
    Kets kets(count_, Ket(hilbert_, charges_));
    auto next = vector.begin();
    for (Ket& ket : kets) {
      for (const Charge& charge : charges_) {
        for (Complex& amplitude : ket.local(charge)) amplitude = *next++;
      }
    }
    return kets;
  }

 private:
  const Hilbert& hilbert_;
  std::vector<Charge> charges_;
  std::size_t count_;
};

// The error of the midpoint rule is a series in the square of the parts' length, so Neville's scheme removes
// it.
JointVector extrapolated(MPI_Comm comm, const std::function<JointVector(int parts)>& by_midpoints,
                         double tolerance) {
  std::vector<JointVector> table;
  for (std::size_t level = 0; level < kBulirschParts.size(); ++level) {
    table.push_back(by_midpoints(kBulirschParts.at(level)));
    double change = 0.0;
    for (std::size_t coarser = level; coarser-- > 0;) {
      const double factor =
          1.0 / (std::pow(1.0 * kBulirschParts.at(level) / kBulirschParts.at(coarser), 2) - 1.0);
      change = 0.0;
      for (std::size_t i = 0; i < table[coarser].size(); ++i) {
        const Complex correction = factor * (table[coarser + 1][i] - table[coarser][i]);
        table[coarser][i] = table[coarser + 1][i] + correction;
        change += std::norm(correction);
      }
    }
    if (level > 1 && std::sqrt(sum_over_ranks(comm, change)) <= std::max(tolerance, kRoundOffOfExtrapolation))
      return std::move(table.front());
  }
  throw ConvergenceError(
      "the Krylov steps under an envelope did not converge; leave out --propagator krylov");
}

}  // namespace

void evolve_by_krylov(const Generator& generator, Kets& kets, double tolerance) {
  const std::vector<double> norms = generator.norms();
  const double norm = std::reduce(norms.begin(), norms.end());
  if (norm <= kNegligibleReach) return;
  const JointSpace space(generator, kets);
  MPI_Comm comm = kets[0].hilbert().comm();
  Generator frozen;
  KrylovExponential exponential(
      {comm, space.amplitudes(), [&](std::span<const Complex> x, std::span<Complex> y) {
         space.flatten(applied(frozen, space.kets_of(x)), y);
       }});
  const auto by_midpoints = [&](int parts) {
    JointVector vector(space.amplitudes());
    space.flatten(kets, vector);
    for (int part = 0; part < parts; ++part) {
      frozen = frozen_at(generator, (part + 0.5) / parts);
      exponential.evolve(vector, 1.0 / parts, norm, 1e-2 * tolerance);
    }
    return vector;
  };
  kets = space.kets_of(norms.size() == 1 ? by_midpoints(1) : extrapolated(comm, by_midpoints, tolerance));
  for (Ket& ket : kets) ket.prune(kNegligibleReach);
}

}  // namespace qprobe::joint
