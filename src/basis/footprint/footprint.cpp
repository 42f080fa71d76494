#include "basis/footprint/footprint.hpp"

#include <set>

#include "basis/footprint/row_sample.hpp"
#include "basis/tables/flips.hpp"

namespace qprobe {
namespace {

constexpr double kWorkVectors = 3.0;
constexpr double kTypicalTables = 0.2;  // in vectors, for what is too large to sample
constexpr int kSampledRanks = 8;
constexpr int kSampledRows = 256;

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
                       bytes_of(tables.cross_terms) +
                       2.0 * (bytes_of(tables.transposed.rows) + bytes_of(tables.transposed.terms));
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
  const Basis& basis = layout.basis(largest);
  const auto [flips, op] = sector_terms(hamiltonian, layout.cut(), basis);
  const std::vector<int> sampled = evenly_spread_ranks(owners, kSampledRanks);
  RowSample sample(op, layout, basis, sampled, kSampledRows / std::ssize(sampled));
  const Transposition way = choose_transposition(op, layout, basis);
  sample.transpose(way, layout.cut(), basis);

  const double halos = 2 * round_amplitudes(op, share) * std::ranges::max(sample.remote_load) +
                       (way.rounds > 0 ? 2.0 * share / way.rounds : 0.0);
  const bool by_parts = op.is_real && evolves_by_parts(layout.basis(largest));
  const double amplitude = by_parts || (op.is_real && real_kets) ? sizeof(double) : sizeof(Complex);
  // Such a large evolution may be cut into slices, and only the first of them starts from a real ket.
  const double second_part = !by_parts ? 0.0 : real_kets ? 0.7 : 1.0;
  const double vectors = kWorkVectors + second_part + (flips.empty() ? 0.0 : 1.0);
  return {(vectors * share + std::min(halos, way.rounds > 0 ? 2.0 * share : share)) * amplitude,
          table_bytes(sample, layout.cut(), charges, ranks), !flips.empty()};
}

}  // namespace qprobe
