// What a rank's rows read from other ranks. Sources come in as offsets in the whole charge sector.
#pragma once

#include "basis/tables/tables.hpp"

namespace qprobe {

// The columns [first, end) of the row at `offset`.
struct RemoteRow {
  std::int64_t offset = 0;
  std::int64_t first = 0;
  std::int64_t end = 0;
};

// One for each hop or crossing of these rows that leaves the rank.
std::vector<RemoteRow> remote_reads(const Tables& tables, std::int64_t first_row, std::int64_t end_row,
                                    const Basis& source, int rank);

// Plans one halo for these rows, and turns their sources into places on this rank.
std::vector<Message> localise(Tables& tables, std::int64_t first_row, std::int64_t end_row,
                              const Basis& source, int rank);

}  // namespace qprobe
