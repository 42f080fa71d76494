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

// Beyond spin 7/2 the polynomials that pick out one level lose digits.
constexpr int kMaxSpinLevels = 8;
constexpr std::array<const char*, 4> kSiteNames{"spin", "fermion", "electron", "boson"};

// The lowest field that may follow `field` in a monomial.
int next_field(const RegionFields& fields, int field) {
  if (fields.kind == SiteKind::Boson) return field;
  if (fields.kind == SiteKind::Spin) return (field / fields.per_site() + 1) * fields.per_site();
  return field + 1;
}

int highest_degree(const RegionFields& fields) {
  if (fields.kind == SiteKind::Boson) return fields.order;
  return std::min(fields.order, fields.fermionic() ? fields.count() : fields.space().sites);
}

void check_order(const RegionFields& fields) {
  const auto refuse = [&](const std::string& reason) {
    throw InputError(fmt::format("order = {} {}", fields.order, reason), "protocol.order");
  };
  if (fields.order < 1) refuse("measures nothing; use 2 or more");
  if (fields.kind != SiteKind::Spin && fields.order < 2) {
    refuse("gives no covariance matrix, which every entropy of fermions or bosons needs; use 2 or 4");
  }
  if (fields.order % fields.per_slot() != 0) {
    refuse(fmt::format("is odd, and odd products of fermion operators vanish; use {} or {}", fields.order - 1,
                       fields.order + 1));
  }
  if (highest_degree(fields) > kMaxOrder * fields.per_slot()) {
    refuse(fmt::format("needs more than the limit of {} probes; use at most {}", kMaxOrder,
                       kMaxOrder * fields.per_slot()));
  }
  if (monomial_count(fields) > kMaxMonomials) {
    refuse(
        fmt::format("on {} sites needs {:.3g} correlators, above the limit of {:.0f}; lower the order or "
                    "shrink the region",
                    fields.region.size(), monomial_count(fields), kMaxMonomials));
  }
}

}  // namespace

double RegionFields::states() const {
  return std::pow(levels, space().modes());
}

int RegionFields::per_site() const {
  return kind == SiteKind::Spin ? levels * levels - 1 : 2 * space().modes_per_site();
}

void check_region_fields(const RegionFields& fields) {
  if (fields.region.empty()) {
    throw InputError("the region is empty; list its sites, as in region = [0, 1]", "protocol.region");
  }
  std::set<int> seen;
  for (const int site : fields.region) {
    if (seen.insert(site).second) continue;
    throw InputError(fmt::format("the region holds site {} twice; list each site once", site),
                     "protocol.region");
  }
  if (fields.kind == SiteKind::Spin && fields.levels > kMaxSpinLevels) {
    throw InputError(
        fmt::format("the entropy protocol takes spins up to {}/2; use a smaller spin", kMaxSpinLevels - 1),
        "matter.spin");
  }
  check_order(fields);
}

MaxentMethod maxent_method(const RegionFields& fields) {
  if (fields.kind != SiteKind::Spin && fields.order == 2) return MaxentMethod::ClosedForm;
  const bool fits =
      fields.states() <= kMaxentStates && std::round(monomial_count(fields)) <= kMaxentMonomials;
  return fits ? MaxentMethod::Fit : MaxentMethod::TooLarge;
}

double monomial_count(const RegionFields& fields) {
  double total = 0.0;
  double of_degree = 1.0;
  for (int degree = 1; degree <= highest_degree(fields); ++degree) {
    const int step = fields.kind == SiteKind::Boson ? 1 : fields.fermionic() ? -1 : -fields.per_site();
    of_degree *= static_cast<double>(fields.count() + step * (degree - 1)) / degree;
    if (degree % fields.per_slot() == 0) total += of_degree;
  }
  return total;
}

std::vector<Monomial> monomials_of(const RegionFields& fields) {
  std::vector<Monomial> all;
  std::vector<Monomial> shorter{{}};
  for (int degree = 1; degree <= highest_degree(fields); ++degree) {
    std::vector<Monomial> longer;
    for (const Monomial& start : shorter) {
      for (int field = start.empty() ? 0 : next_field(fields, start.back()); field < fields.count();
           ++field) {
        longer.emplace_back(start).push_back(field);
      }
    }
    if (degree % fields.per_slot() == 0) all.insert(all.end(), longer.begin(), longer.end());
    shorter = std::move(longer);
  }
  return all;
}

bool precedes(const Monomial& left, const Monomial& right) {
  return left.size() != right.size() ? left.size() < right.size() : left < right;
}

void record_region_fields(const RegionFields& fields, Archive& description) {
  description.put_scalar<std::string>("/entropy/site", kSiteNames[static_cast<std::size_t>(fields.kind)]);
  description.put_scalar<std::int64_t>("/entropy/levels", fields.levels);
  description.put_scalar<std::int64_t>("/entropy/order", fields.order);
  description.put("/entropy/region", Array<std::int64_t>::list({fields.region.begin(), fields.region.end()}),
                  {"region"});
}

RegionFields recorded_region_fields(const Archive& description) {
  const auto name = std::ranges::find(kSiteNames, description.get_scalar<std::string>("/entropy/site"));
  const auto& region = description.get<std::int64_t>("/entropy/region").values;
  RegionFields fields{SiteKind::Spin,
                      static_cast<int>(description.get_scalar<std::int64_t>("/entropy/levels")),
                      {region.begin(), region.end()},
                      static_cast<int>(description.get_scalar<std::int64_t>("/entropy/order"))};
  if (name == kSiteNames.end() || fields.levels < 2) {
    throw InputError("/entropy/site and /entropy/levels describe no known site; write the data file again");
  }
  fields.kind = static_cast<SiteKind>(name - kSiteNames.begin());
  check_region_fields(fields);
  return fields;
}

}  // namespace qprobe
