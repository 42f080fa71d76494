#include <algorithm>
#include <map>

#include "base/threads.hpp"
#include "basis/tables/column_tables.hpp"
#include "basis/tables/diagonal_merger.hpp"
#include "basis/tables/table_steps.hpp"

namespace qprobe {
namespace {

constexpr std::int64_t kRowsInPiece = 32;  // at least, for one thread
constexpr std::int64_t kMostRowsInPiece = 512;

class RowBuilder {
 public:
  RowBuilder(const SplitOperator& op, Layout& layout, const Basis& source, Tables& tables)
      : op_(op), layout_(layout), source_(source), tables_(tables) {}

  void build(const std::vector<RowRange>& ranges) {
    for (auto range = ranges.begin(); range != ranges.end(); ++range) {
      if (range->block != block_) {
        const auto is_of_other = [&](const RowRange& each) { return each.block != range->block; };
        start_block({range, std::find_if(range, ranges.end(), is_of_other)});
      }
      range->count >= 2 * kRowsInPiece&& thread_count() > 1 ? add_in_threads(*range)
                                                            : add_range(*range, tables_);
    }
    start_row(tables_);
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

  // These ranges lie in one block.
  void start_block(std::span<const RowRange> ranges) {
    block_ = ranges.front().block;
    const std::int64_t first_diagonal = std::ssize(tables_.diagonal_values);
    tables_.blocks.push_back({std::ssize(tables_.rows)});
    std::vector<ColumnEntries> maps;
    partners_.clear();
    for (std::size_t k = 0; k < op_.left.size(); ++k)
      partners_.push_back(tabulate(k, block_->boundary, maps));
    across_.clear();
    if (changes_boundaries_) tabulate_other_boundaries(ranges, maps);
    add_column_maps(maps, block_->width, tables_);
    merger_ = DiagonalMerger(*block_, first_diagonal, std::ssize(tables_.diagonal_values));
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

  static void start_row(Tables& into) {
    into.rows.push_back(
        {0.0, std::ssize(into.diagonals), std::ssize(into.left_terms), std::ssize(into.cross_terms)});
  }

  void add_row(const Configuration& row, Tables& into) const {
    start_row(into);
    op_.left.for_each_into(row, [&](int k, double weight) {
      const int boundary = source_boundary(k, row);
      if (boundary < 0) return;
      const PartnerTables& right = boundary == block_->boundary ? partners_[k] : across_.at({k, boundary});
      if (right.from == nullptr) return;
      const Complex left = right.identity;
      into.rows.back().constant += weight * op_.partners[k].diagonal_identity;
      if (right.diagonal >= 0 && block_->width == 1) {
        into.rows.back().constant += weight * tables_.diagonal_values[right.diagonal];
      } else if (right.diagonal >= 0) {
        into.diagonals.push_back({right.diagonal, weight});
      }
      if (left == 0.0 && right.map < 0 && right.singles.empty()) return;
      const Monomial::Preimage source = op_.left[k].source(row, *right.from->rows);
      if (source.index < 0) return;
      const std::int64_t offset = right.from->offset + source.index * right.from->width;
      if (left != 0.0) into.left_terms.push_back({offset, source.sign * weight * left});
      if (right.map >= 0) into.cross_terms.push_back({offset, source.sign * weight, right.map});
      for (const ColumnEntry& entry : right.singles)
        into.left_terms.push_back({offset + entry.source, source.sign * weight * entry.value});
    });
    const RowStart& added = into.rows.back();
    merge_terms(into.left_terms, added.left_terms);
    into.most_left_terms = std::max(into.most_left_terms, std::ssize(into.left_terms) - added.left_terms);
  }

  void add_range(const RowRange& range, Tables& into) {
    Configuration row;
    for (std::int64_t index = range.first; index < range.first + range.count; ++index) {
      range.block->rows->decode(index, row);
      add_row(row, into);
      if (&into == &tables_) merge_diagonals();
    }
  }

  // Threads list a few pieces each, which are then appended in order. So the tables are those of one thread.
  void add_in_threads(const RowRange& range) {
    const std::int64_t count = std::int64_t{4} * thread_count();
    const std::int64_t most = std::clamp(range.count / count + 1, kRowsInPiece, kMostRowsInPiece);
    pieces_.resize(count);
    for (std::int64_t done = 0; done < range.count; done += count * most) {
      const std::int64_t wave = std::min(count, (range.count - done + most - 1) / most);
      in_threads(wave, [&](std::size_t piece, int) {
        const std::int64_t first = done + static_cast<std::int64_t>(piece) * most;
        add_range({range.block, range.first + first, std::min(most, range.count - first)}, pieces_[piece]);
      });
      for (Tables& piece : std::span(pieces_).first(wave)) move_rows(piece);
    }
  }

  void move_rows(Tables& piece) {
    start_row(piece);
    for (auto row = piece.rows.begin(); row + 1 != piece.rows.end(); ++row) {
      tables_.rows.push_back({row->constant, std::ssize(tables_.diagonals),
                              std::ssize(tables_.left_terms) + row->left_terms,
                              std::ssize(tables_.cross_terms) + row->cross_terms});
      tables_.diagonals.insert(tables_.diagonals.end(), piece.diagonals.begin() + row->diagonals,
                               piece.diagonals.begin() + (row + 1)->diagonals);
      merge_diagonals();
    }
    tables_.left_terms.insert(tables_.left_terms.end(), piece.left_terms.begin(), piece.left_terms.end());
    tables_.cross_terms.insert(tables_.cross_terms.end(), piece.cross_terms.begin(), piece.cross_terms.end());
    tables_.most_left_terms = std::max(tables_.most_left_terms, piece.most_left_terms);
    piece.rows.clear();
    piece.diagonals.clear();
    piece.left_terms.clear();
    piece.cross_terms.clear();
  }

  void merge_diagonals() { merger_.merge(tables_.rows.back().diagonals, tables_); }

  const SplitOperator& op_;
  Layout& layout_;
  const Basis& source_;
  Tables& tables_;
  const Block* block_ = nullptr;
  bool changes_boundaries_ = layout_.cut().boundaries() > 1;
  std::vector<PartnerTables> partners_;
  std::map<std::pair<int, int>, PartnerTables> across_;  // by left monomial and the boundary of its source
  DiagonalMerger merger_;
  std::vector<Tables> pieces_;  // rows that wait to be appended
};

}  // namespace

void add_rows(const SplitOperator& op, Layout& layout, const Basis& source,
              const std::vector<RowRange>& ranges, Tables& tables) {
  RowBuilder(op, layout, source, tables).build(ranges);
}

}  // namespace qprobe
