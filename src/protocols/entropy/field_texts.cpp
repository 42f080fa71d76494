// The fields of monomials.hpp in the expression language.
#include <fmt/core.h>

#include <array>
#include <cmath>

#include "protocols/entropy/monomials.hpp"

namespace qprobe {
namespace {

// The arguments of c, cdag and n for the mode of a Majorana field.
std::string mode_text(const RegionFields& fields, int field) {
  const int site = fields.region[field / fields.per_site()];
  if (fields.kind == SiteKind::Fermion) return std::to_string(site);
  return fmt::format("{},{}", site, field % 4 < 2 ? "up" : "down");
}

// A Majorana field without its factor i.
std::string ladder_sum(const RegionFields& fields, int field) {
  return fmt::format("(cdag({0}) {1} c({0}))", mode_text(fields, field), field % 2 == 0 ? '+' : '-');
}

// |upper><lower| for levels upper <= lower: the polynomial in Sz that keeps one level, then raising.
std::string transition_text(int site, int levels, int upper, int lower) {
  std::string text;
  double squared_amplitude = 1.0;
  for (int level = lower; level > upper; --level) {
    text += fmt::format("Sp({})*", site);
    squared_amplitude *= level * (levels - level);
  }
  double denominator = 1.0;
  for (int level = 0; level < levels; ++level) {
    if (level == lower) continue;
    const double m = 0.5 * (levels - 1) - level;
    text += m == 0.0 ? fmt::format("Sz({})*", site)
                     : fmt::format("(Sz({}) {} {})*", site, m > 0.0 ? '-' : '+', std::abs(m));
    denominator *= level - lower;
  }
  text.pop_back();
  return text + (upper == lower ? fmt::format("/({})", denominator)
                                : fmt::format("/({}*sqrt({}))", denominator, squared_amplitude));
}

// X and Y between each pair of levels, then Z between neighbouring levels. Each has the eigenvalues 0 and
// +-1 alone, so that a few strong couplings measure it without bias.
std::string spin_text(int site, int levels, int index) {
  if (levels == 2) return fmt::format("{}({})", "XYZ"[index], site);
  for (int upper = 0; upper < levels; ++upper) {
    for (int lower = upper + 1; lower < levels; ++lower, index -= 2) {
      if (index >= 2) continue;
      return fmt::format("({}{} + h.c.)", index == 0 ? "" : "-1j*",
                         transition_text(site, levels, upper, lower));
    }
  }
  return fmt::format("({} - {})", transition_text(site, levels, index, index),
                     transition_text(site, levels, index + 1, index + 1));
}

}  // namespace

std::string RegionFields::text(int field) const {
  if (fermionic()) return (field % 2 == 0 ? "" : "1j*") + ladder_sum(*this, field);
  const int site = region[field / per_site()];
  if (kind == SiteKind::Boson) return fmt::format("{}({})", "qp"[field % 2], site);
  return spin_text(site, levels, field % per_site());
}

std::string RegionFields::slot_text(const Monomial& fields) const {
  if (!fermionic()) return text(fields[0]);
  if (fields[0] / 2 == fields[1] / 2) return fmt::format("(2*n({}) - 1)", mode_text(*this, fields[0]));
  constexpr std::array<const char*, 3> kPhases{"1j*", "-", "-1j*"};
  return fmt::format("{}{}*{}", kPhases[fields[0] % 2 + fields[1] % 2], ladder_sum(*this, fields[0]),
                     ladder_sum(*this, fields[1]));
}

}  // namespace qprobe
