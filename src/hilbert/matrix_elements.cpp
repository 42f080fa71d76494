#include <algorithm>

#include "basis/footprint/footprint.hpp"
#include "hilbert/action.hpp"
#include "hilbert/kernel/diagonal_elements.hpp"
#include "hilbert/kernel/sector_product.hpp"
#include "hilbert/kernel/vectors.hpp"

namespace qprobe {
namespace {

std::size_t hash_of(const Operator& op, const std::set<Charge>& charges) {
  std::size_t hash = 0;
  const auto mix = [&](std::size_t value) { hash = (hash ^ value) * 0x100000001b3 + 1; };
  for (const Charge& charge : charges) mix(std::size_t(charge[0]) * 65536 + charge[1]);
  for (const Term& term : op.terms()) {
    mix(std::hash<double>()(term.coefficient.real() + 3.0 * term.coefficient.imag()));
    for (const Factor& factor : term.factors) mix(factor.mode * 4096 + factor.shift * 64 + factor.power);
  }
  return hash;
}

bool same_terms(const Operator& left, const Operator& right) {
  return std::ranges::equal(left.terms(), right.terms(), [](const Term& a, const Term& b) {
    return a.coefficient == b.coefficient && a.factors == b.factors;
  });
}

// The operator's action, kept for later calls; null once the tables fill kMostKeptBytes. All ranks must
// decide alike, so sizes are estimates. Other charge sectors need other tables, so count as another action.
const Action* kept_action(const Hilbert& hilbert, const Operator& op, const std::set<Charge>& charges,
                          const SectorSizes& sizes) {
  RankContext& context = hilbert.context();
  const std::size_t hash = hash_of(op, charges);
  for (auto [kept, end] = context.kept_actions.equal_range(hash); kept != end; ++kept) {
    if (same_terms(kept->second.op(), op)) return &kept->second;
  }
  const double bytes = action_bytes(op, hilbert.rule(), sizes, true);
  if (context.kept_bytes + bytes > kMostKeptBytes) return nullptr;
  context.kept_bytes += bytes;
  return &context.kept_actions.emplace(hash, Action(hilbert, op))->second;
}

// Adds this rank's share to the upper triangle. Only charge sectors that a bra holds are computed.
void add_elements(const Action& action, std::span<const Ket* const> kets, const std::set<Charge>& charges,
                  Matrix& into) {
  for (std::size_t b = 0; b < kets.size(); ++b) {
    const auto bras = kets.first(b + 1);
    const std::vector<Charge> sources = kets[b]->charges();
    for (const Charge& to : charges) {
      if (std::ranges::none_of(bras, [&](const Ket* bra) { return bra->holds(to); })) continue;
      std::optional<Buffer<Complex>> image;
      for (const Charge& from : sources) {
        SectorProduct* product = action.product(from, to);
        if (product == nullptr) continue;
        const double kept = image ? 1.0 : 0.0;
        if (!image) image = product->buffer<Complex>();
        product->apply<Complex>({kets[b]->local(from).data(), image->data(), 1.0, 0.0, kept, image->data()});
      }
      for (std::size_t a = 0; image && a <= b; ++a) {
        if (kets[a]->holds(to)) into(a, b) += local_dot(kets[a]->local(to), image->span());
      }
    }
  }
}

// Sums the upper triangles over the ranks, and mirrors them.
void complete(const RankContext& context, std::vector<Matrix>& matrices) {
  std::vector<Complex> all;
  for (const Matrix& matrix : matrices) all.insert(all.end(), matrix.values().begin(), matrix.values().end());
  context.sum(as_doubles(std::span(all)));
  const Complex* next = all.data();
  for (Matrix& matrix : matrices) {
    for (std::size_t a = 0; a < matrix.rows(); ++a) {
      for (std::size_t b = 0; b < matrix.rows(); ++b, ++next) {
        matrix(a, b) = b < a ? std::conj(matrix(b, a)) : a == b ? next->real() : *next;
      }
    }
  }
}

}  // namespace

std::vector<Matrix> matrix_elements(std::span<const Operator> operators, std::span<const Ket* const> kets) {
  std::vector<Matrix> matrices(operators.size(), Matrix(kets.size(), kets.size()));
  if (kets.empty()) return matrices;
  const Hilbert& hilbert = kets.front()->hilbert();
  RankContext& context = hilbert.context();
  std::set<Charge> charges;
  for (const Ket* ket : kets) std::ranges::copy(ket->charges(), std::inserter(charges, charges.end()));
  SectorSizes sizes{static_cast<double>(charges.size())};
  for (const Charge& charge : charges) {
    for (const Block& block : context.layout.basis(charge).blocks())
      sizes.add_block(block.rows->count(), static_cast<double>(block.width));
  }

  std::vector<std::pair<const Operator*, Matrix*>> diagonals;
  for (std::size_t i = 0; i < operators.size(); ++i) {
    if (sizes.states > kSmallKet && operators[i].is_diagonal()) {
      diagonals.emplace_back(&operators[i], &matrices[i]);
    } else if (const Action* kept = kept_action(hilbert, operators[i], charges, sizes)) {
      add_elements(*kept, kets, charges, matrices[i]);
    } else {
      add_elements(Action(hilbert, operators[i]), kets, charges, matrices[i]);
    }
  }
  if (!diagonals.empty()) add_diagonal_elements(diagonals, kets, charges);
  complete(context, matrices);
  return matrices;
}

}  // namespace qprobe
