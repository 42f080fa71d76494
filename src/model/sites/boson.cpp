// A boson is one mode whose level is its occupation, cut to `levels` of them. Its factors are the
// normal-ordered products of bdag and b, with `power` more of each than the shift needs: {mode, 0, 1} is n.
#include <cmath>
#include <numbers>

#include "model/sites/site_type.hpp"

namespace qprobe {
namespace {

double boson_weight(int, int low, int high, int power) {
  double result = 1.0;
  for (int step = low + 1; step <= high; ++step) result *= std::sqrt(step);
  for (int p = 0; p < power; ++p) result *= low - p;
  return result;
}

// By Wick's theorem, over the number of pairs that the left annihilators form with the right creators.
std::vector<double> boson_product(int, const Factor& left, const Factor& right) {
  const auto creators = [](const Factor& factor) { return factor.power + std::max(factor.shift, 0); };
  const auto annihilators = [](const Factor& factor) { return factor.power + std::max(-factor.shift, 0); };
  const int highest = std::min(creators(left) + creators(right), annihilators(left) + annihilators(right));
  std::vector<double> product(highest + 1);
  double ways = 1.0;
  for (int pairs = 0; pairs <= std::min(annihilators(left), creators(right)); ++pairs) {
    product[highest - pairs] = ways;
    ways = ways * (annihilators(left) - pairs) * (creators(right) - pairs) / (pairs + 1);
  }
  return product;
}

Site describe_boson(int levels) {
  constexpr double kRoot = std::numbers::sqrt2 / 2;
  constexpr Complex kI{0.0, 1.0};
  Site site{.modes = {{counted_levels(levels), boson_weight, boson_product, /*truncated=*/true}},
            .operators = {{"b", {{1.0, {kLower}}}},
                          {"bdag", {{1.0, {kRaise}}}},
                          {"n", {{1.0, {kLinear}}}},
                          {"q", {{kRoot, {kLower}}, {kRoot, {kRaise}}}},
                          {"p", {{-kRoot * kI, {kLower}}, {kRoot * kI, {kRaise}}}}},
            .charges = {{"n", {{1, 0}}}, {"parity", {{1, 0}, 2}}},
            .fields = {SiteFields::Kind::Quadratures, {"q({0})", "p({0})"}}};
  for (int level = 0; level < std::min(levels, 10); ++level)
    site.letters[static_cast<char>('0' + level)] = {pure_level(levels, level)};
  return site;
}

}  // namespace

const SiteType& boson_site() {
  static const SiteType type{"boson", 3, describe_boson, {"levels", "4"}};
  return type;
}

}  // namespace qprobe
