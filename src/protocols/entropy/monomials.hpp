// The field operators of a region and their distinct products, which the entropy protocol measures.
//
// The site type says what its fields are (SiteFields), and they are numbered site by site in the region's
// order. A monomial stands for a Hermitian operator: i^k times its 2k Majorana operators, times the
// symmetrised product of its quadratures, times the product of its matrices, which lie on different sites.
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

class RegionFields {
 public:
  // `alone` is the space of the region's sites. Throws InputError, with the run file's key, unless the region
  // and order can be measured.
  RegionFields(Space alone, std::vector<int> sites, int highest_order);

  Space space;
  std::vector<int> region;
  int order;

  int count() const { return first_.back(); }
  int place_of(int field) const { return places_[field]; }  // of its site, in the region
  SiteFields::Kind kind_of(int field) const { return space.site(places_[field]).fields.kind; }
  bool is_majorana(int field) const { return kind_of(field) == SiteFields::Kind::Majoranas; }
  // These hold for all of the fields.
  bool fermionic() const { return common_kind_ == SiteFields::Kind::Majoranas; }
  bool bosonic() const { return common_kind_ == SiteFields::Kind::Quadratures; }
  bool has_gaussian_states() const { return fermionic() || bosonic(); }
  int per_site() const;  // 0 unless all sites have as many
  double states() const { return space.states(); }

  // The lowest field that may follow this one in a monomial.
  int next_field(int field) const;
  // The monomial's parts that probes couple to. These must be even, so Majorana fields go in pairs.
  std::vector<FieldMonomial> slots_of(const FieldMonomial& monomial) const;

  // A field, and a product of commuting slots, in the expression language.
  std::string text(int field) const;
  std::string product_text(const FieldMonomial& fields) const;

 private:
  std::string on_site_of(int field, const std::string& text) const;
  std::string text_without_phase(int field) const;
  std::string slot_text(const FieldMonomial& fields) const;

  std::vector<int> first_{0};  // by place, and past the last
  std::vector<int> places_;    // by field
  SiteFields::Kind common_kind_;
};

// The same for some sites of a larger space.
RegionFields fields_of_region(const Space& whole, const std::vector<int>& region, int order);

// How the largest entropy with the measured moments is found. A fit works in the region's Hilbert space.
enum class MaxentMethod { ClosedForm, Fit, TooLarge };
MaxentMethod maxent_method(const RegionFields& fields);

double monomial_count(const RegionFields& fields);

bool is_even(const RegionFields& fields, const FieldMonomial& monomial);  // in fermions

// The even ones by degree, then in lexicographic order.
std::vector<FieldMonomial> monomials_of(const RegionFields& fields);
bool precedes(const FieldMonomial& left, const FieldMonomial& right);

// The datasets /entropy/{site, levels, region, order} of a data file.
void record_region_fields(const RegionFields& fields, Archive& description);
RegionFields recorded_region_fields(const Archive& description);

}  // namespace qprobe
