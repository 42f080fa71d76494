#include "protocols/entropy/monomials.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "base/errors.hpp"
#include "experiment/probe_request.hpp"

namespace qprobe {
namespace {

int fields_per_slot(const RegionFields& fields) {
  return fields.fermionic() ? 2 : 1;
}

// Only quadratures can be repeated, and a site has room for one matrix.
int highest_degree(const RegionFields& fields) {
  int degree = 0;
  for (int field = 0; field < fields.count() && degree < fields.order; field = fields.next_field(field))
    ++degree;
  return degree;
}

void check_sites(const Space& space, const std::vector<int>& region) {
  if (region.empty()) {
    throw InputError("the region is empty; list its sites, as in region = [0, 1]", "protocol.region");
  }
  std::set<int> seen;
  for (const int site : region) {
    if (seen.insert(site).second) continue;
    throw InputError(fmt::format("the region holds site {} twice; list each site once", site),
                     "protocol.region");
  }
  for (const Site& site : space.pattern()) {
    if (!site.fields.obstacle.empty())
      throw InputError(site.fields.obstacle, "matter." + site.type->key.name);
    if (site.fields.kind != SiteFields::Kind::Unknown) continue;
    throw InputError("the entropy protocol has no fields to measure on these sites; use another protocol",
                     "matter.site");
  }
}

// One site for all if they are alike.
Space space_of_sites(std::vector<Site> sites) {
  const auto count = static_cast<int>(sites.size());
  const auto is_like_first = [&](const Site& site) {
    return site.type == sites[0].type && site.modes[0].size() == sites[0].modes[0].size();
  };
  if (count > 1 && std::ranges::all_of(sites, is_like_first)) sites.erase(sites.begin() + 1, sites.end());
  return {std::move(sites), count};
}

void check_order(const RegionFields& fields) {
  const auto refuse = [&](const std::string& reason) {
    throw InputError(fmt::format("order = {} {}", fields.order, reason), "protocol.order");
  };
  if (fields.order < 1) refuse("measures nothing; use 2 or more");
  if (fields.has_gaussian_states() && fields.order < 2) {
    refuse("gives no covariance matrix, which every entropy of fermions or bosons needs; use 2 or 4");
  }
  if (fields.order % fields_per_slot(fields) != 0) {
    refuse(fmt::format("is odd, and odd products of fermion operators vanish; use {} or {}", fields.order - 1,
                       fields.order + 1));
  }
  if (highest_degree(fields) > kMaxOrder * fields_per_slot(fields)) {
    refuse(fmt::format("needs more than the limit of {} probes; use at most {}", kMaxOrder,
                       kMaxOrder * fields_per_slot(fields)));
  }
  if (monomial_count(fields) > kMaxMonomials) {
    refuse(
        fmt::format("on {} sites needs {:.3g} correlators, above the limit of {:.0f}; lower the order or "
                    "shrink the region",
                    fields.region.size(), monomial_count(fields), kMaxMonomials));
  }
}

}  // namespace

RegionFields::RegionFields(Space alone, std::vector<int> sites, int highest_order)
    : space(std::move(alone)), region(std::move(sites)), order(highest_order) {
  check_sites(space, region);
  common_kind_ = space.site(0).fields.kind;
  for (int place = 0; place < space.sites(); ++place) {
    places_.insert(places_.end(), space.site(place).fields.texts.size(), place);
    first_.push_back(static_cast<int>(places_.size()));
    if (space.site(place).fields.kind != common_kind_) common_kind_ = SiteFields::Kind::Unknown;
  }
  check_order(*this);
}

RegionFields fields_of_region(const Space& whole, const std::vector<int>& region, int order) {
  std::vector<Site> sites;
  sites.reserve(region.size());
  for (const int site : region) sites.push_back(whole.site(site));
  return {space_of_sites(std::move(sites)), region, order};
}

int RegionFields::per_site() const {
  const auto differs = [&](const Site& site) { return std::ssize(site.fields.texts) != first_[1]; };
  return std::ranges::any_of(space.pattern(), differs) ? 0 : first_[1];
}

int RegionFields::next_field(int field) const {
  if (kind_of(field) == SiteFields::Kind::Quadratures) return field;
  return is_majorana(field) ? field + 1 : first_[places_[field] + 1];
}

std::vector<FieldMonomial> RegionFields::slots_of(const FieldMonomial& monomial) const {
  std::vector<FieldMonomial> slots;
  FieldMonomial pair;
  for (const int field : monomial) {
    (is_majorana(field) ? pair : slots.emplace_back()).push_back(field);
    if (pair.size() == 2) slots.push_back(std::exchange(pair, {}));
  }
  return slots;
}

// One of SiteFields' texts, on the site that `field` belongs to.
std::string RegionFields::on_site_of(int field, const std::string& text) const {
  return fmt::format(fmt::runtime(text), region[places_[field]]);
}

std::string RegionFields::text_without_phase(int field) const {
  return on_site_of(field, space.site(places_[field]).fields.texts[field - first_[places_[field]]]);
}

std::string RegionFields::text(int field) const {
  return (is_majorana(field) && (field - first_[places_[field]]) % 2 != 0 ? "1j*" : "") +
         text_without_phase(field);
}

std::string RegionFields::slot_text(const FieldMonomial& fields) const {
  if (fields.size() == 1) return text(fields[0]);
  const int place = places_[fields[0]];
  const int first = fields[0] - first_[place];
  if (first % 2 == 0 && fields[1] == fields[0] + 1)
    return "(2*" + on_site_of(fields[0], space.site(place).fields.occupations[first / 2]) + " - 1)";
  constexpr std::array<const char*, 3> kPhases{"1j*", "-", "-1j*"};
  return kPhases.at(first % 2 + (fields[1] - first_[places_[fields[1]]]) % 2) +
         text_without_phase(fields[0]) + "*" + text_without_phase(fields[1]);
}

std::string RegionFields::product_text(const FieldMonomial& fields) const {
  std::string product;
  for (const FieldMonomial& slot : slots_of(fields)) {
    const std::string factor = slot_text(slot);
    product += product.empty() ? factor : factor.starts_with('-') ? "*(" + factor + ")" : "*" + factor;
  }
  return product;
}

MaxentMethod maxent_method(const RegionFields& fields) {
  if (fields.has_gaussian_states() && fields.order == 2) return MaxentMethod::ClosedForm;
  const bool fits =
      fields.states() <= kMaxentStates && std::round(monomial_count(fields)) <= kMaxentMonomials;
  return fits ? MaxentMethod::Fit : MaxentMethod::TooLarge;
}

// By degree and by the parity of their Majorana fields, the monomials that start at a field or after it.
double monomial_count(const RegionFields& fields) {
  const int degrees = highest_degree(fields);
  using ByParity = std::array<double, 2>;
  std::vector<ByParity> shorter(fields.count() + 1, {1.0, 0.0});
  double total = 0.0;
  for (int degree = 1; degree <= degrees; ++degree) {
    std::vector<ByParity> longer(shorter.size());
    for (int field = fields.count() - 1; field >= 0; --field) {
      const ByParity& rest = shorter[fields.next_field(field)];
      const std::size_t odd = fields.is_majorana(field) ? 1 : 0;
      longer[field] = {longer[field + 1][0] + rest.at(odd), longer[field + 1][1] + rest.at(1 - odd)};
    }
    total += longer[0][0];
    shorter = std::move(longer);
  }
  return total;
}

bool is_even(const RegionFields& fields, const FieldMonomial& monomial) {
  return std::ranges::count_if(monomial, [&](int field) { return fields.is_majorana(field); }) % 2 == 0;
}

std::vector<FieldMonomial> monomials_of(const RegionFields& fields) {
  std::vector<FieldMonomial> all;
  std::vector<FieldMonomial> shorter{{}};
  for (int degree = 1; degree <= highest_degree(fields); ++degree) {
    std::vector<FieldMonomial> longer;
    for (const FieldMonomial& start : shorter) {
      for (int field = start.empty() ? 0 : fields.next_field(start.back()); field < fields.count(); ++field)
        longer.emplace_back(start).push_back(field);
    }
    std::ranges::copy_if(longer, std::back_inserter(all),
                         [&](const FieldMonomial& each) { return is_even(fields, each); });
    shorter = std::move(longer);
  }
  return all;
}

bool precedes(const FieldMonomial& left, const FieldMonomial& right) {
  return left.size() != right.size() ? left.size() < right.size() : left < right;
}

void record_region_fields(const RegionFields& fields, Archive& description) {
  Array<std::string> types;
  Array<std::int64_t> levels;
  for (const Site& site : fields.space.pattern()) {
    types.values.push_back(site.type->name);
    levels.values.push_back(site.modes[0].size());
  }
  const bool is_mixed = types.values.size() > 1;
  types.shape = levels.shape = is_mixed ? std::vector{types.values.size()} : std::vector<std::size_t>{};
  const std::vector<std::string> axes(is_mixed ? 1 : 0, "region");
  description.put("/entropy/site", std::move(types), axes);
  description.put("/entropy/levels", std::move(levels), axes);
  description.put_scalar<std::int64_t>("/entropy/order", fields.order);
  description.put("/entropy/region", Array<std::int64_t>::list({fields.region.begin(), fields.region.end()}),
                  {"region"});
}

RegionFields recorded_region_fields(const Archive& description) {
  const auto& names = description.get<std::string>("/entropy/site").values;
  const auto& region = description.get<std::int64_t>("/entropy/region").values;
  const auto& levels = description.get<std::int64_t>("/entropy/levels").values;
  const auto order = static_cast<int>(description.get_scalar<std::int64_t>("/entropy/order"));
  const auto require_known = [](bool holds) {
    if (!holds)
      throw InputError("/entropy/site and /entropy/levels describe no known site; write the data file again");
  };
  require_known(!names.empty() && names.size() == levels.size() &&
                (names.size() == 1 || names.size() == region.size()));
  std::vector<Site> pattern;
  for (std::size_t place = 0; place < names.size(); ++place) {
    const auto type = std::ranges::find(site_types(), names[place], &SiteType::name);
    require_known(type != site_types().end() && levels[place] >= 2 && levels[place] <= kMaxModeLevels);
    pattern.push_back((*type)->site(static_cast<int>(levels[place])));
  }
  return {Space(std::move(pattern), static_cast<int>(region.size())), {region.begin(), region.end()}, order};
}

}  // namespace qprobe
