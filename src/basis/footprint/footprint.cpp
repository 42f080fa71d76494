#include "basis/footprint/footprint.hpp"

#include <numbers>
#include <numeric>
#include <set>

#include "basis/tables/table_steps.hpp"

namespace qprobe {
namespace {

constexpr double kWorkVectors = 3.0;
constexpr double kTypicalTables = 0.2;  // in vectors, for what is too large to sample
constexpr int kSampledRanks = 8;
constexpr int kSampledRows = 256;
constexpr std::int64_t kCountedRows = 1 << 18;  // traffic is sampled beyond so many rows
constexpr int kRowsToCount = 1 << 17;           // in that sample

// Tables for single rows, one from each of equal parts of a rank's amplitudes. Their sources stay offsets in
// the whole charge sector.
struct RowSample {
  RowSample(const SplitOperator& op, Layout& layout, const Basis& basis,
            const std::vector<int>& sampled_ranks, int rows_per_rank) {
    for (const int rank : sampled_ranks) {
      for (int part = 0; part < rows_per_rank && basis.share(rank) > 0; ++part) {
        // An even stride would keep the last modes at the same levels.
        const double within = std::fmod(std::numbers::phi * static_cast<double>(rows.size()), 1.0);
        const double fraction = (part + 0.999 * within) / rows_per_rank;
        const auto amplitude =
            basis.start(rank) + static_cast<std::int64_t>(fraction * static_cast<double>(basis.share(rank)));
        const Block& block = basis.block_at(amplitude);
        rows.push_back({&block, (amplitude - block.offset) / block.width, 1});
      }
    }
    add_rows(op, layout, basis, rows, tables);
    for (std::int64_t r = 0; r < std::ssize(rows); ++r) {
      std::int64_t amplitudes = 0;
      for (const RemoteRow& read : remote_reads(tables, r, r + 1, basis, basis.owner(rows[r].offset()))) {
        amplitudes += read.end - read.first;
      }
      remote_load.push_back(static_cast<double>(amplitudes) / static_cast<double>(rows[r].block->width));
    }
  }

