#include <algorithm>
#include <map>

#include "basis/tables/column_tables.hpp"
#include "basis/tables/table_steps.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kMostMergedDiagonals = 16;

class RowBuilder {
 public:
  RowBuilder(const SplitOperator& op, Layout& layout, const Basis& source, Tables& tables)
      : op_(op), layout_(layout), source_(source), tables_(tables) {}

  void build(const std::vector<RowRange>& ranges) {
    Configuration row;
    for (auto range = ranges.begin(); range != ranges.end(); ++range) {
      if (range->block != block_) {
        const auto is_of_other = [&](const RowRange& each) { return each.block != range->block; };
        start_block({range, std::find_if(range, ranges.end(), is_of_other)});
      }
      for (std::int64_t index = range->first; index < range->first + range->count; ++index) {
        range->block->rows->decode(index, row);
        add_row(row);
      }
    }
    start_row();
  }

 private:
  // The tables, in the present block, of what multiplies one left monomial; -1 for one that it lacks.
  struct PartnerTables {
    const Block* from = nullptr;
    Complex identity = 0.0;  // unless the map holds it
    std::int64_t diagonal = -1;
    std::int64_t map = -1;
    ColumnEntries singles;  // in place of the map, where a row is one amplitude
  };

  // A sum of diagonal terms that has been stored as one row of values.
  struct MergedDiagonal {
    std::vector<DiagonalTerm> parts;
    std::int64_t place = 0;
  };

  // These ranges lie in one block.
  void start_block(std::span<const RowRange> ranges) {
    block_ = ranges.front().block;
    merged_.clear();
    tables_.blocks.push_back({std::ssize(tables_.rows)});
    std::vector<ColumnEntries> maps;
    partners_.clear();
    for (std::size_t k = 0; k < op_.left.size(); ++k)
      partners_.push_back(tabulate(k, block_->boundary, maps));
    across_.clear();
    if (changes_boundaries_) tabulate_other_boundaries(ranges, maps);
    add_column_maps(maps, block_->width, tables_);
  }

  // For the left monomial k, where it comes from rows with that boundary.
  PartnerTables tabulate(std::size_t k, int boundary, std::vector<ColumnEntries>& maps) {
    const SplitOperator::Partners& partners = op_.partners[k];
    const Charge charge = layout_.cut().rule.subtract(block_->rows->charge(), partners.left_shift);
    PartnerTables right{source_.block_with(charge, boundary)};
    if (right.from == nullptr) return right;
    const std::vector<Configuration>& columns = layout_.columns(*block_);
    if (!partners.diagonal.monomials.empty()) {
      right.diagonal = std::ssize(tables_.diagonal_values);
      append_diagonal(partners.diagonal, columns, tables_.diagonal_values);
    }
    // Another boundary allows other columns, so that even the identity moves amplitudes along the row.
    const bool same_columns = boundary == block_->boundary;
    if (same_columns) right.identity = partners.identity;
    if (same_columns && partners.moving.monomials.empty()) return right;
    ColumnEntries entries =
        column_entries(partners.moving, partners.identity - right.identity, columns, *right.from->columns);
    if (block_->width == 1) {
      right.singles = std::move(entries);
    } else if (tables_.has_diagonal && op_.left[k].is_identity()) {
      tables_.blocks.back().right_terms = tile_matrix(entries, block_->width, 0);
    } else if (!entries.empty()) {
      right.map = std::ssize(tables_.maps) + std::ssize(maps);
      maps.push_back(std::move(entries));
    }
    return right;
  }

  // There can be hundreds of boundaries, so the rows are gone through to find the few that they read.
  void tabulate_other_boundaries(std::span<const RowRange> ranges, std::vector<ColumnEntries>& maps) {
    Configuration row;
    for (const RowRange& range : ranges) {
      for (std::int64_t index = range.first; index < range.first + range.count; ++index) {
        block_->rows->decode(index, row);
        op_.left.for_each_into(row, [&](int k, double) {
          const int boundary = source_boundary(k, row);
          if (boundary < 0 || boundary == block_->boundary || across_.contains({k, boundary})) return;
          across_[{k, boundary}] = tabulate(k, boundary, maps);
        });
      }
    }
  }

