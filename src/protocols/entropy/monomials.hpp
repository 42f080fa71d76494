// The field operators of a region and their distinct products, which the entropy protocol measures.
//
// Fields are numbered site by site in the region's order: the Majorana operators cdag + c and i (cdag - c)
// of each fermion mode, q and p of a boson, or a spin's generalised Gell-Mann matrices (X, Y, Z for spin
// 1/2). A monomial stands for a Hermitian operator: i^k times its 2k Majorana operators, the symmetrised
// product of its boson fields, or the product of its spin fields, which lie on different sites.
#pragma once

#include <string>
#include <vector>

#include "base/archive.hpp"
#include "model/sites/space.hpp"

namespace qprobe {

inline constexpr double kMaxMonomials = 1e6;
inline constexpr double kMaxentStates = 256;
inline constexpr double kMaxentMonomials = 2000;

using Monomial = std::vector<int>;  // fields, ascending

struct RegionFields {
  SiteKind kind = SiteKind::Spin;
  int levels = 2;
  std::vector<int> region;
  int order = 2;

  Space space() const { return {kind, static_cast<int>(region.size()), levels}; }  // of the region alone
  bool fermionic() const { return space().fermionic(); }
  double states() const;
  int per_site() const;
  int count() const { return per_site() * static_cast<int>(region.size()); }
  int per_slot() const { return fermionic() ? 2 : 1; }  // a probe couples to even operators only

  // In the expression language.
  std::string text(int field) const;
  std::string slot_text(const Monomial& fields) const;  // of per_slot() fields
};

// Throws InputError, with the run file's key, unless the region and order can be measured.
void check_region_fields(const RegionFields& fields);

// How the largest entropy with the measured moments is found. A fit works in the region's Hilbert space.
enum class MaxentMethod { ClosedForm, Fit, TooLarge };
MaxentMethod maxent_method(const RegionFields& fields);

double monomial_count(const RegionFields& fields);

// By degree, then in lexicographic order.
std::vector<Monomial> monomials_of(const RegionFields& fields);
bool precedes(const Monomial& left, const Monomial& right);

// The datasets /entropy/{site, levels, region, order} of a data file.
void record_region_fields(const RegionFields& fields, Archive& description);
RegionFields recorded_region_fields(const Archive& description);

}  // namespace qprobe
