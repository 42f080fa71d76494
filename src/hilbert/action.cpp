#include "hilbert/action.hpp"

#include <algorithm>

#include "base/threads.hpp"
#include "hilbert/kernel/sector_product.hpp"
#include "hilbert/kernel/vectors.hpp"

namespace qprobe {

struct Action::Products {
  std::map<Charge, SplitOperator> by_shift;  // the terms, by their change of the charge
  std::map<Charge, std::map<Charge, std::unique_ptr<SectorProduct>>> by_source;
};

Action::Action(const Hilbert& hilbert, Operator op)
    : hilbert_(&hilbert), op_(std::move(op)), products_(std::make_shared<Products>()) {
  products_->by_shift = split_operator(op_, hilbert.context().layout.cut());
}

std::map<Charge, std::unique_ptr<SectorProduct>>& Action::products_from(const Charge& from) const {
  const auto [known, is_new] = products_->by_source.try_emplace(from);
  if (!is_new) return known->second;
  for (const Charge& to : charges_reached(op_, hilbert_->rule(), {from})) {
    if (products_->by_shift.contains(hilbert_->rule().subtract(to, from))) known->second.try_emplace(to);
  }
  return known->second;
}

SectorProduct* Action::product(const Charge& from, const Charge& to) const {
  auto& products = products_from(from);
  const auto found = products.find(to);
  if (found == products.end()) return nullptr;
  if (found->second) return found->second.get();
  RankContext& context = hilbert_->context();
  if (const auto terms =
          from == to ? take_flips(op_, context.layout.cut(), context.layout.basis(to)) : std::nullopt) {
    found->second = std::make_unique<SectorProduct>(context, terms->rest, from, to, terms->flips);
  } else {
    const SplitOperator& all = products_->by_shift.at(hilbert_->rule().subtract(to, from));
    found->second = std::make_unique<SectorProduct>(context, all, from, to);
  }
  return found->second.get();
}

Ket Action::operator()(const Ket& x) const {
  Ket y(hilbert());
  apply(1.0, x, 0.0, 0.0, y);
  return y;
}

void Action::apply(Complex alpha, const Ket& x, Complex beta, Complex gamma, Ket& y) const {
  std::vector<Charge> gained;
  const auto gain = [&](const Charge& charge) {
    if (y.holds(charge)) return;
    y.insert(charge);
    gained.push_back(charge);
  };
  for (const auto& [from, source] : x.parts_) {
    if (beta != 0.0) gain(from);
    for (const auto& [to, part] : products_from(from)) gain(to);
  }

  for (const auto& [to, target] : y.parts_) {
    Complex kept = std::ranges::count(gained, to) != 0 ? 0.0 : gamma;  // the factor on what y holds now
    bool has_beta = beta == 0.0;
    for (const auto& [from, source] : x.parts_) {
      SectorProduct* part = product(from, to);
      if (part == nullptr) continue;
      part->apply<Complex>(
          {source.data(), target.data(), alpha, from == to ? beta : 0.0, kept, target.data()});
      has_beta |= from == to;
      kept = 1.0;
    }
    // Whatever no product has taken care of.
    if (kept == 0.0) set_to_zero(target.span());
    if (kept != 0.0 && kept != 1.0) scale_by(kept, target.span());
    if (!has_beta && x.holds(to)) add_multiple(beta, x.local(to), target.span());
  }
}

}  // namespace qprobe
