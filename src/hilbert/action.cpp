#include "hilbert/action.hpp"

#include <algorithm>

#include "hilbert/kernel/sector_product.hpp"
#include "hilbert/kernel/vectors.hpp"
#include "hilbert/ket_part.hpp"

namespace qprobe {
namespace {

// y = beta x + gamma y, where no term of the operator arrives. An empty x stands for zeros.
void combine_without_operator(Complex beta, std::span<const Complex> x, Complex gamma, std::span<Complex> y) {
  if (gamma == 0.0) {
    std::ranges::fill(y, 0.0);
  } else if (gamma != 1.0) {
    scale_by(gamma, y);
  }
  if (beta != 0.0 && !x.empty()) add_multiple(beta, x, y);
}

}  // namespace

struct Action::Kernels {
  struct Route {
    Charge to;
    const SplitOperator* op = nullptr;
    std::unique_ptr<SectorProduct> product;
  };

  // The charge sectors that the operator leads to, none of them empty.
  std::vector<Route>& routes_from(const Charge& from) {
    const auto [known, is_new] = routes.try_emplace(from);
    if (!is_new) return known->second;
    for (const Charge& to : charges_reached(op, hilbert.rule(), {from})) {
      const auto split = by_shift.find(hilbert.rule().subtract(to, from));
      if (split != by_shift.end()) known->second.push_back({to, &split->second, nullptr});
    }
    return known->second;
  }

  const Hilbert& hilbert;
  Operator op;
  std::map<Charge, SplitOperator> by_shift;
  std::map<Charge, std::vector<Route>> routes;
};

Action::Action(const Hilbert& hilbert, Operator op) {
  auto by_shift = split_operator(op, hilbert.bases().layout.cut());
  kernels_ = std::make_unique<Kernels>(Kernels{hilbert, std::move(op), std::move(by_shift), {}});
}

Action::Action(Action&& other) noexcept = default;
Action& Action::operator=(Action&& other) noexcept = default;
Action::~Action() = default;

const Hilbert& Action::hilbert() const {
  return kernels_->hilbert;
}

const Operator& Action::op() const {
  return kernels_->op;
}

SectorProduct* Action::product(const Charge& from, const Charge& to) const {
  for (Kernels::Route& route : kernels_->routes_from(from)) {
    if (route.to != to) continue;
    if (!route.product) {
      RankContext& bases = hilbert().bases();
      route.product =
          std::make_unique<SectorProduct>(bases, *route.op, bases.layout.basis(from), bases.layout.basis(to));
    }
    return route.product.get();
  }
  return nullptr;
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
  for (const Ket::Part& source : x.parts_) {
    if (beta != 0.0) gain(source.charge);
    for (const Kernels::Route& route : kernels_->routes_from(source.charge)) gain(route.to);
  }

  for (const Ket::Part& target : y.parts_) {
    Complex* out = target.amplitudes.data();
    Complex kept = std::ranges::count(gained, target.charge) != 0 ? 0.0 : gamma;
    bool shifted = false;
    for (const Ket::Part& source : x.parts_) {
      SectorProduct* part = product(source.charge, target.charge);
      if (part == nullptr) continue;
      const bool within = source.charge == target.charge;
      part->apply<Complex>({source.amplitudes.data(), out, alpha, within ? beta : 0.0, kept, out});
      shifted |= within;
      kept = 1.0;
    }
    combine_without_operator(shifted ? 0.0 : beta, x.local(target.charge), kept, target.amplitudes.span());
  }
}

}  // namespace qprobe
