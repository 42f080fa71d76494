#include "solvers/excited/filtered_solve.hpp"

#include <algorithm>
#include <exception>

#include "base/errors.hpp"
#include "hilbert/hilbert.hpp"
#include "hilbert/kernel/sector_product.hpp"
#include "hilbert/random_kets.hpp"
#include "hilbert/spin_flip.hpp"
#include "parallel/collective.hpp"
#include "solvers/evolution/chebyshev_evolution.hpp"
#include "solvers/slepc/shell_matrix.hpp"

namespace qprobe {
namespace {

// A Ritz value below the floor needs only this residual, over its distance from there. An eigenvalue above
// the floor could then have stayed hidden only if the start had next to no weight on it.
constexpr double kLooseResidual = 1e-5;
// Among the side lobes of a peak nothing converges quickly, but a level in the peak shows after a few
// restarts.
constexpr int kRestartsToShow = 4;
constexpr double kAmongSideLobes = 0.6;  // of the value that is trusted
constexpr int kMostKrylovSchurRestarts = 1'000'000;

class FilteredSolve {
 public:
  FilteredSolve(const Action& hamiltonian, const Charge& charge, const FilteredRequest& request)
      : hilbert_(hamiltonian.hilbert()),
        charge_(charge),
        request_(request),
        product_(*hamiltonian.product(charge, charge)),
        matrix_({hilbert_.comm(), static_cast<std::size_t>(hilbert_.owned(charge).count),
                 [this](std::span<const Complex> x, std::span<Complex> y) { apply(x, y); }}) {
    const Ket pattern = start_vector(hilbert_, charge, {request.selection.conditions}, 0);
    for (const Complex amplitude : pattern.local(charge)) selected_.push_back(amplitude != 0.0);
    configure();
  }

  FilteredResult run(Ket start) {
    std::vector<Owned<Vec>> views;
    std::vector<Vec> known;
    known.reserve(request_.deflated.size());
    for (const Ket* ket : request_.deflated)
      known.push_back(views.emplace_back(matrix_.view_of(ket->local(charge_))).get());
    if (!known.empty())
      check_petsc(EPSSetDeflationSpace(solver_.get(), static_cast<PetscInt>(known.size()), known.data()));
    Vec first = views.emplace_back(matrix_.view_of(start.local(charge_))).get();
    check_petsc(EPSSetInitialSpace(solver_.get(), 1, &first));
    check_petsc(EPSSolve(solver_.get()));
    if (interruption_) std::rethrow_exception(interruption_);
    FilteredResult result{.exhausted = exhausted_};
    PetscInt converged = 0;
    check_petsc(EPSGetConverged(solver_.get(), &converged));
    for (PetscInt i = 0; i < converged; ++i) {
      PetscScalar value = 0.0;
      check_petsc(EPSGetEigenpair(solver_.get(), i, &value, nullptr, first, nullptr));
      if (value.real() >= request_.floor && i < request_.wanted) result.kets.push_back(start);
      if (value.real() >= request_.floor && i >= request_.wanted) result.exhausted = false;
    }
    if (result.kets.empty() && !result.exhausted)
      throw ConvergenceError(
          "SLEPc did not find the excited state; check the Hamiltonian for terms of very different size");
    return result;
  }

 private:
  // What is not selected gets the eigenvalue 0, since SLEPc may bring in random vectors of its own.
  void apply(std::span<const Complex> x, std::span<Complex> y) {
    const Interval& bounds = request_.filter.bounds();
    const std::vector<Complex>& series = request_.filter.series();
    if (series.size() == 2) {
      const double slope = series[1].real() / bounds.radius();
      product_.apply<Complex>({x.data(), y.data(), slope, series[0].real() - slope * bounds.centre()});
    } else {
      std::ranges::copy(x, y.begin());
      const ChebyshevSum sum{series, 1.0, y};
      diverged_ =
          evolve_by_chebyshev(product_, bounds, {&sum, 1}).kind != ChebyshevOutcome::Kind::Done || diverged_;
    }
    for (std::size_t i = 0; i < y.size(); ++i) y[i] = selected_[i] ? y[i] : 0.0;
    project_on_flip(hilbert_, charge_, y, request_.selection.flip);
  }

