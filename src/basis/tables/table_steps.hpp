// The steps by which build_tables fills the tables of a rank's rows. Estimates of the tables' size and of the
// traffic between ranks take the same steps on a sample of the rows.
#pragma once

#include "basis/tables/tables.hpp"

namespace qprobe {

// The size of a round, which keeps its halo near half the rank's share even if all it reads is remote.
double round_amplitudes(const SplitOperator& op, double share);

// Sets the batches, the widest row, and the rounds without their halos.
void divide_into_rounds(const std::vector<RowRange>& ranges, double round_amplitudes, Tables& tables);

// Adds the terms of these ascending rows. Their sources are left as offsets in the whole charge sector.
void add_rows(const SplitOperator& op, Layout& layout, const Basis& source,
              const std::vector<RowRange>& ranges, Tables& tables);

// The columns [first, end) of the row at `offset`.
struct RemoteRow {
  std::int64_t offset = 0;
  std::int64_t first = 0;
  std::int64_t end = 0;
};

// What the terms of these rows read from other ranks, once for each term.
std::vector<RemoteRow> remote_reads(const Tables& tables, std::int64_t first_row, std::int64_t end_row,
                                    const Basis& source, int rank);

// Plans one halo for these rows, and turns their sources into places on this rank.
std::vector<HaloMessage> localise(Tables& tables, std::int64_t first_row, std::int64_t end_row,
                                  const Basis& source, int rank);

// Moves the far terms out of the rows' left terms, if they are enough to pay for a second pass.
FarTerms take_far_terms(Tables& tables, const std::vector<RowRange>& ranges);

}  // namespace qprobe
