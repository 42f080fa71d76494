// [matter]: the Hamiltonian and the drive.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "input/sections/sections.hpp"
#include "input/sections/term_places.hpp"
#include "input/values/mismatch.hpp"

namespace qprobe::run_file {
namespace {

// Adds up the terms of a Hamiltonian, and remembers which entry to blame if the sum is not Hermitian.
class HamiltonianSum {
 public:
  HamiltonianSum(Reader& reader, const Space& space) : reader_(reader), space_(space), total_(space) {}

  void add(const PlacedTerm& placed) {
    const Entry& entry = placed.term;
    const Formula formula = reader_.formula(entry);
    Scope scope = reader_.scope(space_);
    OperatorSum sum(space_);
    bool lost_to_cut = false;
    const Operator part = reader_.evaluate(entry, [&] {
      placed.for_each_place([&](Indices indices) {
        scope.indices = std::move(indices);
        const Operator whole = formula.to_operator(scope, reader_.effort());
        lost_to_cut = lost_to_cut || whole.cut_loses_raising_term();
        sum.add(whole.cut(), reader_.effort().budget);
      });
      return sum.take();
    });
    if (lost_to_cut) reader_.warn_of_lost_term(entry);
    if (!part.is_even()) {
      entry.refuse(
          "a term holds an odd number of fermion operators, which breaks fermion parity; write c and cdag in "
          "pairs");
    }
    if (!part.is_hermitian()) {
      const double mismatch = part.hermitian_mismatch();
      if (mismatch > worst_mismatch_) suspect_ = entry;
      worst_mismatch_ = std::max(worst_mismatch_, mismatch);
    }
    blame(entry, [&] { total_.add(part, reader_.effort().budget); });
  }

  Operator take(const Entry& matter) {
    Operator total = blame(matter, [&] { return total_.take(); });
    if (std::ranges::any_of(total.terms(),
                            [](const Term& term) { return !std::isfinite(std::abs(term.coefficient)); })) {
      matter.refuse("the terms add up to a number that is not finite; use smaller couplings");
    }
    if (!suspect_ || total.is_hermitian()) return total;
    return made_hermitian(reader_, *suspect_, total, "the Hamiltonian is not Hermitian",
                          "add + h.c. to this term, or check its imaginary factors");
  }

 private:
  Reader& reader_;
  Space space_;
  OperatorSum total_;
  std::optional<Entry> suspect_;
  double worst_mismatch_ = 0.0;
};

}  // namespace

Operator read_hamiltonian(Reader& reader, const Entry& matter, const Cluster& cluster, const Space& space) {
  HamiltonianSum hamiltonian(reader, space);
  for_each_term(reader, matter, cluster, space, "Hamiltonian",
                [&](const PlacedTerm& term) { hamiltonian.add(term); });
  return hamiltonian.take(matter);
}

void read_drive(Reader& reader, const Entry& drive, const Cluster& cluster, Plan& plan, Digest& extras) {
  if (!drive.is_table()) drive.refuse_type("a table, such as { on_sites = \"cos(3*t)*X(i)\" }");
  drive.allow({"on_bonds", "on_sites", "on_pairs", "terms"});
  DrivenSum sum(plan.space);
  for_each_term(reader, drive, cluster, plan.space, "drive", [&](const PlacedTerm& placed) {
    const Formula formula = reader.formula(placed.term);
    Scope scope = reader.scope(plan.space);
    if (formula.free_names().contains("t") && scope.parameters->contains("t")) {
      placed.term.refuse(
          "t is the time in a drive, but there is also a parameter t; rename the parameter, as to t0 or hop");
    }
    const bool lost_to_cut = reader.evaluate(placed.term, [&] {
      bool lost = false;
      placed.for_each_place([&](Indices indices) {
        scope.indices = std::move(indices);
        lost = sum.add(formula, scope, reader.effort()) || lost;
      });
      return lost;
    });
    if (lost_to_cut) reader.warn_of_lost_term(placed.term);
  });
  plan.drive = blame(drive, [&] { return sum.take(plan.latest_time(), reader.effort().budget, extras); });
}

}  // namespace qprobe::run_file
