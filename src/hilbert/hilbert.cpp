#include "hilbert/hilbert.hpp"

#include <algorithm>
#include <bit>

#include "base/threads.hpp"
#include "hilbert/rank_context.hpp"

namespace qprobe {
namespace {

// The sign between creating a configuration's fermions in the order of the cut and by ascending modes.
class ReorderingSign {
 public:
  ReorderingSign(const Cut& cut, const std::vector<Configuration>& columns) : cut_(cut) {
    static_assert(kMostRightModes <= 64, "a right half must fit in a word");
    if (!cut.space.any_mode(&Mode::is_fermionic)) return;
    for (const Configuration& column : columns) {
      auto& [bits, swaps] = columns_.emplace_back(0, find_odd(cut.right, column));
      for (const int position : odd_) bits |= std::uint64_t{1} << position;
    }
  }

  void set_row(const Configuration& row) {
    if (columns_.empty()) return;
    row_swaps_ = find_odd(cut_.left, row);
    passes_oddly_ = 0;
    for (std::size_t position = 0; position < cut_.right.size(); ++position) {
      const auto is_passed = [&](int at) { return cut_.left[at] > cut_.right[position]; };
      passes_oddly_ |= static_cast<std::uint64_t>(std::ranges::count_if(odd_, is_passed) % 2) << position;
    }
  }

  double operator()(std::size_t column) const {
    if (columns_.empty()) return 1.0;
    const auto& [bits, swaps] = columns_[column];
    return (row_swaps_ + swaps + std::popcount(bits & passes_oddly_)) % 2 == 0 ? 1.0 : -1.0;
  }

 private:
  // Lists the positions of a half's odd levels in odd_, and returns the swaps that would sort them by mode.
  std::int64_t find_odd(const std::vector<int>& modes, const Configuration& half) {
    odd_.clear();
    std::int64_t swaps = 0;
    for (const int at : half.occupied) {
      if (!cut_.space.is_odd(modes[at], half.levels[at])) continue;
      swaps += std::ranges::count_if(odd_, [&](int before) { return modes[before] > modes[at]; });
      odd_.push_back(at);
    }
    return swaps;
  }

  const Cut& cut_;
  std::vector<std::pair<std::uint64_t, std::int64_t>>
      columns_;  // odd positions and swaps; none without fermions
  std::vector<int> odd_;
  std::int64_t row_swaps_ = 0;
  std::uint64_t passes_oddly_ = 0;  // the right modes that belong before an odd number of the row's fermions
};

Complex amplitude_of(const Configuration& half, const std::vector<int>& modes,
                     const ProductState& amplitudes) {
  Complex product = 1.0;
  for (std::size_t i = 0; i < modes.size() && product != 0.0; ++i)
    product *= amplitudes[modes[i]][half.levels[i]];
  return product;
}

// Calls work(rows, their columns, the place of their first amplitude) for all of a rank's rows.
template <class Work>
void for_each_piece(RankContext& context, const Charge& charge, const Work& work) {
  const Basis& basis = context.layout.basis(charge);
  const UseThreads threads(basis.share(context.rank) < kLeastForThreads ? 1 : thread_count());
  const std::vector<RowRange> ranges = basis.rows_of(context.rank);
  const std::vector<RowRange> pieces = thread_count() > 1 ? pieces_of(ranges) : ranges;
  std::vector<const std::vector<Configuration>*> columns;
  columns.reserve(pieces.size());
  for (const RowRange& piece : pieces) columns.push_back(&context.layout.columns(*piece.block));
  in_threads(pieces.size(), [&](std::size_t i, int) {
    work(pieces[i], *columns[i], pieces[i].offset() - basis.start(context.rank));
  });
}

void fill_product(const Cut& cut, const RowRange& range, const std::vector<Configuration>& columns,
                  const ProductState& amplitudes, Complex* out) {
  std::vector<Complex> right(columns.size());
  for (std::size_t c = 0; c < columns.size(); ++c) right[c] = amplitude_of(columns[c], cut.right, amplitudes);
  ReorderingSign sign(cut, columns);
  Configuration row;
  for (std::int64_t r = 0; r < range.count; ++r, out += columns.size()) {
    range.block->rows->decode(range.first + r, row);
    const Complex left = amplitude_of(row, cut.left, amplitudes);
    if (left == 0.0) continue;
    sign.set_row(row);
    for (std::size_t c = 0; c < columns.size(); ++c) out[c] = sign(c) * left * right[c];
  }
}

}  // namespace

Hilbert::Hilbert(MPI_Comm comm, const Operator& hamiltonian, const ChargeRule& rule, const Charge& typical,
                 bool spread_all)
    : context_(std::make_unique<RankContext>(comm, choose_cut(hamiltonian, rule, typical),
                                             spread_all ? 1 : kLeastShare)) {}

Hilbert::~Hilbert() = default;

MPI_Comm Hilbert::comm() const {
  return context_->comm;
}

const Space& Hilbert::space() const {
  return context_->layout.cut().space;
}

const ChargeRule& Hilbert::rule() const {
  return context_->layout.cut().rule;
}

std::int64_t Hilbert::dimension(const Charge& charge) const {
  return context_->layout.basis(charge).dimension();
}

Hilbert::Range Hilbert::owned(const Charge& charge) const {
  const Basis& basis = context_->layout.basis(charge);
  return {basis.start(context_->rank), basis.share(context_->rank)};
}

Ket Hilbert::product(const ProductState& amplitudes) const {
  Ket ket(*this, charges_of(space(), rule(), amplitudes));
  for (const Charge& charge : ket.charges()) {
    for_each_piece(*context_, charge,
                   [&](const RowRange& range, const std::vector<Configuration>& columns, std::int64_t local) {
                     fill_product(context_->layout.cut(), range, columns, amplitudes,
                                  &ket.local(charge)[local]);
                   });
  }
  return ket;
}

void Hilbert::for_each_state(const Charge& charge, const Visitor& visit) const {
  const UseThreads in_order(1);
  for_each_state_in_threads(charge, visit);
}

void Hilbert::for_each_state_in_threads(const Charge& charge, const Visitor& visit) const {
  const Cut& cut = context_->layout.cut();
  for_each_piece(*context_, charge,
                 [&](const RowRange& range, const std::vector<Configuration>& columns, std::int64_t local) {
                   std::vector<int> levels(cut.space.modes());
                   Configuration row;
                   ReorderingSign sign(cut, columns);
                   for (std::int64_t r = range.first; r < range.first + range.count; ++r) {
                     range.block->rows->decode(r, row);
                     sign.set_row(row);
                     for (std::size_t i = 0; i < cut.left.size(); ++i) levels[cut.left[i]] = row.levels[i];
                     for (std::size_t c = 0; c < columns.size(); ++c) {
                       for (std::size_t i = 0; i < cut.right.size(); ++i)
                         levels[cut.right[i]] = columns[c].levels[i];
                       visit(local++, levels, sign(c));
                     }
                   }
                 });
}

void Hilbert::set_poll(std::function<void()> poll) {
  context_->poll = std::move(poll);
}

void Hilbert::set_warn(std::function<void(const std::string&)> warn) {
  context_->warn = std::move(warn);
}

void Hilbert::warn(const std::string& warning) const {
  context_->warn(warning);
}

void Hilbert::set_energy_zeros(std::vector<double> zeros) {
  context_->energy_zeros = std::move(zeros);
}

void Hilbert::release_memory() const {
  context_->pool->clear();
}

}  // namespace qprobe
