// The field operators of a region and their distinct products, which the entropy protocol measures.
//
// The site type says what its fields are (SiteFields), and they are numbered site by site in the region's
// order. A monomial stands for a Hermitian operator: i^k times its 2k Majorana operators, the symmetrised
// product of its quadratures, or the product of its matrices, which lie on different sites.
#pragma once

#include <string>
#include <vector>

#include "base/archive.hpp"
#include "model/sites/space.hpp"

namespace qprobe {

inline constexpr double kMaxMonomials = 1e6;
inline constexpr double kMaxentStates = 256;
inline constexpr double kMaxentMonomials = 2000;

using FieldMonomial = std::vector<int>;  // fields, ascending

struct RegionFields {
  Space space;  // of the region alone
  std::vector<int> region;
  int order = 2;

  const SiteFields& of_site() const { return space.site(0).fields; }
  bool fermionic() const { return of_site().kind == SiteFields::Kind::Majoranas; }
  bool bosonic() const { return of_site().kind == SiteFields::Kind::Quadratures; }
  bool has_gaussian_states() const { return fermionic() || bosonic(); }
  double states() const { return space.states(); }
  int per_site() const { return static_cast<int>(of_site().texts.size()); }
  int count() const { return per_site() * static_cast<int>(region.size()); }
  int per_slot() const { return fermionic() ? 2 : 1; }  // a probe couples to even operators only

  // A field, and the operator that one probe couples to, in the expression language.
  std::string text(int field) const;
  std::string slot_text(const FieldMonomial& fields) const;  // of per_slot() fields
};

// Throws InputError, with the run file's key, unless the region and order can be measured.
void check_region_fields(const RegionFields& fields);

// How the largest entropy with the measured moments is found. A fit works in the region's Hilbert space.
enum class MaxentMethod { ClosedForm, Fit, TooLarge };
MaxentMethod maxent_method(const RegionFields& fields);

double monomial_count(const RegionFields& fields);

// By degree, then in lexicographic order.
std::vector<FieldMonomial> monomials_of(const RegionFields& fields);
bool precedes(const FieldMonomial& left, const FieldMonomial& right);

// The datasets /entropy/{site, levels, region, order} of a data file.
void record_region_fields(const RegionFields& fields, Archive& description);
RegionFields recorded_region_fields(const Archive& description);

}  // namespace qprobe
