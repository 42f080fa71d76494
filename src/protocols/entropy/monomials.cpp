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

// One of SiteFields' texts, on the site that `field` belongs to.
std::string on_site_of(const RegionFields& fields, int field, const std::string& text) {
  return fmt::format(fmt::runtime(text), fields.region[field / fields.per_site()]);
}

std::string text_without_phase(const RegionFields& fields, int field) {
  return on_site_of(fields, field, fields.of_site().texts[field % fields.per_site()]);
}

// The lowest field that may follow `field` in a monomial.
int next_field(const RegionFields& fields, int field) {
  if (fields.bosonic()) return field;
  return fields.fermionic() ? field + 1 : (field / fields.per_site() + 1) * fields.per_site();
}

int highest_degree(const RegionFields& fields) {
  if (fields.bosonic()) return fields.order;
  return std::min(fields.order, fields.fermionic() ? fields.count() : fields.space.sites());
}

void check_order(const RegionFields& fields) {
  const auto refuse = [&](const std::string& reason) {
    throw InputError(fmt::format("order = {} {}", fields.order, reason), "protocol.order");
  };
  if (fields.order < 1) refuse("measures nothing; use 2 or more");
  if (fields.has_gaussian_states() && fields.order < 2) {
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

std::string RegionFields::text(int field) const {
  return (fermionic() && field % 2 != 0 ? "1j*" : "") + text_without_phase(*this, field);
}

std::string RegionFields::slot_text(const FieldMonomial& fields) const {
  if (!fermionic()) return text(fields[0]);
  if (fields[0] / 2 == fields[1] / 2)
    return "(2*" + on_site_of(*this, fields[0], of_site().occupations[fields[0] % per_site() / 2]) + " - 1)";
  constexpr std::array<const char*, 3> kPhases{"1j*", "-", "-1j*"};
  return kPhases[fields[0] % 2 + fields[1] % 2] + text_without_phase(*this, fields[0]) + "*" +
         text_without_phase(*this, fields[1]);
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
  const SiteType& type = *fields.space.site(0).type;
  if (!fields.of_site().obstacle.empty())
    throw InputError(fields.of_site().obstacle, "matter." + type.key.name);
  if (fields.of_site().kind == SiteFields::Kind::Unknown || fields.space.pattern().size() > 1) {
    throw InputError("the entropy protocol has no fields to measure on these sites; use another protocol",
                     "matter.site");
  }
  check_order(fields);
}

MaxentMethod maxent_method(const RegionFields& fields) {
  if (fields.has_gaussian_states() && fields.order == 2) return MaxentMethod::ClosedForm;
  const bool fits =
      fields.states() <= kMaxentStates && std::round(monomial_count(fields)) <= kMaxentMonomials;
  return fits ? MaxentMethod::Fit : MaxentMethod::TooLarge;
}

double monomial_count(const RegionFields& fields) {
  double total = 0.0;
  double of_degree = 1.0;
  for (int degree = 1; degree <= highest_degree(fields); ++degree) {
    const int step = fields.bosonic() ? 1 : fields.fermionic() ? -1 : -fields.per_site();
    of_degree *= static_cast<double>(fields.count() + step * (degree - 1)) / degree;
    if (degree % fields.per_slot() == 0) total += of_degree;
  }
  return total;
}

std::vector<FieldMonomial> monomials_of(const RegionFields& fields) {
  std::vector<FieldMonomial> all;
  std::vector<FieldMonomial> shorter{{}};
  for (int degree = 1; degree <= highest_degree(fields); ++degree) {
    std::vector<FieldMonomial> longer;
    for (const FieldMonomial& start : shorter) {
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

bool precedes(const FieldMonomial& left, const FieldMonomial& right) {
  return left.size() != right.size() ? left.size() < right.size() : left < right;
}

void record_region_fields(const RegionFields& fields, Archive& description) {
  description.put_scalar<std::string>("/entropy/site", fields.space.site(0).type->name);
  description.put_scalar<std::int64_t>("/entropy/levels", fields.space.mode(0).size());
  description.put_scalar<std::int64_t>("/entropy/order", fields.order);
  description.put("/entropy/region", Array<std::int64_t>::list({fields.region.begin(), fields.region.end()}),
                  {"region"});
}

RegionFields recorded_region_fields(const Archive& description) {
  const auto type =
      std::ranges::find(site_types(), description.get_scalar<std::string>("/entropy/site"), &SiteType::name);
  const auto& region = description.get<std::int64_t>("/entropy/region").values;
  const auto levels = description.get_scalar<std::int64_t>("/entropy/levels");
  const auto order = static_cast<int>(description.get_scalar<std::int64_t>("/entropy/order"));
  if (type == site_types().end() || levels < 2 || levels > kMaxModeLevels) {
    throw InputError("/entropy/site and /entropy/levels describe no known site; write the data file again");
  }
  RegionFields fields{Space(**type, static_cast<int>(region.size()), static_cast<int>(levels)),
                      {region.begin(), region.end()},
                      order};
  check_region_fields(fields);
  return fields;
}

}  // namespace qprobe
