#include "basis/tables/rows.hpp"

#include <algorithm>

#include "basis/tables/column_maps.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kMostMergedProfiles = 16;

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
  // What a left monomial does in the present block; -1 for a table that it lacks.
  struct Route {
    const Block* from = nullptr;
    std::int64_t profile = -1;
    std::int64_t map = -1;
    ColumnEntries singles;  // in place of the map, where a row is one amplitude
  };

  struct Merged {
    std::vector<Profile> parts;
    std::int64_t place = 0;
  };

  void start_block(const Block& block) {
    block_ = &block;
    merged_.clear();
    const Columns& columns = layout_.columns(block);
    tables_.blocks.push_back({std::ssize(tables_.rows)});
    std::vector<ColumnEntries> maps;
    routes_.assign(op_.left.size(), {});
    for (std::size_t k = 0; k < routes_.size(); ++k) {
      const SplitOperator::Partners& partners = op_.partners[k];
      Route& route = routes_[k];
      route.from = source_.block_with(layout_.cut().rule.subtract(block.rows->charge(), partners.left_shift));
      if (route.from == nullptr) continue;
      if (!partners.diagonal.monomials.empty()) {
        route.profile = std::ssize(tables_.profile_values);
        append_profile(partners.diagonal, columns, tables_.profile_values);
      }
      if (partners.moving.monomials.empty()) continue;
      ColumnEntries entries = column_entries(partners.moving, columns, *route.from->columns);
      if (block.width == 1) {
        route.singles = std::move(entries);
      } else if (tables_.has_diagonal && op_.left[k].is_identity()) {
        tables_.blocks.back().inner = tile_matrix(entries, block.width, 0);
      } else if (!entries.empty()) {
        route.map = std::ssize(tables_.maps) + std::ssize(maps);
        maps.push_back(std::move(entries));
      }
    }
    add_column_maps(maps, block.width, tables_);
  }

  void start_row() {
    tables_.rows.push_back(
        {0.0, std::ssize(tables_.profiles), std::ssize(tables_.hops), std::ssize(tables_.crossings)});
  }

  void add_row(const Configuration& row) {
    start_row();
    op_.left.for_each_into(row, [&](int k, double weight) {
      const Route& route = routes_[k];
      if (route.from == nullptr) return;
      const Complex hop = op_.partners[k].identity;
      tables_.rows.back().constant += weight * op_.partners[k].diagonal_identity;
      if (route.profile >= 0 && block_->width == 1) {
        tables_.rows.back().constant += weight * tables_.profile_values[route.profile];
      } else if (route.profile >= 0) {
        tables_.profiles.push_back({route.profile, weight});
      }
      if (hop == 0.0 && route.map < 0 && route.singles.empty()) return;
      const Monomial::Source source = op_.left[k].source(row, *route.from->rows);
      const std::int64_t offset = route.from->offset + source.index * route.from->width;
      if (hop != 0.0) tables_.hops.push_back({offset, source.sign * weight * hop});
      if (route.map >= 0) tables_.crossings.push_back({offset, source.sign * weight, route.map});
      for (const ColumnEntry& entry : route.singles)
        tables_.hops.push_back({offset + entry.source, source.sign * weight * entry.value});
    });
    const Row& added = tables_.rows.back();
    merge_hops(tables_.hops, added.hops);
    merge_profiles();
    tables_.most_hops = std::max(tables_.most_hops, std::ssize(tables_.hops) - added.hops);
  }

  // Short-ranged terms give a block few different diagonals, which are then worth summing once.
  void merge_profiles() {
    const auto first = tables_.profiles.begin() + tables_.rows.back().profiles;
    if (tables_.profiles.end() - first < 2) return;
    auto known = std::ranges::find_if(merged_, [&](const Merged& merged) {
      return std::ranges::equal(merged.parts, std::span(first, tables_.profiles.end()));
    });
    if (known == merged_.end()) {
      if (merged_.size() == kMostMergedProfiles) return;
      std::vector<double>& values = tables_.profile_values;
      known = merged_.insert(known, {{first, tables_.profiles.end()}, std::ssize(values)});
      values.resize(values.size() + block_->width);
      for (const Profile& part : known->parts) {
        for (std::int64_t c = 0; c < block_->width; ++c)
          values[known->place + c] += part.value * values[part.place + c];
      }
    }
    tables_.profiles.erase(first, tables_.profiles.end());
    tables_.profiles.push_back({known->place, 1.0});
  }

  const SplitOperator& op_;
  Layout& layout_;
  const Basis& source_;
  Tables& tables_;
  const Block* block_ = nullptr;
  std::vector<Route> routes_;
  std::vector<Merged> merged_;
};

}  // namespace

void add_rows(const SplitOperator& op, Layout& layout, const Basis& source,
              const std::vector<RowRange>& ranges, Tables& tables) {
  RowBuilder(op, layout, source, tables).build(ranges);
}

}  // namespace qprobe