  int source_boundary(int k, const Configuration& row) const {
    if (!changes_boundaries_ || op_.left[k].is_diagonal()) return block_->boundary;
    return op_.left[k].source_boundary(row, *layout_.cut().trellis);
  }

  void start_row() {
    tables_.rows.push_back({0.0, std::ssize(tables_.diagonals), std::ssize(tables_.left_terms),
                            std::ssize(tables_.cross_terms)});
  }

  void add_row(const Configuration& row) {
    start_row();
    op_.left.for_each_into(row, [&](int k, double weight) {
      const int boundary = source_boundary(k, row);
      if (boundary < 0) return;
      const PartnerTables& right = boundary == block_->boundary ? partners_[k] : across_.at({k, boundary});
      if (right.from == nullptr) return;
      const Complex left = right.identity;
      tables_.rows.back().constant += weight * op_.partners[k].diagonal_identity;
      if (right.diagonal >= 0 && block_->width == 1) {
        tables_.rows.back().constant += weight * tables_.diagonal_values[right.diagonal];
      } else if (right.diagonal >= 0) {
        tables_.diagonals.push_back({right.diagonal, weight});
      }
      if (left == 0.0 && right.map < 0 && right.singles.empty()) return;
      const Monomial::Preimage source = op_.left[k].source(row, *right.from->rows);
      if (source.index < 0) return;
      const std::int64_t offset = right.from->offset + source.index * right.from->width;
      if (left != 0.0) tables_.left_terms.push_back({offset, source.sign * weight * left});
      if (right.map >= 0) tables_.cross_terms.push_back({offset, source.sign * weight, right.map});
      for (const ColumnEntry& entry : right.singles)
        tables_.left_terms.push_back({offset + entry.source, source.sign * weight * entry.value});
    });
    const RowStart& added = tables_.rows.back();
    merge_terms(tables_.left_terms, added.left_terms);
    merge_diagonals();
    tables_.most_left_terms =
        std::max(tables_.most_left_terms, std::ssize(tables_.left_terms) - added.left_terms);
  }

  // Short-ranged terms give a block few different diagonals, which are then worth summing once.
  void merge_diagonals() {
    const auto first = tables_.diagonals.begin() + tables_.rows.back().diagonals;
    if (tables_.diagonals.end() - first < 2) return;
    auto known = std::ranges::find_if(merged_, [&](const MergedDiagonal& merged) {
      return std::ranges::equal(merged.parts, std::span(first, tables_.diagonals.end()));
    });
    if (known == merged_.end()) {
      if (merged_.size() == kMostMergedDiagonals) return;
      std::vector<double>& values = tables_.diagonal_values;
      known = merged_.insert(known, {{first, tables_.diagonals.end()}, std::ssize(values)});
      values.resize(values.size() + block_->width);
      for (const DiagonalTerm& part : known->parts) {
        for (std::int64_t c = 0; c < block_->width; ++c)
          values[known->place + c] += part.value * values[part.place + c];
      }
    }
    tables_.diagonals.erase(first, tables_.diagonals.end());
    tables_.diagonals.push_back({known->place, 1.0});
  }

  const SplitOperator& op_;
  Layout& layout_;
  const Basis& source_;
  Tables& tables_;
  const Block* block_ = nullptr;
  bool changes_boundaries_ = layout_.cut().boundaries() > 1;
  std::vector<PartnerTables> partners_;
  std::map<std::pair<int, int>, PartnerTables> across_;  // by left monomial and the boundary of its source
  std::vector<MergedDiagonal> merged_;
};

}  // namespace

void add_rows(const SplitOperator& op, Layout& layout, const Basis& source,
              const std::vector<RowRange>& ranges, Tables& tables) {
  RowBuilder(op, layout, source, tables).build(ranges);
}

}  // namespace qprobe
