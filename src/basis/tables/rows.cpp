#include <algorithm>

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
    for (const RowRange& range : ranges) {
      if (range.block != block_) start_block(*range.block);
      for (std::int64_t index = range.first; index < range.first + range.count; ++index) {
        range.block->rows->decode(index, row);
        add_row(row);
      }
    }
    start_row();
  }

 private:
  // The tables, in the present block, of what multiplies one left monomial; -1 for one that it lacks.
  struct PartnerTables {
    const Block* from = nullptr;
    std::int64_t diagonal = -1;
    std::int64_t map = -1;
    ColumnEntries singles;  // in place of the map, where a row is one amplitude
  };

  // A sum of diagonal terms that has been stored as one row of values.
  struct MergedDiagonal {
    std::vector<DiagonalTerm> parts;
    std::int64_t place = 0;
  };

  void start_block(const Block& block) {
    block_ = &block;
    merged_.clear();
    const std::vector<Configuration>& columns = layout_.columns(block);
    tables_.blocks.push_back({std::ssize(tables_.rows)});
    std::vector<ColumnEntries> maps;
    partners_.assign(op_.left.size(), {});
    for (std::size_t k = 0; k < partners_.size(); ++k) {
      const SplitOperator::Partners& partners = op_.partners[k];
      PartnerTables& right = partners_[k];
      right.from = source_.block_with(layout_.cut().rule.subtract(block.rows->charge(), partners.left_shift));
      if (right.from == nullptr) continue;
      if (!partners.diagonal.monomials.empty()) {
        right.diagonal = std::ssize(tables_.diagonal_values);
        append_diagonal(partners.diagonal, columns, tables_.diagonal_values);
      }
      if (partners.moving.monomials.empty()) continue;
      ColumnEntries entries = column_entries(partners.moving, columns, *right.from->columns);
      if (block.width == 1) {
        right.singles = std::move(entries);
      } else if (tables_.has_diagonal && op_.left[k].is_identity()) {
        tables_.blocks.back().right_terms = tile_matrix(entries, block.width, 0);
      } else if (!entries.empty()) {
        right.map = std::ssize(tables_.maps) + std::ssize(maps);
        maps.push_back(std::move(entries));
      }
    }
    add_column_maps(maps, block.width, tables_);
  }

  void start_row() {
    tables_.rows.push_back({0.0, std::ssize(tables_.diagonals), std::ssize(tables_.left_terms),
                            std::ssize(tables_.cross_terms)});
  }

  void add_row(const Configuration& row) {
    start_row();
    op_.left.for_each_into(row, [&](int k, double weight) {
      const PartnerTables& right = partners_[k];
      if (right.from == nullptr) return;
      const Complex left = op_.partners[k].identity;
      tables_.rows.back().constant += weight * op_.partners[k].diagonal_identity;
      if (right.diagonal >= 0 && block_->width == 1) {
        tables_.rows.back().constant += weight * tables_.diagonal_values[right.diagonal];
      } else if (right.diagonal >= 0) {
        tables_.diagonals.push_back({right.diagonal, weight});
      }
      if (left == 0.0 && right.map < 0 && right.singles.empty()) return;
      const Monomial::Preimage source = op_.left[k].source(row, *right.from->rows);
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
  std::vector<PartnerTables> partners_;
  std::vector<MergedDiagonal> merged_;
};

}  // namespace

void add_rows(const SplitOperator& op, Layout& layout, const Basis& source,
              const std::vector<RowRange>& ranges, Tables& tables) {
  RowBuilder(op, layout, source, tables).build(ranges);
}

}  // namespace qprobe
