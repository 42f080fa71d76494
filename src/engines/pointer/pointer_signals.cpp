#include "engines/pointer/pointer_signals.hpp"

#include <cmath>

#include "experiment/pointers/pointer_design.hpp"

namespace qprobe {
namespace {

struct PointerReading {
  double coupling = 0.0;
  bool weak = false;
  bool commutator = false;
  bool squared = false;

  Complex weight(double ket, double bra) const {
    const double push = coupling * kPointerVariance * (ket - bra);  // of p
    const double shift = coupling * (ket + bra) / 2.0;              // of x
    const double overlap = weak ? 1.0 : std::exp(-push * push / (2.0 * kPointerVariance));
    if (squared) return overlap * (kPointerVariance + (commutator ? -push * push : shift * shift));
    return commutator ? Complex(0.0, -push * overlap) : shift * overlap;
  }
};

Matrix summed_over(const PartLevel& level, const PointerReading& reading, const Matrix& elements) {
  Matrix sums(level.parent_count, level.parent_count);
  for (std::size_t bra = 0; bra < level.values.size(); ++bra) {
    for (std::size_t ket = 0; ket < level.values.size(); ++ket)
      sums(level.parents[bra], level.parents[ket]) +=
          reading.weight(level.values[ket], level.values[bra]) * elements(bra, ket);
  }
  return sums;
}

}  // namespace

PointerSignals::PointerSignals(GroupContext& group, const Series& series, std::size_t tuple,
                               const std::vector<PartLevel>& levels, const std::vector<Ket>& parts)
    : series_(series), tuple_(tuple), levels_(levels) {
  const std::size_t applied = std::ranges::any_of(series.settings, reads_square) ? 2 : 1;
  const std::size_t count = parts.size();
  std::vector<Ket> moved;
  moved.reserve(applied * count);
  std::vector<const Ket*> kets;
  kets.reserve((applied + 1) * count);
  for (const Ket& part : parts) kets.push_back(&part);
  for (std::size_t i = 0; i < applied * count; ++i)
    kets.push_back(&moved.emplace_back(group.action(series.tuples(tuple, 0))(*kets[i])));
  const Operator identity(group.plan.space, 1.0);
  const Matrix gram = std::move(matrix_elements(std::span(&identity, 1), kets)[0]);
  for (std::size_t power = 0; power <= 2 * applied; ++power) {
    Matrix& block = elements_.emplace_back(count, count);
    for (std::size_t i = 0; i < count * count; ++i)
      block.values()[i] = gram(power / 2 * count + i / count, (power + 1) / 2 * count + i % count);
  }
}

double PointerSignals::coupling(const Setting& setting, std::size_t slot) const {
  return series_.weak ? 1.0 : setting.coupling(slot, series_.tuples(tuple_, slot));
}

double PointerSignals::weighed(const Setting& setting, std::size_t power, bool squared) {
  if (levels_.empty()) return elements_[power](0, 0).real();
  const std::size_t sector = sector_read_by(setting);
  const auto reading = [&](std::size_t slot) {
    return PointerReading{coupling(setting, slot), series_.weak,
                          (sector >> (levels_.size() - slot) & 1U) != 0, squared};
  };
  const auto [first, added] =
      first_sums_.try_emplace({power, squared, reading(1).commutator, reading(1).coupling});
  if (added) first->second = summed_over(levels_[0], reading(1), elements_[power]);
  Matrix sums = first->second;
  for (std::size_t level = 1; level < levels_.size(); ++level)
    sums = summed_over(levels_[level], reading(level + 1), sums);
  return sums(0, 0).real();
}

std::pair<double, double> PointerSignals::moments(const Setting& setting) {
  const double g = coupling(setting, 0);
  if (series_.weak) return {weighed(setting, 1, false), 1.0};
  const double square = kPointerVariance * weighed(setting, 0, true) + g * g * weighed(setting, 2, true);
  if (!reads_square(setting)) return {g * weighed(setting, 1, false), square};
  return {square, std::pow(g, 4) * weighed(setting, 4, true) + 6.0 * kPointerVariance * square -
                      3.0 * kPointerVariance * kPointerVariance};
}

}  // namespace qprobe
