// An expression that is parsed once and then evaluated among parameters, positions and site indices.
// Mistakes throw InputError.
//
//   Scope scope{.space = space, .parameters = &parameters, .indices = {{"i", 3}}};
//   const Operator field = Formula("h[i] * Z(i)").to_operator(scope, effort);
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "model/expression/envelope.hpp"
#include "model/lattice/geometry.hpp"
#include "model/operators/budget.hpp"
#include "model/operators/operator.hpp"

namespace qprobe {

inline constexpr std::size_t kMaxExpressionLength = std::size_t{4} << 20;
inline constexpr int kMaxNesting = 100;
inline constexpr int kMaxOperatorPower = 64;

using Parameters = std::map<std::string, Array<Complex>>;

// What the names in an expression stand for.
struct Scope {
  Space space;  // of its operators: the matter's or the probe's; no sites where only numbers belong
  const Parameters* parameters = nullptr;
  const Geometry* geometry = nullptr;
  std::vector<std::pair<std::string, int>> indices;  // i, j and the names of sums, innermost last
  bool on_probe = false;                             // its operators act on qubits
};

// What all the evaluations for one run file share.
struct Effort {
  Budget budget;
  bool doubled_hermitian = false;  // "+ h.c." met a term that was Hermitian already
};

struct CompiledEnvelope {
  Envelope envelope;
  std::uint64_t fingerprint = 0;  // for plan hashes
  // For laboratory tables, which store it, so it never changes. Round-off, the names of parameters and the
  // order of two factors or terms leave it the same.
  std::uint64_t portable_digest = 0;
};

struct Syntax;

class Formula {
 public:
  explicit Formula(std::string_view text);

  const std::string& text() const;  // on one line, with plain signs
  // The names that it uses without calling them, and that no sum binds.
  std::set<std::string> free_names() const;

  Complex to_number(const Scope& scope, Effort& effort) const;
  Operator to_operator(const Scope& scope, Effort& effort) const;
  // With t as the time. It is checked to be finite and Hermitian from 0 to `until`.
  CompiledEnvelope to_envelope(const Scope& scope, double until, Effort& effort) const;
  // As typed, but with values for all that parse_operator would not know.
  std::string self_contained(const Scope& scope, Effort& effort) const;

 private:
  friend class DrivenSum;
  std::shared_ptr<const Syntax> syntax_;
};

// dense(op) for an operator on the probe, paid for from the budget since a run file may hold many.
Matrix probe_matrix(const Operator& op, Budget& budget);

// Adds up many operators in n log n time, within the limit on terms.
class OperatorSum {
 public:
  explicit OperatorSum(const Space& space) : space_(space) {}
  void add(const Operator& op, Budget& budget);
  const std::vector<Term>& unmerged_terms() const { return terms_; }
  Operator take();

 private:
  Space space_;
  std::vector<Term> terms_;
  std::size_t factors_ = 0;
  std::size_t unmerged_ = 0;  // terms and factors added since equal terms were last merged
};

}  // namespace qprobe
