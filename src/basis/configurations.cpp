#include "basis/configurations.hpp"

#include <algorithm>

namespace qprobe {
namespace {

constexpr std::size_t kFewModes = 32;
constexpr std::size_t kLongestLeap = 64;

// The charges that part of the modes can hold while all of them hold `whole`, numbered from 1.
class RemainderBox {
 public:
  RemainderBox(const Space& space, const ChargeRule& rule, std::span<const int> modes, const Charge& whole) {
    for (std::size_t f = 0; f < rule.forms.size(); ++f) {
      const ChargeForm& form = rule.forms[f];
      int least = 0;
      int most = 0;
      for (const int mode : modes) {
        const int full = form.weights[space.species(mode)] * (space.levels - 1);
        (full < 0 ? least : most) += full;
      }
      low_[f] = form.modulus != 0 ? 0 : std::max(least, whole[f] - most);
      const int high = form.modulus != 0 ? form.modulus - 1 : std::min(most, whole[f] - least);
      extent_[f] = std::max(0, high - low_[f] + 1);
    }
  }

  int size() const { return extent_[0] * extent_[1]; }
  Charge charge(int number) const {
    return {low_[0] + (number - 1) / extent_[1], low_[1] + (number - 1) % extent_[1]};
  }
  int number(const Charge& charge) const {
    const int first = charge[0] - low_[0];
    const int second = charge[1] - low_[1];
    const bool inside = first >= 0 && first < extent_[0] && second >= 0 && second < extent_[1];
    return inside ? 1 + first * extent_[1] + second : 0;
  }

 private:
  Charge low_{0, 0};
  Charge extent_{1, 1};
};

}  // namespace

Charge unit_charge(const Space& space, const ChargeRule& rule, int mode) {
  Counts counts{};
  counts[space.species(mode)] = 1;
  return rule.of(counts);
}

Configurations::Configurations(const Space& space, const ChargeRule& rule, std::span<const int> modes,
                               const Charge& charge)
    : charge_(charge) {
  const RemainderBox box(space, rule, modes, charge);
  whole_ = box.number(charge);
  for (const int mode : modes) species_.push_back(space.species(mode));
  lowered_.resize(box.size() + 1);
  for (int species = 0; species < space.modes_per_site(); ++species) {
    const Charge unit = unit_charge(space, rule, species);
    for (int remainder = 1; remainder <= box.size(); ++remainder) {
      lowered_[remainder][species] = box.number(rule.subtract(box.charge(remainder), unit));
    }
  }

  const std::size_t stride = lowered_.size();
  completions_.resize((modes.size() + 1) * stride);
  if (const int nothing = box.number({}); nothing != 0) completions_[modes.size() * stride + nothing] = 1.0;
  for (std::size_t position = modes.size(); position-- > 0;) {
    for (int remainder = 1; remainder <= box.size(); ++remainder) {
      for (int level = 0, rest = remainder; level < space.levels && rest != 0; ++level) {
        completions_[position * stride + remainder] += completions(position + 1, rest);
        rest = lowered(position, rest);
      }
    }
  }
}

void Configurations::decode(std::int64_t index, Configuration& into) const {
  for (const int position : into.occupied) into.levels[position] = 0;
  into.levels.resize(species_.size());
  into.occupied.clear();
  auto rest = static_cast<double>(index);
  int remainder = whole_;
  const std::size_t longest_leap = species_.size() > kFewModes ? kLongestLeap : 1;
  const auto stays_empty = [&](std::size_t position) { return rest < completions(position + 1, remainder); };
  for (std::size_t position = 0; position < species_.size(); ++position) {
    // Completions only fall with the position, so long gaps between few particles can be leapt.
    for (std::size_t leap = longest_leap; leap > 1 && stays_empty(position); leap /= 8) {
      while (position + leap < species_.size() && stays_empty(position + leap)) position += leap;
    }
    while (!stays_empty(position)) {
      rest -= completions(position + 1, remainder);
      remainder = lowered(position, remainder);
      ++into.levels[position];
    }
    if (into.levels[position] > 0) into.occupied.push_back(static_cast<int>(position));
  }
}

}  // namespace qprobe
