#include <algorithm>

#include "basis/tables/table_steps.hpp"

namespace qprobe {
namespace {

// A range this long is a message of its own, so that MPI can copy it once and without its owner's help.
constexpr std::int64_t kLongRange = 2048;
// Shorter ones must be packed by their owner, which advances each message only a little in each call of MPI.
// A round therefore comes in several messages.
constexpr std::int64_t kMessagesInRound = 8;

bool owns(const Basis& basis, int rank, std::int64_t offset) {
  return offset >= basis.start(rank) && offset < basis.start(rank + 1);
}

std::vector<RemoteRow> each_row_once(std::vector<RemoteRow> reads) {
  std::ranges::sort(reads, {}, &RemoteRow::offset);
  std::vector<RemoteRow> rows;
  for (const RemoteRow& read : reads) {
    if (rows.empty() || rows.back().offset != read.offset) rows.push_back(read);
    rows.back().first = std::min(rows.back().first, read.first);
    rows.back().end = std::max(rows.back().end, read.end);
  }
  return rows;
}

std::vector<HaloMessage> messages_for(const std::vector<RemoteRow>& rows, const Basis& source,
                                      std::int64_t place) {
  std::int64_t total = 0;
  for (const RemoteRow& row : rows) total += row.end - row.first;
  const std::int64_t full = std::max(kLongRange, total / kMessagesInRound);
  std::vector<HaloMessage> messages;
  for (auto row = rows.begin(); row != rows.end();) {
    const int owner = source.owner(row->offset);
    const std::int64_t first = row->offset + row->first;
    std::int64_t end = first;
    for (; row != rows.end() && row->offset + row->first == end && owns(source, owner, end); ++row) {
      end = row->offset + row->end;
    }
    const bool joins = !messages.empty() && messages.back().owner == owner && messages.back().count < full &&
                       std::max(end - first, messages.back().ranges.back().count) < kLongRange;
    if (!joins) messages.push_back({owner, place});
    messages.back().ranges.push_back({first - source.start(owner), end - first});
    messages.back().count += end - first;
    place += end - first;
  }
  return messages;
}

}  // namespace

std::vector<RemoteRow> remote_reads(const Tables& tables, std::int64_t first_row, std::int64_t end_row,
                                    const Basis& source, int rank) {
  std::vector<RemoteRow> reads;
  for (std::int64_t row = first_row; row < end_row; ++row) {
    const BlockTables& block =
        *(std::ranges::upper_bound(tables.blocks, row, {}, &BlockTables::first_row) - 1);
    for (std::int64_t i = tables.rows[row].left_terms; i < tables.rows[row + 1].left_terms; ++i) {
      const std::int64_t offset = tables.left_terms[i].source;
      if (!owns(source, rank, offset)) reads.push_back({offset, 0, block.segment_ends.back()});
    }
  }
  for (std::int64_t i = tables.rows[first_row].cross_terms; i < tables.rows[end_row].cross_terms; ++i) {
    const CrossTerm& term = tables.cross_terms[i];
    const ColumnMap& map = tables.maps[term.map];
    if (!owns(source, rank, term.source)) reads.push_back({term.source, map.first_source, map.end_source});
  }
  return reads;
}

std::vector<HaloMessage> localise(Tables& tables, std::int64_t first_row, std::int64_t end_row,
                                  const Basis& source, int rank) {
  const std::vector<RemoteRow> rows = each_row_once(remote_reads(tables, first_row, end_row, source, rank));
  // A margin keeps the start of every row inside the halo, even where its first columns are not fetched.
  const std::int64_t margin = rows.empty() ? 0 : std::ranges::max(rows, {}, &RemoteRow::first).first;
  std::vector<std::int64_t> starts;
  std::int64_t place = margin;
  for (const RemoteRow& row : rows) {
    starts.push_back(place - row.first);
    place += row.end - row.first;
  }
  const auto relocate = [&](std::int64_t& offset) {
    offset = owns(source, rank, offset)
                 ? offset - source.start(rank)
                 : ~starts[std::ranges::lower_bound(rows, offset, {}, &RemoteRow::offset) - rows.begin()];
  };
  const RowStart& first = tables.rows[first_row];
  const RowStart& end = tables.rows[end_row];
  for (std::int64_t i = first.left_terms; i < end.left_terms; ++i) relocate(tables.left_terms[i].source);
  for (std::int64_t i = first.cross_terms; i < end.cross_terms; ++i) relocate(tables.cross_terms[i].source);
  return messages_for(rows, source, margin);
}

}  // namespace qprobe
