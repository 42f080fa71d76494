#include "basis/tables/remote_rows.hpp"

#include <algorithm>

namespace qprobe {
namespace {

// A stretch this long travels alone, so that MPI can copy it once and without its owner's help.
constexpr std::int64_t kLongStretch = 2048;
// The others need their owner to pack them, which moves only a little of each message whenever it looks at
// the network. So a round comes in several messages.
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

std::vector<Message> messages_for(const std::vector<RemoteRow>& rows, const Basis& source,
                                  std::int64_t place) {
  std::int64_t total = 0;
  for (const RemoteRow& row : rows) total += row.end - row.first;
  const std::int64_t full = std::max(kLongStretch, total / kMessagesInRound);
  std::vector<Message> messages;
  for (auto row = rows.begin(); row != rows.end();) {
    const int owner = source.owner(row->offset);
    const std::int64_t first = row->offset + row->first;
    std::int64_t end = first;
    for (; row != rows.end() && row->offset + row->first == end && owns(source, owner, end); ++row) {
      end = row->offset + row->end;
    }
    const bool joins = !messages.empty() && messages.back().owner == owner && messages.back().count < full &&
                       std::max(end - first, messages.back().stretches.back().count) < kLongStretch;
    if (!joins) messages.push_back({owner, place});
    messages.back().stretches.push_back({first - source.start(owner), end - first});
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
    for (std::int64_t i = tables.rows[row].hops; i < tables.rows[row + 1].hops; ++i) {
      const std::int64_t offset = tables.hops[i].source;
      if (!owns(source, rank, offset)) reads.push_back({offset, 0, block.segment_ends.back()});
    }
  }
  for (std::int64_t i = tables.rows[first_row].crossings; i < tables.rows[end_row].crossings; ++i) {
    const Crossing& crossing = tables.crossings[i];
    const ColumnMap& map = tables.maps[crossing.map];
    if (!owns(source, rank, crossing.source))
      reads.push_back({crossing.source, map.first_source, map.end_source});
  }
  return reads;
}

std::vector<Message> localise(Tables& tables, std::int64_t first_row, std::int64_t end_row,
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
  const Row& first = tables.rows[first_row];
  const Row& end = tables.rows[end_row];
  for (std::int64_t i = first.hops; i < end.hops; ++i) relocate(tables.hops[i].source);
  for (std::int64_t i = first.crossings; i < end.crossings; ++i) relocate(tables.crossings[i].source);
  return messages_for(rows, source, margin);
}

}  // namespace qprobe
