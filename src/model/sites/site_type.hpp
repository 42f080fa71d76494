// All that is particular to one type of site. Each built-in type is one file in this folder, and no other
// code asks which type it has. docs/extending.md shows how to add one.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "model/sites/mode.hpp"

namespace qprobe {

inline constexpr int kMaxModeLevels = 256;

struct SiteOperator {
  std::string_view name;
  std::vector<Term> terms;  // on modes counted from the site's first
  std::string_view spin;    // "up" or "down" if it takes that as a second argument
};

// A key of `sector`, with the value sites x offset + unit x form. A form modulo 2 is "even" or "odd".
struct SiteCharge {
  std::string name;
  ChargeForm form;
  double offset = 0.0;
  double unit = 1.0;
};

// The Hermitian operators whose moments the entropy protocol measures. Their kind decides its estimators.
struct SiteFields {
  // Matrices are a basis of the site's traceless operators, and Quadratures are q and p of each mode.
  // Majoranas are cdag + c and i (cdag - c) of each mode, and their texts leave out the i.
  enum class Kind { Unknown, Matrices, Quadratures, Majoranas };
  Kind kind = Kind::Unknown;
  std::vector<std::string> texts;        // in the expression language, with {0} for the site
  std::vector<std::string> occupations;  // for Majoranas, n of each mode, written likewise
  std::string obstacle;                  // the refusal, if a site with so many levels cannot be measured
};

// What a rotation by pi about the x axis does to the basis states of a site, up to their phases.
enum class SpinFlip { None, ReversesLevels, SwapsModes };

struct SiteType;

// A type of site at one number of levels.
struct Site {
  std::vector<Mode> modes;
  std::vector<SiteOperator> operators;
  std::map<char, ProductState> letters;  // of `pattern`, in lower case; each mode has a definite parity
  std::vector<SiteCharge> charges;
  SiteFields fields;
  SpinFlip flip = SpinFlip::None;
  bool singly_occupied = false;    // its two modes are never both filled
  const SiteType* type = nullptr;  // set by SiteType::site
};

// The key of [matter] that sets the number of levels.
struct LevelsKey {
  std::string name;     // empty if the type has none
  std::string example;  // of a value, if the key is required; an optional key defaults to 2 levels
  int (*to_levels)(double value) = nullptr;  // throws InputError; null if the value is the number itself
};

struct SiteType {
  std::string name;  // `site` in run files
  int number = 0;    // unique; plan hashes and ket files cover it, so it never changes
  Site (&describe)(int levels);
  LevelsKey key;
  std::string example_pattern = "10";  // these two are shown in the message for a missing key
  std::string example_operator = "n(0)";

  Site site(int levels) const;  // throws std::logic_error if the description is incomplete
};

// Makes a type known to run files and data files. It must outlive them. Returns true, so that it can
// initialise a constant before main starts.
bool register_site_type(const SiteType& type);
const std::vector<const SiteType*>& site_types();

const SiteType& spin_site();
const SiteType& fermion_site();
const SiteType& electron_site();
const SiteType& boson_site();
const SiteType& tj_site();

// Parts that several types are built from.
inline constexpr Factor kRaise{0, +1, 0};
inline constexpr Factor kLower{0, -1, 0};
inline constexpr Factor kLinear{0, 0, 1};       // n or Sz
std::vector<Level> counted_levels(int levels);  // level n has the counts {n, 0}
std::vector<Complex> pure_level(int levels, int level);
Mode fermion_mode(const Counts& particle);
SiteFields majorana_fields(const std::vector<std::string>& arguments);  // those of c, cdag and n, by mode
// Appends Sx, Sy, Sz, Sp and Sm.
void add_spin_operators(Site& site, const Term& plus, const Term& minus, std::vector<Term> z);

}  // namespace qprobe
