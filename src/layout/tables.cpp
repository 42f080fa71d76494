#include "qprobe/layout/tables.hpp"

#include "far_hops.hpp"
#include "remote_rows.hpp"
#include "rows.hpp"
#include "schedule.hpp"

namespace qprobe {

Tables build_tables(const SplitOperator& op, Layout& layout, const Basis& source, const Basis& target,
                    int rank) {
  const std::vector<RowRange> ranges = target.rows_of(rank);
  Tables tables{.is_real = op.is_real, .has_diagonal = &source == &target};
  schedule(ranges, round_amplitudes(op, static_cast<double>(target.share(rank))), tables);
  add_rows(op, layout, source, ranges, tables);
  std::int64_t first_row = 0;
  for (Round& round : tables.rounds) {
    const Band& last = tables.bands[round.end_band - 1];
    if (source.owners() > 1 || rank > 0) {
      round.halo = localise(tables, first_row, last.first_row + last.rows, source, rank);
    }
    first_row = last.first_row + last.rows;
  }
  if (tables.has_diagonal) tables.far = take_far_hops(tables, ranges);
  return tables;
}

}  // namespace qprobe