  void configure() {
    const int basis = filtered_solve_basis(request_.wanted);
    matrix_.require_indices_suffice(basis + 1 + static_cast<int>(request_.deflated.size()));
    EPS handle = nullptr;
    check_petsc(EPSCreate(hilbert_.comm(), &handle));
    solver_.reset(handle);
    check_petsc(EPSSetOperators(handle, matrix_.get(), nullptr));
    check_petsc(EPSSetProblemType(handle, EPS_HEP));
    check_petsc(EPSSetType(handle, EPSKRYLOVSCHUR));
    check_petsc(EPSSetWhichEigenpairs(handle, EPS_LARGEST_REAL));
    check_petsc(EPSSetDimensions(handle, request_.wanted, basis, PETSC_DEFAULT));
    check_petsc(EPSSetTolerances(handle, request_.residual, kMostKrylovSchurRestarts));
    const auto error_of = [](EPS, PetscScalar value, PetscScalar, PetscReal residual, PetscReal* error,
                             void* self) {
      *error = static_cast<FilteredSolve*>(self)->judge(value.real(), residual);
      return PetscErrorCode{};
    };
    const auto should_stop = [](EPS solver, PetscInt restarts, PetscInt most, PetscInt converged,
                                PetscInt wanted, EPSConvergedReason* reason, void* self) {
      const PetscErrorCode code =
          EPSStoppingBasic(solver, restarts, most, converged, wanted, reason, nullptr);
      if (static_cast<FilteredSolve*>(self)->ends(restarts, *reason == EPS_CONVERGED_ITERATING))
        *reason = EPS_CONVERGED_USER;
      return code;
    };
    check_petsc(EPSSetConvergenceTestFunction(handle, error_of, this, nullptr));
    check_petsc(EPSSetStoppingTestFunction(handle, should_stop, this, nullptr));
  }

  // SLEPc asks from the highest Ritz value down, until one has not converged.
  double judge(double value, double residual) {
    last_judged_ = value;
    if (value >= request_.floor ||
        residual > std::max(kLooseResidual * (request_.floor - value), request_.residual))
      return residual;
    exhausted_ = true;
    return 0.0;
  }

  // No exception may pass through SLEPc.
  bool ends(PetscInt restarts, bool goes_on) {
    if (restarts >= kRestartsToShow && last_judged_ < kAmongSideLobes * request_.filter.trusted_above())
      exhausted_ = true;
    try {
      if (maximum(hilbert_.comm(), diverged_ ? 1.0 : 0.0) > 0.0)
        throw ConvergenceError("the bounds on the energy fail; is the Hamiltonian Hermitian?");
      if (goes_on && !exhausted_ && restarts > 1 && request_.pause)
        request_.pause([this] { return leading_sum(); });
    } catch (...) {
      interruption_ = std::current_exception();
    }
    return exhausted_ || interruption_;
  }

  // After a restart the basis begins with the leading Ritz vectors.
  Ket leading_sum() const {
    Ket sum(hilbert_, {charge_});
    const Owned<Vec> total = matrix_.view_of(sum.local(charge_));
    BV basis = nullptr;
    check_petsc(EPSGetBV(solver_.get(), &basis));
    for (PetscInt i = 0; i < request_.wanted; ++i) {
      Vec column = nullptr;
      check_petsc(BVGetColumn(basis, i, &column));
      check_petsc(VecAXPY(total.get(), 1.0, column));
      check_petsc(BVRestoreColumn(basis, i, &column));
    }
    return sum;
  }

  const Hilbert& hilbert_;
  Charge charge_;
  const FilteredRequest& request_;
  SectorProduct& product_;
  std::vector<bool> selected_;
  ShellMatrix matrix_;
  Owned<EPS> solver_;
  double last_judged_ = 1.0;
  bool exhausted_ = false;
  bool diverged_ = false;
  std::exception_ptr interruption_;
};

}  // namespace

FilteredResult solve_filtered(const Action& hamiltonian, Ket start, const FilteredRequest& request) {
  FilteredSolve solve(hamiltonian, start.charges().front(), request);
  return solve.run(std::move(start));
}

}  // namespace qprobe
