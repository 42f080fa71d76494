// What the names in an expression stand for, and what to say when they stand for nothing.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/spelling.hpp"
#include "model/expression/arithmetic.hpp"
#include "model/expression/evaluator.hpp"

namespace qprobe {
namespace {

bool any_operator(const Space& space, const auto& matches) {
  return std::ranges::any_of(space.pattern(),
                             [&](const Site& site) { return std::ranges::any_of(site.operators, matches); });
}

std::vector<std::string> operator_names(const Space& space) {
  std::vector<std::string> names;
  for (const Site& site : space.pattern()) {
    for (const SiteOperator& known : site.operators) {
      if (std::ranges::count(names, known.name) == 0) names.emplace_back(known.name);
    }
  }
  return names;
}

[[noreturn]] void refuse_call(const Node& node, const Scope& scope) {
  const std::string name(node.name);
  const std::vector<std::string> operators = operator_names(scope.space);
  if (std::ranges::count(operators, name) > 0) {
    const bool per_spin =
        any_operator(scope.space, [&](auto& known) { return known.name == name && !known.spin.empty(); });
    refuse(node,
           per_spin ? fmt::format("these are not its arguments; write {0}(site, up) or {0}(site, down)", name)
                    : fmt::format("these are not its arguments; write {}(site)", name));
  }
  if (scope.parameters != nullptr && scope.parameters->contains(name)) {
    refuse(node, fmt::format("{0} is a parameter; write {0}*(...) for a product, or {0}[...] for an element",
                             excerpt(name)));
  }
  const std::string function = closest(name, function_names());
  if (!function.empty()) refuse(node, fmt::format("{} is no function; did you mean {}?", name, function));
  if (scope.space.sites() == 0) {
    refuse(node, fmt::format("a number belongs here, and {} is no function; use {}", excerpt(name),
                             alternatives(function_names())));
  }
  refuse(node, fmt::format("{} is no operator of {}; {}", excerpt(name),
                           scope.on_probe ? "a qubit" : "these sites", suggestion(name, operators)));
}

}  // namespace

void Evaluator::refuse_name(const Node& node) const {
  const std::string name(node.name);
  if (name == "i" || name == "j") {
    refuse(node,
           fmt::format("{} has no value here; use i in on_sites or in operators over a region, i and j in "
                       "on_bonds or on_pairs, and 1j for the imaginary unit",
                       name));
  }
  std::vector<std::string> known{"pi", "N"};
  if (scope_.parameters != nullptr) {
    for (const auto& [other, values] : *scope_.parameters) known.push_back(other);
  }
  const std::string close = closest(name, known);
  std::string remedy = "define it under [parameters]";
  if (std::ranges::count(operator_names(scope_.space), name) > 0) {
    remedy += fmt::format(", or give the operator a site, as in {}(0)", name);
  } else if (name == "t") {
    remedy += ", since t is the time only in theta, drive and a coupling's probe";
  } else if (!close.empty()) {
    remedy = fmt::format("did you mean {}? Otherwise {}", close, remedy);
  }
  refuse(node, fmt::format("unknown parameter {}; {}", excerpt(name), remedy));
}

const Array<Complex>& Evaluator::parameter(const Node& node) const {
  if (scope_.parameters == nullptr) refuse_name(node);
  const auto found = scope_.parameters->find(std::string(node.name));
  if (found == scope_.parameters->end()) refuse_name(node);
  const std::size_t rank = found->second.shape.size();
  if (rank != node.children.size()) {
    std::string form = excerpt(node.name);
    for (std::size_t axis = 0; axis < rank; ++axis) form += axis == 0 ? "[i]" : "[j]";
    refuse(node, fmt::format("the parameter is {}; write {}",
                             rank == 0 ? "one number" : fmt::format("an array of rank {}", rank), form));
  }
  return found->second;
}

Complex Evaluator::named(const Node& node) const {
  for (auto bound = scope_.indices.rbegin(); bound != scope_.indices.rend(); ++bound) {
    if (bound->first == node.name) return bound->second;
  }
  if (node.name == "pi") return std::numbers::pi;
  if (node.name == "N" && (scope_.parameters == nullptr || !scope_.parameters->contains("N")))
    return site_count(node);
  return parameter(node).values[0];
}

int Evaluator::site_count(const Node& node) const {
  const int sites = scope_.geometry != nullptr ? scope_.geometry->sites : scope_.space.sites();
  if (sites == 0) refuse(node, "the sites are not known yet; describe the lattice without them");
  return sites;
}

int Evaluator::index(const Node& whole, std::size_t child, int count, std::string_view noun) {
  const double value = real_part(whole, number(whole.children[child]));
  const double nearest = std::round(value);
  if (std::abs(value - nearest) > 1e-9) {
    refuse(whole,
           fmt::format("{} {} is not a whole number; round an index down as in (N - N % 2)/2", noun, value));
  }
  if (nearest < 0 || nearest >= count) {
    const bool computed = noun == "site" && whole.children[child].kind == Node::Kind::Sum;
    refuse(whole, fmt::format("there is no {} {}; use 0 to {}{}", noun, nearest, count - 1,
                              computed ? ", or wrap round with % N" : ""));
  }
  return static_cast<int>(nearest);
}

Complex Evaluator::element(const Node& node) {
  const Array<Complex>& array = parameter(node);
  std::size_t flat = 0;
  for (std::size_t axis = 0; axis < array.shape.size(); ++axis) {
    flat = flat * array.shape[axis] + index(node, axis, static_cast<int>(array.shape[axis]), "element");
  }
  return array.values[flat];
}

Operator Evaluator::site_operator(const Node& node) {
  const Space& space = scope_.space;
  const auto fits = [&](const SiteOperator& candidate) {
    return candidate.name == node.name && node.children.size() == (candidate.spin.empty() ? 1U : 2U);
  };
  if (!any_operator(space, fits)) refuse_call(node, scope_);
  const int site = index(node, 0, space.sites(), scope_.on_probe ? "qubit" : "site");
  const std::string spin = node.children.size() == 2 ? lower_case(node.children[1].text) : "";
  if (!spin.empty() && spin != "up" && spin != "down")
    refuse(node, "the second argument is the spin; write up or down");
  const std::vector<SiteOperator>& own = space.site(site).operators;
  const auto known = std::ranges::find_if(own, [&](auto& each) { return fits(each) && each.spin == spin; });
  if (known == own.end()) {
    refuse(node,
           fmt::format("site {} is of the type {}, which lacks this operator; use one of {}, or keep the "
                       "term to other sites with sites, between or region",
                       site, space.site(site).type->name,
                       alternatives(operator_names(Space({space.site(site)}, 1)))));
  }
  std::vector<Term> terms = known->terms;
  for (Term& term : terms) {
    for (Factor& factor : term.factors) factor.mode += space.first_mode(site);
  }
  budget().spend(terms.size());
  return {space, std::move(terms)};
}

const Geometry& Evaluator::placed_sites(const Node& node) const {
  if (scope_.geometry == nullptr || scope_.geometry->positions.empty()) {
    refuse(node, "the sites have no positions; give the lattice a shape, or positions");
  }
  return *scope_.geometry;
}

double Evaluator::position(const Node& node) {
  const Geometry& geometry = placed_sites(node);
  const int site = index(node, 0, geometry.sites, "site");
  return geometry.positions(site, index(node, 1, static_cast<int>(geometry.directions()), "direction"));
}

double Evaluator::distance(const Node& node) {
  const Geometry& geometry = placed_sites(node);
  const int from = index(node, 0, geometry.sites, "site");
  return geometry.distance(from, index(node, 1, geometry.sites, "site"));
}

}  // namespace qprobe