  std::vector<RowRange> rows;
  std::vector<double> remote_load;  // by row, the remote amplitudes that it reads for each of its own
  Tables tables{.has_diagonal = true};
};

template <class T>
double bytes_of(const std::vector<T>& values) {
  return static_cast<double>(values.size() * sizeof(T));
}

double bytes_of(const TileMatrix& matrix) {
  return bytes_of(matrix.sources) + bytes_of(matrix.real) + bytes_of(matrix.imaginary);
}

double bytes_per_row(const RowSample& sample) {
  const Tables& tables = sample.tables;
  const double bytes = bytes_of(tables.rows) + bytes_of(tables.diagonals) + bytes_of(tables.left_terms) +
                       bytes_of(tables.cross_terms);
  return bytes / static_cast<double>(sample.rows.size());
}

double bytes_per_column(const RowSample& sample, const Cut& cut) {
  double bytes = bytes_of(sample.tables.diagonal_values);
  for (const ColumnMap& map : sample.tables.maps) {
    bytes += bytes_of(map.aligned) + bytes_of(map.matrix);
    for (const auto& runs : map.runs) bytes += bytes_of(runs);
  }
  for (const BlockTables& block : sample.tables.blocks) bytes += bytes_of(block.right_terms);
  bytes *= 2.0;  // the lists of entries that they are built from stay on the heap
  std::int64_t columns = 0;
  for (std::size_t r = 0; r < sample.rows.size(); ++r) {
    if (r == 0 || sample.rows[r].block != sample.rows[r - 1].block) columns += sample.rows[r].block->width;
  }
  return bytes / static_cast<double>(columns) + 2 * sizeof(Configuration) + bytes_of(cut.right);
}

// The bytes of the tables of all charge sectors, from a sample of the largest one's rows.
double table_bytes(const RowSample& sample, const Cut& cut, const std::vector<Charge>& charges, int ranks) {
  const double per_row = bytes_per_row(sample);
  const double per_column = bytes_per_column(sample, cut);
  double bytes = 0.0;
  for (const Charge& charge : charges) {
    double states = 0.0;
    double sector = 0.0;
    for (const BlockShape& block : block_shapes(cut, charge)) {
      states += block.rows * block.width;
      sector += block.rows * per_row + block.width * per_column;
    }
    bytes += sector / owners_of(states, ranks);
  }
  return bytes;
}

// The share of the modes that hold a particle, or a hole, if they have so many states: it solves
// f (1 - ln f) = ln(states) / modes. A term that moves particles finds one about this often.
double filling_for(double states, const Space& space) {
  const double entropy = std::min(std::log(std::max(states, 2.0)) / space.modes(), 1.0);
  double filling = entropy;
  for (int round = 0; round < 4; ++round) filling = entropy / (1.0 - std::log(filling));
  return filling;
}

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

Received count_rounds(const SplitOperator& op, Layout& layout, const Basis& basis, int rank) {
  const std::vector<std::vector<RowRange>> rounds = rounds_to_count(op, basis, rank);
  std::vector<RowRange> ranges;
  for (const auto& round : rounds) ranges.insert(ranges.end(), round.begin(), round.end());
  Tables tables{.has_diagonal = true};
  add_rows(op, layout, basis, ranges, tables);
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
std::vector<Received> estimate_ranks(const SplitOperator& op, Layout& layout, const Basis& basis) {
  std::vector<int> ranks(basis.owners());
  std::iota(ranks.begin(), ranks.end(), 0);
  const int rows_per_rank = std::max(kRowsToCount / basis.owners(), 8);
  const RowSample sample(op, layout, basis, ranks, rows_per_rank);
  std::vector<Received> received(basis.owners());
  for (std::size_t r = 0; r < sample.rows.size(); ++r) {
    const int rank = basis.owner(sample.rows[r].offset());
    received[rank].read += sample.remote_load[r] * static_cast<double>(basis.share(rank)) / rows_per_rank;
  }
  const auto busiest = std::ranges::max_element(received, {}, &Received::read) - received.begin();
  const Received counted = count_rounds(op, layout, basis, static_cast<int>(busiest));
  for (Received& rank : received) {
    rank.fetched = counted.read > 0.0 ? rank.read * counted.fetched / counted.read : rank.read;
    rank.messages = std::ceil(rank.read * counted.messages / std::max(counted.read, 1.0));
  }
  return received;
}

}  // namespace

double action_bytes(const Operator& op, const ChargeRule& rule, const SectorSizes& sizes, bool within) {
  constexpr double kFixedBytes = 4096.0;
  std::set<Charge> shifts;  // each has rows of its own
  double moves = 0.0;
  for (const Term& term : op.terms()) {
    shifts.insert(rule.of(shift_of(op.space(), term)));
    moves +=
        std::ranges::any_of(term.factors, [](const Factor& factor) { return factor.shift != 0; }) ? 1 : 0;
  }
  const auto ways = static_cast<double>(shifts.size());
  const double taken = within ? std::min(1.0, sizes.sectors / ways) : 1.0;
  const double terms = moves * filling_for(sizes.states, op.space());
  return kFixedBytes + taken * sizes.lines * (ways * sizeof(RowStart) + terms * sizeof(LeftTerm));
}

EvolutionSpace evolution_workspace(const Operator& hamiltonian, const ChargeRule& rule,
                                   const std::vector<Charge>& charges, int ranks, bool real_kets) {
  Charge largest{};
  double states = 0.0;
  for (const Charge& charge : charges) {
    const double count = dimension(hamiltonian.space(), rule, charge);
    if (count > states) largest = charge;
    states = std::max(states, count);
  }
  const int owners = owners_of(states, ranks);
  const double share = states / owners;
  if (states > kMostStatesToSample)
    return {kWorkVectors * sizeof(Complex) * share, kTypicalTables * sizeof(Complex) * share};
  if (states < kLeastShare) {
    // So small a sector has large tables only with few particles on many sites, where each state is a row.
    double rows = 0.0;
    for (const Charge& charge : charges) rows += dimension(hamiltonian.space(), rule, charge);
    return {kWorkVectors * sizeof(Complex) * share,
            action_bytes(hamiltonian, rule, {1.0, states, rows}, true)};
  }

  Layout layout(choose_cut(hamiltonian, rule, largest), ranks);
  const SplitOperator op = std::move(split_operator(hamiltonian, layout.cut())[{}]);
  std::vector<int> sampled(std::min(owners, kSampledRanks));
  for (int i = 0; i < std::ssize(sampled); ++i) sampled[i] = (2 * i + 1) * owners / (2 * std::ssize(sampled));
  const RowSample sample(op, layout, layout.basis(largest), sampled, kSampledRows / std::ssize(sampled));

  const double halos = 2 * round_amplitudes(op, share) * std::ranges::max(sample.remote_load);
  const bool by_parts = op.is_real && evolves_by_parts(layout.basis(largest));
  const double amplitude = by_parts || (op.is_real && real_kets) ? sizeof(double) : sizeof(Complex);
  // Such a large evolution may be cut into slices, and only the first of them starts from a real ket.
  const double second_part = !by_parts ? 0.0 : real_kets ? 0.7 : 1.0;
  return {((kWorkVectors + second_part) * share + std::min(halos, share)) * amplitude,
          table_bytes(sample, layout.cut(), charges, ranks)};
}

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

  const SplitOperator op = std::move(split_operator(hamiltonian, layout.cut())[{}]);
  traffic.sampled = rows > kCountedRows;
  std::vector<Received> received;
  if (traffic.sampled) received = estimate_ranks(op, layout, basis);
  for (int rank = 0; !traffic.sampled && rank < basis.owners(); ++rank) {
    received.push_back(count_rounds(op, layout, basis, rank));
  }
  const Received busiest = std::ranges::max(received, {}, &Received::fetched);
  traffic.bytes_per_rank = sizeof(Complex) * busiest.fetched;
  traffic.messages_per_rank = busiest.messages;
  for (const Received& rank : received) traffic.total_bytes += sizeof(Complex) * rank.fetched;
  return traffic;
}

}  // namespace qprobe
