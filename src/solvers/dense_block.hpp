// The selected states of one charge sector as the basis of a dense matrix. It is built from the terms and not
// by the kernel, so that its round-off is the same on any ranks and machine.
#pragma once

#include <numbers>

#include "hilbert/basis_order.hpp"
#include "hilbert/hilbert.hpp"

namespace qprobe {

// With a flip, each basis state is the even or odd sum of a state in the first half of BasisOrder and its
// mirror image, which lies as far from the end.
class DenseBlock {
 public:
  DenseBlock(const Hilbert& hilbert, const Selection& selection, const Charge& charge)
      : hilbert_(hilbert),
        charge_(charge),
        order_(hilbert.space(), within(selection, hilbert.rule(), charge)),
        flip_(selection.flip) {}

  std::int64_t size() const { return flip_ == 0 ? order_.size() : order_.size() / 2; }

  // Calls add(row, element); a row may come several times.
  void for_each_element(const Operator& op, std::int64_t column, const auto& add) const {
    order_.for_each_element(op, column, [&](std::int64_t row, Complex value) {
      row < size() ? add(row, value) : add(order_.size() - 1 - row, static_cast<double>(flip_) * value);
    });
  }

  // So many kets, whose components in this basis are component(row, ket).
  std::vector<Ket> kets(std::size_t count, const auto& component) const {
    std::vector<Ket> kets(count, Ket(hilbert_, {charge_}));
    std::vector<std::span<Complex>> columns(count);
    std::ranges::transform(kets, columns.begin(), [&](Ket& ket) { return ket.local(charge_); });
    hilbert_.for_each_state(charge_, [&](std::int64_t local, std::span<const int> levels, double factor) {
      std::int64_t row = order_.index(levels);
      if (flip_ != 0) factor *= (row < size() ? 1 : flip_) / std::numbers::sqrt2;
      if (row >= size()) row = order_.size() - 1 - row;
      for (std::size_t i = 0; row >= 0 && i < count; ++i) columns[i][local] = factor * component(row, i);
    });
    return kets;
  }

 private:
  const Hilbert& hilbert_;
  Charge charge_;
  BasisOrder order_;
  int flip_;
};

}  // namespace qprobe
