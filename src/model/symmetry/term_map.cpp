#include "model/symmetry/term_map.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "model/symmetry/colour_refinement.hpp"

namespace qprobe {

Symmetry symmetry_of(const Permutation& permutation) {
  return {{permutation.begin(), permutation.end() - 2}, permutation.back() != std::ssize(permutation) - 1};
}

TermMap::TermMap(const Space& space, const Symmetry& symmetry)
    : space_(space), modes_(mode_map(space, symmetry)) {
  for (int site = 0; symmetry.flips && site < space.sites(); ++site)
    swapped_.resize(space.first_mode(site + 1), space.site(site).flip == SpinFlip::SwapsModes);
}

void TermMap::map(const Term& term, Term& image) const {
  constexpr std::array<Complex, 4> kPowersOfI{{{1.0, 0.0}, {0.0, 1.0}, {-1.0, 0.0}, {0.0, -1.0}}};
  int power_of_i = 0;
  image.factors.clear();
  for (const Factor& factor : term.factors) {
    const bool reverses = modes_.reverses[factor.mode];
    const Factor moved{modes_.to[factor.mode], reverses ? -factor.shift : factor.shift, factor.power};
    if (reverses) power_of_i += 2 * factor.power;
    if (!swapped_.empty() && swapped_[factor.mode]) power_of_i -= factor.shift;
    if (anticommutes(space_, factor)) {
      for (const Factor& earlier : image.factors)
        power_of_i += earlier.mode > moved.mode && anticommutes(space_, earlier) ? 2 : 0;
    }
    image.factors.push_back(moved);
  }
  std::ranges::sort(image.factors, {}, &Factor::mode);
  image.coefficient = term.coefficient * kPowersOfI[(power_of_i % 4 + 4) % 4];
}

Operator TermMap::operator()(const Operator& op) const {
  std::vector<Term> images(op.terms().size());
  for (std::size_t term = 0; term < images.size(); ++term) map(op.terms()[term], images[term]);
  return {space_, std::move(images)};
}

int sign_of(Complex coefficient) {
  return (coefficient.real() != 0.0 ? coefficient.real() : coefficient.imag()) < 0.0 ? -1 : 1;
}

std::uint64_t hash_without_sign(Complex coefficient) {
  // Adding 0 turns -0 into +0.
  const auto bits = [&](double part) {
    return std::bit_cast<std::uint64_t>(sign_of(coefficient) * part + 0.0);
  };
  return hash_of_pair(hash_of_pair(0, bits(coefficient.real())), bits(coefficient.imag()));
}

}  // namespace qprobe
