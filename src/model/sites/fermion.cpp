// A spinless fermion is one mode whose level is its occupation. Its factors are cdag, c and n.
#include <fmt/core.h>

#include "model/sites/site_type.hpp"

namespace qprobe {
namespace {

double fermion_weight(int, int low, int, int power) {
  return power == 0 ? 1.0 : low;
}

std::vector<double> fermion_product(int, const Factor& left, const Factor& right) {
  if (left.shift + right.shift != 0) {
    const bool survives = (left.shift == 0 && right.shift > 0) || (left.shift < 0 && right.shift == 0);
    return {survives ? 1.0 : 0.0};  // n cdag = cdag and c n = c
  }
  if (left.shift < 0) return {1.0, -1.0};  // c cdag = 1 - n
  return {0.0, 1.0};                       // cdag c = n n = n
}

Site describe_fermion(int) {
  return {.modes = {fermion_mode({1, 0})},
          .operators = {{"c", {{1.0, {kLower}}}}, {"cdag", {{1.0, {kRaise}}}}, {"n", {{1.0, {kLinear}}}}},
          .letters = {{'0', {pure_level(2, 0)}}, {'1', {pure_level(2, 1)}}},
          .charges = {{"n", {{1, 0}}}, {"parity", {{1, 0}, 2}}},
          .fields = majorana_fields({"{0}"})};
}

}  // namespace

Mode fermion_mode(const Counts& particle) {
  return {{Level{}, Level{particle, true}}, fermion_weight, fermion_product};
}

SiteFields majorana_fields(const std::vector<std::string>& arguments) {
  SiteFields fields{SiteFields::Kind::Majoranas};
  for (const std::string& of : arguments) {
    for (const char* sign : {"+", "-"})
      fields.texts.push_back(fmt::format("(cdag({0}) {1} c({0}))", of, sign));
    fields.occupations.push_back("n(" + of + ")");
  }
  return fields;
}

const SiteType& fermion_site() {
  static const SiteType type{"fermion", 1, describe_fermion};
  return type;
}

}  // namespace qprobe
