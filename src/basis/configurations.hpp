// The levels of a row of modes that add up to one charge, numbered in lexicographic order by counting
// tables (Schnack, Hage and Schmidt 2008). No configuration is packed into a word, so modes may be many.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "model/operators/charges.hpp"

namespace qprobe {

struct Configuration {
  std::vector<int> levels;    // by position in the row
  std::vector<int> occupied;  // the positions above level 0, ascending
};

class Configurations {
 public:
  Configurations(const Space& space, const ChargeRule& rule, std::span<const int> modes,
                 const Charge& charge);

  const Charge& charge() const { return charge_; }
  // Counts are doubles: exact for all that fits a computer, and still meaningful for what does not.
  double count() const { return completions(0, whole_); }
  std::int64_t size() const { return static_cast<std::int64_t>(count()); }
  void decode(std::int64_t index, Configuration& into) const;

  // Finds a configuration's index from its levels, given by ascending position. Zeros may be left out.
  class Ranker {
   public:
    explicit Ranker(const Configurations& table) : table_(table), remainder_(table.whole_) {}
    void add(int position, int level) {
      for (; level > 0; --level) {
        index_ += table_.completions(position + 1, remainder_);
        remainder_ = table_.lowered(position, remainder_);
      }
    }
    std::int64_t index() const { return static_cast<std::int64_t>(index_); }

   private:
    const Configurations& table_;
    int remainder_;
    double index_ = 0.0;
  };

 private:
  // A remainder numbers the charge that is still to be placed; remainder 0 is any that cannot be.
  double completions(std::size_t position, int remainder) const {
    return completions_[position * lowered_.size() + remainder];
  }
  int lowered(std::size_t position, int remainder) const { return lowered_[remainder][species_[position]]; }

  Charge charge_;
  int whole_ = 0;
  std::vector<int> species_;
  std::vector<std::array<int, 2>> lowered_;  // the remainder after one quantum of either species
  std::vector<double> completions_;          // the ways to place a remainder from a position on
};

// The charge of one quantum in a mode.
Charge unit_charge(const Space& space, const ChargeRule& rule, int mode);

}  // namespace qprobe
