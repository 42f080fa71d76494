// An electron site is two fermion modes, up and then down. The counts are the numbers of each. A t-J site is
// the same without double occupancy.
#include "model/sites/site_type.hpp"

namespace qprobe {
namespace {

Site describe_electron(int) {
  constexpr Factor kAddDown{1, +1, 0};
  constexpr Factor kRemoveDown{1, -1, 0};
  constexpr Factor kCountDown{1, 0, 1};
  const std::vector<Complex> empty = pure_level(2, 0);
  const std::vector<Complex> full = pure_level(2, 1);
  Site site{
      .modes = {fermion_mode({1, 0}), fermion_mode({0, 1})},
      .operators = {{"c", {{1.0, {kLower}}}, "up"},
                    {"c", {{1.0, {kRemoveDown}}}, "down"},
                    {"cdag", {{1.0, {kRaise}}}, "up"},
                    {"cdag", {{1.0, {kAddDown}}}, "down"},
                    {"n", {{1.0, {kLinear}}}, "up"},
                    {"n", {{1.0, {kCountDown}}}, "down"},
                    {"n", {{1.0, {kLinear}}, {1.0, {kCountDown}}}}},
      .letters = {{'0', {empty, empty}}, {'u', {full, empty}}, {'d', {empty, full}}, {'2', {full, full}}},
      .charges = {{"up", {{1, 0}}},
                  {"down", {{0, 1}}},
                  {"n", {{1, 1}}},
                  {"sz", {{1, -1}}, 0.0, 0.5},
                  {"parity", {{1, 1}, 2}}},
      .fields = majorana_fields({"{0},up", "{0},down"}),
      .flip = SpinFlip::SwapsModes};
  add_spin_operators(site, {1.0, {kRaise, kRemoveDown}}, {-1.0, {kLower, kAddDown}},
                     {{0.5, {kLinear}}, {-0.5, {kCountDown}}});
  return site;
}

Site describe_tj(int levels) {
  Site site = describe_electron(levels);
  site.singly_occupied = true;
  site.letters.erase('2');
  site.modes[1].tied_to_previous = true;  // so that the constraint never crosses a cut
  return site;
}

}  // namespace

const SiteType& tj_site() {
  static const SiteType type{"t-J", 4, describe_tj, {}, "ud0"};
  return type;
}

const SiteType& electron_site() {
  static const SiteType type{"electron", 2, describe_electron};
  return type;
}

}  // namespace qprobe
