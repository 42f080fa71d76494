// The configurations of a row of modes whose levels' charges add up to one total. They are numbered in
// lexicographic order by counting tables (Schnack, Hage and Schmidt 2008), and never packed into a machine
// word, so there may be many modes.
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
    explicit Ranker(const Configurations& table) : table_(table), rest_(table.whole_) {}
    void add(int position, int level) {
      if (level == 0) return;
      const LevelCharge* levels = table_.levels_at(position);
      index_ += table_.completions(position + 1, rest_);
      for (int lower = 1; lower < level; ++lower)
        index_ += table_.completions(position + 1, table_.without(rest_, levels[lower]));
      rest_ = table_.without(rest_, levels[level]);
      odd_ ^= levels[level].odd;
    }
    std::int64_t index() const { return static_cast<std::int64_t>(index_); }
    bool is_odd() const { return odd_; }  // the levels so far hold an odd number of fermions
    bool has_whole_charge() const { return rest_ == table_.nothing_; }

   private:
    const Configurations& table_;
    Charge rest_;
    double index_ = 0.0;
    bool odd_ = false;
  };

 private:
  struct LevelCharge {
    Charge charge;
    bool odd = false;
  };
  const LevelCharge* levels_at(std::size_t position) const { return &levels_[first_level_[position]]; }

  void add_completions(std::size_t position, const LevelCharge& level);

  // A `rest` is the charge that is still to be placed, less the lowest that the table has a column for.
  Charge without(const Charge& rest, const LevelCharge& level) const {
    const Charge less{rest[0] - level.charge[0], rest[1] - level.charge[1]};
    return {less[0] + (less[0] < 0 ? moduli_[0] : 0), less[1] + (less[1] < 0 ? moduli_[1] : 0)};
  }
  bool has_column(const Charge& rest) const {
    return static_cast<unsigned>(rest[0]) < extent_[0] && static_cast<unsigned>(rest[1]) < extent_[1];
  }
  std::size_t cell(std::size_t position, const Charge& rest) const {
    return (position * extent_[1] + rest[1]) * extent_[0] + rest[0];
  }
  double completions(std::size_t position, const Charge& rest) const {
    return has_column(rest) ? completions_[cell(position, rest)] : 0.0;
  }

  Charge charge_;
  Charge whole_{};    // the rest at the start,
  Charge nothing_{};  // and at the end
  Charge moduli_{};
  std::array<unsigned, 2> extent_{1, 1};
  std::vector<LevelCharge> levels_;  // neighbouring modes that are alike share theirs
  std::vector<int> first_level_;     // by position
  std::vector<double> completions_;  // the ways to place a rest on the modes from a position on
};

}  // namespace qprobe
