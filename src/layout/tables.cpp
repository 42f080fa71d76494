#include "qprobe/layout/tables.hpp"

#include <algorithm>
#include <utility>

#include "column_tables.hpp"

namespace qprobe {
namespace {

constexpr std::int64_t kBandAmplitudes = 8192;
constexpr std::size_t kProfilePadding = 4;  // the kernel reads whole vectors

// Fills one part's tables block by block. Sources are offsets in the whole charge sector at this stage.
class PartBuilder {
 public:
  PartBuilder(const RealOperator& op, Layout& layout, const Basis& source, bool has_diagonal)
      : op_(op), layout_(layout), source_(source), has_diagonal_(has_diagonal) {}

  RealTables build(const std::vector<RowRange>& ranges) && {
    Configuration row;
    for (const RowRange& range : ranges) {
      start_block(*range.block);
      for (std::int64_t index = range.first; index < range.first + range.count; ++index) {
        range.block->rows->decode(index, row);
        add_row(row);
      }
    }
    start_row();
    tables_.profile_values.resize(tables_.profile_values.size() + kProfilePadding);
    return std::move(tables_);
  }

 private:
  // What a left monomial does in the present block; -1 for a table that it lacks.
  struct Route {
    const Block* from = nullptr;
    std::int64_t profile = -1;
    std::int64_t map = -1;
  };

  void start_block(const Block& block) {
    const Columns& columns = layout_.columns(block);
    tables_.inner.emplace_back();
    routes_.assign(op_.left.size(), {});
    for (std::size_t k = 0; k < routes_.size(); ++k) {
      const RealOperator::Partners& partners = op_.partners[k];
      Route& route = routes_[k];
      route.from = source_.block_with(layout_.cut().rule.subtract(block.rows->charge(), partners.left_shift));
      if (route.from == nullptr) continue;
      if (!partners.diagonal.monomials.empty()) {
        route.profile = std::ssize(tables_.profile_values);
        append_profile(partners.diagonal, columns, tables_.profile_values);
      }
      if (partners.moving.monomials.empty()) continue;
      if (has_diagonal_ && op_.left[k].is_identity()) {
        tables_.inner.back() = inner_matrix(partners.moving, columns, *route.from->columns);
      } else if (ColumnMap map = column_map(partners.moving, columns, *route.from->columns);
                 !map.runs.empty() || !map.singles.empty()) {
        route.map = std::ssize(tables_.maps);
        tables_.maps.push_back(std::move(map));
      }
    }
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
      double hop = op_.partners[k].identity;
      if (op_.left[k].is_diagonal()) tables_.rows.back().constant += weight * std::exchange(hop, 0.0);
      if (route.profile >= 0) tables_.profiles.push_back({route.profile, weight});
      if (hop == 0.0 && route.map < 0) return;
      const Monomial::Source source = op_.left[k].source(row, *route.from->rows);
      const std::int64_t offset = route.from->offset + source.index * route.from->width;
      if (hop != 0.0) tables_.hops.push_back({offset, source.sign * weight * hop});
      if (route.map >= 0) tables_.crossings.push_back({offset, source.sign * weight, route.map});
    });
    merge_hops(tables_.hops, tables_.rows.back().hops);
  }

  const RealOperator& op_;
  Layout& layout_;
  const Basis& source_;
  bool has_diagonal_;
  std::vector<Route> routes_;
  RealTables tables_;
};

template <class Visit>
void for_each_source(Tables& tables, std::int64_t first_row, std::int64_t end_row, const Visit& visit) {
  for (RealTables& part : tables.parts) {
    const RealTables::Row& first = part.rows[first_row];
    const RealTables::Row& end = part.rows[end_row];
    for (std::int64_t i = first.hops; i < end.hops; ++i) visit(part.hops[i].source);
    for (std::int64_t i = first.crossings; i < end.crossings; ++i) visit(part.crossings[i].source);
  }
}

// Lists the remote rows that these rows read, and turns their sources into places on this rank.
std::vector<Stretch> localise(Tables& tables, std::int64_t first_row, std::int64_t end_row,
                              const Basis& source, int rank) {
  const std::int64_t start = source.start(rank);
  const auto is_own = [&, end = source.start(rank + 1)](std::int64_t row) {
    return row >= start && row < end;
  };
  std::vector<std::int64_t> remote;
  for_each_source(tables, first_row, end_row, [&](std::int64_t row) {
    if (!is_own(row)) remote.push_back(row);
  });
  std::ranges::sort(remote);
  remote.erase(std::unique(remote.begin(), remote.end()), remote.end());

  std::vector<Stretch> halo;
  std::vector<std::int64_t> places;
  std::int64_t filled = 0;
  for (const std::int64_t row : remote) {
    const bool adjoins = !halo.empty() && halo.back().first + halo.back().count == row;
    if (!adjoins || source.start(source.owner(row)) == row) halo.push_back({row, 0});
    const std::int64_t width = source.block_at(row).width;
    halo.back().count += width;
    places.push_back(filled);
    filled += width;
  }
  for_each_source(tables, first_row, end_row, [&](std::int64_t& row) {
    row = is_own(row) ? row - start : ~places[std::ranges::lower_bound(remote, row) - remote.begin()];
  });
  return halo;
}

}  // namespace

Tables schedule(const SplitOperator& op, const Basis& target, int rank) {
  // With this many rounds a halo stays below half the rank's share even if every row that is read is remote.
  const std::int64_t round_amplitudes =
      target.share(rank) / static_cast<std::int64_t>(2 * op.row_moves() + 2);
  const std::int64_t band_amplitudes = std::max(kBandAmplitudes, round_amplitudes / 4096);
  Tables tables;
  Band band;
  std::int64_t round_start = 0;
  for (const RowRange& range : target.rows_of(rank)) {
    band.width = range.block->width;
    tables.widest = std::max(tables.widest, band.width);
    const std::int64_t most = std::max<std::int64_t>(1, band_amplitudes / band.width / kTileRows) * kTileRows;
    for (std::int64_t done = 0; done < range.count; done += most) {
      band.rows = std::min(most, range.count - done);
      tables.bands.push_back(band);
      band.first_row += band.rows;
      band.offset += band.rows * band.width;
      if (band.offset - round_start >= std::max(round_amplitudes, kBandAmplitudes) ||
          band.offset == target.share(rank)) {
        tables.rounds.push_back({tables.bands.size(), {}});
        round_start = band.offset;
      }
    }
    ++band.block;
  }
  return tables;
}

Tables build_tables(const SplitOperator& op, Layout& layout, const Basis& source, const Basis& target,
                    int rank) {
  Tables tables = schedule(op, target, rank);
  tables.has_diagonal = &source == &target;
  for (std::size_t part = 0; part < (op.is_real() ? 1 : 2); ++part) {
    tables.parts.push_back(
        PartBuilder(op.parts[part], layout, source, tables.has_diagonal).build(target.rows_of(rank)));
  }
  std::int64_t first_row = 0;
  for (Round& round : tables.rounds) {
    const Band& last = tables.bands[round.end_band - 1];
    round.halo = localise(tables, first_row, last.first_row + last.rows, source, rank);
    first_row = last.first_row + last.rows;
  }
  return tables;
}

}  // namespace qprobe
