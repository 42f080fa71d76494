// A row's diagonal is a sum of rows of values, and each costs the kernel a load. The rows of a block repeat
// few such sums, so each is stored once. Where they are many, as in a Hubbard model, that holds for groups of
// terms.
#pragma once

#include <span>

#include "basis/tables/tables.hpp"

namespace qprobe {

class DiagonalMerger {
 public:
  DiagonalMerger() = default;
  // The block's own rows of values lie between these places in Tables::diagonal_values.
  DiagonalMerger(const Block& block, std::int64_t first_place, std::int64_t end_place);

  // Shortens the list of terms from `first` on, which are those of one row.
  void merge(std::int64_t first, Tables& tables);

 private:
  struct StoredSum {
    std::vector<DiagonalTerm> parts;
    std::int64_t place = 0;
  };
  std::int64_t place_of_sum(std::span<const DiagonalTerm> parts, std::vector<double>& values);  // or -1
  std::int64_t group_of(const DiagonalTerm& term) const {
    return (term.place - first_place_) / group_length_;
  }

  std::int64_t width_ = 0;
  std::int64_t first_place_ = 0;
  std::int64_t group_length_ = 1;
  std::vector<std::vector<StoredSum>> sums_;  // by group
};

}  // namespace qprobe
