// A mode is one degree of freedom with a few levels, such as a spin, a fermion orbital or an oscillator.
// Operators are written as products of factors that each act on one mode.
#pragma once

#include <algorithm>
#include <array>
#include <compare>
#include <vector>

#include "base/array.hpp"

namespace qprobe {

// Two numbers that add up over the modes, such as those of up and down electrons. Charges are made of them.
using Counts = std::array<int, 2>;

// A charge: a linear form in the counts, perhaps modulo a number.
struct ChargeForm {
  std::array<int, 2> weights{1, 0};
  int modulus = 0;  // 0 for none; otherwise values lie in [0, modulus)
  int of(const Counts& counts) const;
};

struct Level {
  Counts counts{};
  bool odd = false;  // it holds an odd number of fermions
};

// An operator on one mode that changes its level by `shift`; the opposite shift is its adjoint. The mode's
// algebra says which of those operators each `power` stands for, except that {mode, 0, 0} is the identity.
struct Factor {
  int mode = 0;
  int shift = 0;
  int power = 0;
  auto operator<=>(const Factor&) const = default;
};

// The product of its factors as written, by ascending mode. Factors that change the fermion parity
// anticommute, and a basis state is created in the order of ascending modes: cdag(0) cdag(1) ... |vacuum>.
struct Term {
  Complex coefficient;
  std::vector<Factor> factors;  // none for a constant
  bool is_diagonal() const {
    return std::ranges::all_of(factors, [](const Factor& factor) { return factor.shift == 0; });
  }
};

// The factors with power + |shift| below the number of levels must be a basis of the mode's operators. Each
// must change counts and parity as the step between the levels power and power + |shift| does.
struct Mode {
  std::vector<Level> levels;  // level 0 is even and counts nothing
  // The matrix element between two levels, low <= high, of the factors with that distance and power.
  double (&weight)(int levels, int low, int high, int power);
  // left x right is the sum over p of result[p] x {mode, left.shift + right.shift, p}.
  std::vector<double> (&product)(int levels, const Factor& left, const Factor& right);
  // The levels are the first of an endless ladder with equal steps in the counts, and the algebra is that of
  // the whole ladder. Sweeps then warn if a state reaches the top level.
  bool truncated = false;
  bool tied_to_previous = false;  // a layout must keep it in the same half as the site's previous mode

  int size() const { return static_cast<int>(levels.size()); }
  bool is_fermionic() const { return std::ranges::any_of(levels, &Level::odd); }
  // What the factor adds to the counts, and whether it changes the parity.
  Level change(const Factor& factor) const {
    const int high = factor.power + std::abs(factor.shift);
    if (high >= size()) return {{factor.shift * levels[1].counts[0], factor.shift * levels[1].counts[1]}};
    const Level& from = levels[factor.shift < 0 ? high : factor.power];
    const Level& to = levels[factor.shift < 0 ? factor.power : high];
    return {{to.counts[0] - from.counts[0], to.counts[1] - from.counts[1]}, to.odd != from.odd};
  }
};

using ProductState = std::vector<std::vector<Complex>>;  // amplitudes by mode, then by level

}  // namespace qprobe
