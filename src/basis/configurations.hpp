// The configurations of a row of modes whose levels' charges add up to one total. They are numbered in
// lexicographic order by counting tables (Schnack, Hage and Schmidt 2008), and never packed into a machine
// word, so there may be many modes. Where modes exclude each other, the tables count paths through a trellis.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "model/operators/charges.hpp"
#include "model/sites/trellis.hpp"

namespace qprobe {

struct Configuration {
  std::vector<int> levels;    // by position in the row
  std::vector<int> occupied;  // the positions above level 0, ascending
};

// The paths through a stretch of a trellis that start in one state, or end in one.
struct Passage {
  const Trellis* trellis = nullptr;  // without one, no modes exclude each other
  std::size_t first = 0;             // the position in it at which the row starts
  int state = 0;
  bool ends_there = false;
};

class Configurations {
 public:
  Configurations(const Space& space, const ChargeRule& rule, std::span<const int> modes, const Charge& charge,
                 const Passage& passage);
  // For a row that holds all the rivals of its modes.
  Configurations(const Space& space, const ChargeRule& rule, std::span<const int> modes,
                 const Charge& charge);

  const Charge& charge() const { return charge_; }
  // Counts are doubles: exact for all that fits a computer, and still meaningful for what does not.
  double count() const { return completions(0, whole_); }
  std::int64_t size() const { return static_cast<std::int64_t>(count()); }
  void decode(std::int64_t index, Configuration& into) const;
  std::int64_t index_of(const Configuration& configuration) const;  // of one with the charge; -1 if excluded

  // Finds a configuration's index from its levels, given by ascending position. Zeros may be left out.
  class Ranker {
   public:
    explicit Ranker(const Configurations& table) : table_(table), rest_(table.whole_) {}
    void add(int position, int level) {
      if (level == 0) return;
      if (table_.is_constrained()) return add_along_path(position, level);
      const LevelCharge* levels = table_.levels_at(position);
      index_ += table_.completions(position + 1, rest_);
      for (int lower = 1; lower < level; ++lower)
        index_ += table_.completions(position + 1, table_.without(rest_, levels[lower]));
      rest_ = table_.without(rest_, levels[level]);
      odd_ ^= levels[level].odd;
    }
    // -1 if the configuration is excluded.
    std::int64_t index() const {
      const bool excluded = table_.is_constrained() && node_at(table_.excluding_.size()) == table_.dead_end();
      return excluded ? -1 : static_cast<std::int64_t>(index_);
    }
    bool is_odd() const { return odd_; }  // the levels so far hold an odd number of fermions
    bool has_whole_charge() const { return rest_ == table_.nothing_; }

   private:
    void add_along_path(int position, int level);
    std::size_t node_at(std::size_t position) const;  // after zeros up to there

    const Configurations& table_;
    std::size_t position_ = 0;  // these two follow the path, if there is a trellis
    std::size_t node_ = 0;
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

  void count_completions(const Space& space, std::span<const int> modes, const Passage& passage);
  std::vector<std::size_t> follow(const Passage& passage, std::size_t modes);
  void add_completions(std::size_t node, std::size_t next, const LevelCharge& level);
  void decode_along_path(double before, Configuration& into) const;

  // A node is a position together with a state of the trellis. Without a trellis it is the position.
  bool is_constrained() const { return !steps_.empty(); }
  std::size_t dead_end() const { return steps_.size() - 1; }
  std::size_t step(std::size_t node, std::size_t position, int level) const {
    return is_constrained() ? steps_[node][level == excluding_[position] ? 1 : 0] : node + 1;
  }

  // A `rest` is the charge that is still to be placed, less the lowest that the table has a column for.
  Charge without(const Charge& rest, const LevelCharge& level) const {
    const Charge less{rest[0] - level.charge[0], rest[1] - level.charge[1]};
    return {less[0] + (less[0] < 0 ? moduli_[0] : 0), less[1] + (less[1] < 0 ? moduli_[1] : 0)};
  }
  bool has_column(const Charge& rest) const {
    return static_cast<unsigned>(rest[0]) < extent_[0] && static_cast<unsigned>(rest[1]) < extent_[1];
  }
  std::size_t cell(std::size_t node, const Charge& rest) const {
    return (node * extent_[1] + rest[1]) * extent_[0] + rest[0];
  }
  double completions(std::size_t node, const Charge& rest) const {
    return has_column(rest) ? completions_[cell(node, rest)] : 0.0;
  }

  Charge charge_;
  Charge whole_{};    // the rest at the start,
  Charge nothing_{};  // and at the end
  Charge moduli_{};
  std::array<unsigned, 2> extent_{1, 1};
  std::vector<LevelCharge> levels_;  // neighbouring modes that are alike share theirs
  std::vector<int> first_level_;     // by position
  std::vector<double> completions_;  // the ways to place a rest on the modes from a node on
  std::vector<int> excluding_;       // by position, the excluding level
  std::vector<std::array<std::uint32_t, 2>>
      steps_;  // by node: where the other levels lead, and where that one
};

}  // namespace qprobe
