// The part of footprint.hpp that counts what the ranks send each other for one H.v.
#include <numeric>

#include "basis/footprint/footprint.hpp"
#include "basis/footprint/row_sample.hpp"
#include "basis/tables/flips.hpp"

namespace qprobe {
namespace {

constexpr std::int64_t kCountedRows = 1 << 18;  // traffic is sampled beyond so many rows
constexpr int kRowsToCount = 1 << 17;           // in that sample

struct Received {
  double read = 0.0;  // amplitudes, as often as they are read
  double fetched = 0.0;
  double messages = 0.0;
};

std::int64_t rows_in(const std::vector<RowRange>& ranges) {
  return std::transform_reduce(ranges.begin(), ranges.end(), std::int64_t{0}, std::plus(),
                               [](const RowRange& range) { return range.count; });
}

// The rows of a rank's rounds; of evenly spaced ones if they are too many.
std::vector<std::vector<RowRange>> rounds_to_count(const SplitOperator& op, const Basis& basis, int rank) {
  const std::vector<RowRange> ranges = basis.rows_of(rank);
  Tables plan;
  divide_into_rounds(ranges, round_amplitudes(op, static_cast<double>(basis.share(rank))), plan);
  const std::size_t stride =
      std::clamp<std::size_t>(rows_in(ranges) / kCountedRows, 1, plan.rounds.size() / 2 + 1);
  std::vector<std::vector<RowRange>> rounds;
  for (std::size_t r = stride / 2; r < plan.rounds.size(); r += stride) {
    rounds.emplace_back();
    for (std::size_t b = r == 0 ? 0 : plan.rounds[r - 1].end_batch; b < plan.rounds[r].end_batch; ++b) {
      const RowBatch& batch = plan.batches[b];
      const Block* block = ranges[batch.block].block;
      const std::int64_t first = (basis.start(rank) + batch.offset - block->offset) / batch.width;
      const std::int64_t rows = std::min(batch.rows, kCountedRows - rows_in(rounds.back()));
      if (rows > 0) rounds.back().push_back({block, first, rows});
    }
  }
  return rounds;
}

Received count_rounds(const SplitOperator& op, Layout& layout, const Basis& basis, const Transposition& way,
                      int rank) {
  const std::vector<std::vector<RowRange>> rounds = rounds_to_count(op, basis, rank);
  std::vector<RowRange> ranges;
  for (const auto& round : rounds) ranges.insert(ranges.end(), round.begin(), round.end());
  Tables tables{.has_diagonal = true};
  add_rows(op, layout, basis, ranges, tables);
  take_transposed_terms(way, layout.cut(), basis, ranges, tables);
  Received received;
  std::int64_t first = 0;
  for (const auto& round : rounds) {
    const std::int64_t end = first + rows_in(round);
    for (const RemoteRow& read : remote_reads(tables, first, end, basis, rank)) {
      received.read += static_cast<double>(read.end - read.first);
    }
    for (const HaloMessage& message : localise(tables, first, end, basis, rank)) {
      received.fetched += static_cast<double>(message.count);
      received.messages += 1.0;
    }
    first = end;
  }
  return received;
}

// A sample gives what each rank reads; the busiest rank's rounds give how reads become messages.
std::vector<Received> estimate_ranks(const SplitOperator& op, Layout& layout, const Basis& basis,
                                     const Transposition& way) {
  std::vector<int> ranks(basis.owners());
  std::iota(ranks.begin(), ranks.end(), 0);
  const int rows_per_rank = std::max(kRowsToCount / basis.owners(), 8);
  RowSample sample(op, layout, basis, ranks, rows_per_rank);
  sample.transpose(way, layout.cut(), basis);
  std::vector<Received> received(basis.owners());
  for (std::size_t r = 0; r < sample.rows.size(); ++r) {
    const int rank = basis.owner(sample.rows[r].offset());
    received[rank].read += sample.remote_load[r] * static_cast<double>(basis.share(rank)) / rows_per_rank;
  }
  const auto busiest = std::ranges::max_element(received, {}, &Received::read) - received.begin();
  const Received counted = count_rounds(op, layout, basis, way, static_cast<int>(busiest));
  for (Received& rank : received) {
    rank.fetched = counted.read > 0.0 ? rank.read * counted.fetched / counted.read : rank.read;
    rank.messages = std::ceil(rank.read * counted.messages / std::max(counted.read, 1.0));
  }
  return received;
}

}  // namespace

Traffic count_traffic(const Operator& hamiltonian, const ChargeRule& rule, const Charge& charge, int ranks) {
  Layout layout(choose_cut(hamiltonian, rule, charge), ranks);
  const Basis& basis = layout.basis(charge);
  if (basis.dimension() == 0) return {};
  Traffic traffic;
  std::int64_t rows = 0;
  for (int rank = 0; rank < basis.owners(); ++rank) {
    rows += rows_in(basis.rows_of(rank));
    traffic.imbalance = std::max(traffic.imbalance, static_cast<double>(basis.share(rank)) * ranks /
                                                        static_cast<double>(basis.dimension()));
  }
  if (basis.owners() == 1) return traffic;

  const SplitOperator op = sector_terms(hamiltonian, layout.cut(), basis).rest;
  traffic.sampled = rows > kCountedRows;
  std::vector<Received> received;
  const Transposition way = choose_transposition(op, layout, basis);
  if (traffic.sampled) received = estimate_ranks(op, layout, basis, way);
  for (int rank = 0; !traffic.sampled && rank < basis.owners(); ++rank) {
    received.push_back(count_rounds(op, layout, basis, way, rank));
  }
  for (int rank = 0; way.rounds > 0 && rank < basis.owners(); ++rank) {
    received[rank].fetched += transposed_load(way, basis) * static_cast<double>(basis.share(rank));
    received[rank].messages += 2.0 * way.rounds * (basis.owners() - 1);
  }
  traffic.transposes = way.rounds > 0;
  const Received busiest = std::ranges::max(received, {}, &Received::fetched);
  traffic.bytes_per_rank = sizeof(Complex) * busiest.fetched;
  traffic.messages_per_rank = busiest.messages;
  for (const Received& rank : received) traffic.total_bytes += sizeof(Complex) * rank.fetched;
  return traffic;
}

}  // namespace qprobe
