// Random operators, and kets as plain vectors over the whole space, to check against dense matrices.
#pragma once

#include <cmath>
#include <random>

#include "hilbert/action.hpp"
#include "hilbert/rank_context.hpp"

namespace qprobe::testing {

using Dense = std::vector<Complex>;

// Runs `check` with each form of the kernel that this processor can run.
template <class Check>
void with_each_kernel(const Hilbert& hilbert, const Check& check) {
  using enum simd::InstructionSet;
  for (const simd::InstructionSet instructions : {Baseline, Avx2, Avx512}) {
    if (instructions > simd::best_instructions()) break;
    hilbert.context().instructions = instructions;
    check();
  }
}

inline std::size_t dense_size(const Space& space) {
  return static_cast<std::size_t>(space.states());
}

inline std::size_t dense_index(const Space& space, std::span<const int> levels) {
  std::size_t index = 0;
  for (int mode = 0; mode < space.modes(); ++mode) index = index * space.mode(mode).size() + levels[mode];
  return index;
}

inline Dense to_dense(const Ket& ket) {
  const Hilbert& hilbert = ket.hilbert();
  Dense whole(dense_size(hilbert.space()));
  for (const Charge& charge : ket.charges()) {
    const std::span<const Complex> own = ket.local(charge);
    hilbert.for_each_state(charge, [&](std::int64_t local, std::span<const int> levels, double sign) {
      whole[dense_index(hilbert.space(), levels)] = sign * own[local];
    });
  }
  MPI_Allreduce(MPI_IN_PLACE, whole.data(), 2 * static_cast<int>(whole.size()), MPI_DOUBLE, MPI_SUM,
                hilbert.comm());
  return whole;
}

// Term by term on the whole space, for spaces of one site type whose matrices would be too large.
inline Dense apply_plainly(const Operator& op, const Dense& x) {
  const Space& space = op.space();
  Dense y(x.size());
  const int size = space.mode(0).size();
  const bool fermions = space.mode(0).is_fermionic();
  std::vector<int> start(space.modes());
  for (std::size_t index = 0; index < x.size(); ++index) {
    if (x[index] == 0.0) continue;
    for (std::size_t rest = index, m = start.size(); m-- > 0; rest /= size)
      start[m] = static_cast<int>(rest % size);
    for (const Term& term : op.terms()) {
      std::vector<int> levels = start;
      double amplitude = 1.0;
      for (auto factor = term.factors.rbegin(); factor != term.factors.rend() && amplitude != 0.0; ++factor) {
        amplitude *= weight(space, *factor, levels[factor->mode]);
        for (int m = 0; fermions && factor->shift != 0 && m < factor->mode; ++m) {
          amplitude *= 1 - 2 * levels[m];
        }
        levels[factor->mode] += factor->shift;
      }
      if (amplitude != 0.0) y[dense_index(space, levels)] += term.coefficient * amplitude * x[index];
    }
  }
  return y;
}

// alpha image + beta x + gamma y, as Action::apply forms it from the image of x.
inline Dense combination(Complex alpha, Dense image, Complex beta, const Ket& x, Complex gamma,
                         const Ket& y) {
  const Dense plain = to_dense(x), before = to_dense(y);
  for (std::size_t i = 0; i < image.size(); ++i)
    image[i] = alpha * image[i] + beta * plain[i] + gamma * before[i];
  return image;
}

inline double distance(const Dense& left, const Dense& right) {
  double sum = 0.0;
  for (std::size_t i = 0; i < left.size(); ++i) sum += std::norm(left[i] - right[i]);
  return std::sqrt(sum);
}

inline double distance(Ket left, const Ket& right) {
  left.add(-1.0, right);
  return left.norm();
}

// Every rank draws the same numbers.
class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}

  int below(int end) { return static_cast<int>(engine_() % end); }
  double real() { return static_cast<double>(engine_()) / 0x1p31 - 1.0; }
  Complex number(bool complex = true) { return {real(), complex ? real() : 0.0}; }

  // Normalised.
  Ket ket(const Hilbert& hilbert, const std::vector<Charge>& charges, bool complex = true) {
    Ket ket(hilbert, charges);
    for (const Charge& charge : charges) {
      const std::int64_t first = hilbert.owned(charge).first;
      const std::span<Complex> own = ket.local(charge);
      for (std::int64_t i = -first; i < hilbert.dimension(charge) - first; ++i) {
        const Complex value = number(complex);
        if (i >= 0 && i < std::ssize(own)) own[i] = value;
      }
    }
    ket.scale(1.0 / ket.norm());
    return ket;
  }

  // Terms of up to four factors that conserve the charges of `rule`; fermionic ones may be odd.
  Operator op(const Space& space, const ChargeRule& rule, int terms, bool complex = true, int reach = 2) {
    std::vector<Term> drawn;
    while (std::ssize(drawn) < terms) {
      Term term{number(complex), {}};
      const int factors = below(5);
      for (int mode = 0; mode < space.modes(); ++mode) {
        if (below(space.modes()) >= factors) continue;
        const int most = std::min(reach, space.mode(mode).size() - 1);
        const int shift = below(2 * most + 1) - most;
        term.factors.push_back(
            {mode, shift, shift == 0 ? 1 : below(space.mode(mode).size() - std::abs(shift) > 1 ? 2 : 1)});
      }
      if (rule.of(shift_of(space, term)) == Charge{}) drawn.push_back(term);
    }
    return {space, drawn};
  }

  Operator hermitian(const Space& space, const ChargeRule& rule, int terms, bool complex = true) {
    const Operator half = op(space, rule, terms, complex);
    return half + half.adjoint();
  }

 private:
  std::mt19937 engine_;
};

struct System {
  Space space;
  ChargeRule rule;
  std::vector<Charge> charges() const { return charges_in(space, rule, {}); }
  Charge middle() const { return charges()[charges().size() / 2]; }
};

// Every site type with every kind of charge.
inline std::vector<System> small_systems() {
  const ChargeRule none;
  const ChargeRule number{{{{1, 0}, 0}}};
  const ChargeRule parity{{{{1, 0}, 2}}};
  return {{{spin_site(), 1, 2}, none},
          {{spin_site(), 2, 2}, number},
          {{spin_site(), 7, 2}, none},
          {{spin_site(), 8, 2}, number},
          {{spin_site(), 4, 3}, parity},
          {{spin_site(), 3, 4}, number},
          {{fermion_site(), 7, 2}, number},
          {{fermion_site(), 6, 2}, parity},
          {{fermion_site(), 5, 2}, none},
          {{electron_site(), 4, 2}, {{{{1, 0}, 0}, {{0, 1}, 0}}}},
          {{electron_site(), 3, 2}, {{{{1, 1}, 0}}}},
          {{electron_site(), 3, 2}, {{{{1, -1}, 0}}}},
          {{electron_site(), 3, 2}, {{{{1, 1}, 2}}}},
          {{boson_site(), 1, 9}, none},
          {{boson_site(), 2, 11}, none},
          {{boson_site(), 4, 3}, number}};
}

}  // namespace qprobe::testing
