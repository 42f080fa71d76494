#include "hilbert/hilbert.hpp"

#include <algorithm>
#include <set>

#include "hilbert/rank_context.hpp"

namespace qprobe {
namespace {

using Amplitudes = std::vector<std::vector<Complex>>;

// The sign between creating a configuration's fermions in the order of the cut and by ascending modes.
class ReorderingSign {
 public:
  ReorderingSign(const Cut& cut, const std::vector<Configuration>& columns) : cut_(cut), columns_(columns) {
    if (!cut.space.fermionic()) return;
    for (const Configuration& column : columns) column_swaps_.push_back(swaps_within(cut.right, column));
  }

  void set_row(const Configuration& row) {
    if (column_swaps_.empty()) return;
    row_swaps_ = swaps_within(cut_.left, row);
    passed_.clear();
    for (const int mode : cut_.right) {
      passed_.push_back(std::ranges::count_if(row.occupied, [&](int at) { return cut_.left[at] > mode; }));
    }
  }

  double operator()(std::size_t column) const {
    if (column_swaps_.empty()) return 1.0;
    std::int64_t swaps = row_swaps_ + column_swaps_[column];
    for (const int position : columns_[column].occupied) swaps += passed_[position];
    return swaps % 2 == 0 ? 1.0 : -1.0;
  }

 private:
  static std::int64_t swaps_within(const std::vector<int>& modes, const Configuration& half) {
    std::int64_t swaps = 0;
    for (auto at = half.occupied.begin(); at != half.occupied.end(); ++at) {
      swaps +=
          std::count_if(half.occupied.begin(), at, [&](int before) { return modes[before] > modes[*at]; });
    }
    return swaps;
  }

  const Cut& cut_;
  const std::vector<Configuration>& columns_;
  std::vector<std::int64_t> column_swaps_;  // empty without fermions
  std::vector<std::int64_t> passed_;        // the row's fermions that belong after each right mode
  std::int64_t row_swaps_ = 0;
};

Complex amplitude_of(const Configuration& half, const std::vector<int>& modes, const Amplitudes& amplitudes) {
  Complex product = 1.0;
  for (std::size_t i = 0; i < modes.size() && product != 0.0; ++i)
    product *= amplitudes[modes[i]][half.levels[i]];
  return product;
}

std::vector<Charge> charges_of(const Cut& cut, const Amplitudes& amplitudes) {
  std::set<Charge> reached{Charge{}};
  for (int mode = 0; mode < cut.space.modes(); ++mode) {
    std::set<Charge> next;
    Charge added{};
    for (int level = 0; level < cut.space.levels; ++level) {
      for (const Charge& charge : reached) {
        if (amplitudes[mode][level] != 0.0) next.insert(cut.rule.add(charge, added));
      }
      added = cut.rule.add(added, unit_charge(cut.space, cut.rule, mode));
    }
    reached = std::move(next);
  }
  return {reached.begin(), reached.end()};
}

void fill_product(Layout& layout, const RowRange& range, const Amplitudes& amplitudes, Complex* out) {
  const Cut& cut = layout.cut();
  const std::vector<Configuration>& columns = layout.columns(*range.block);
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
    : bases_(std::make_unique<RankContext>(comm, choose_cut(hamiltonian, rule, typical),
                                           spread_all ? 1 : kLeastShare)) {}

Hilbert::~Hilbert() = default;

MPI_Comm Hilbert::comm() const {
  return bases_->comm;
}

const Space& Hilbert::space() const {
  return bases_->layout.cut().space;
}

const ChargeRule& Hilbert::rule() const {
  return bases_->layout.cut().rule;
}

std::int64_t Hilbert::dimension(const Charge& charge) const {
  return bases_->layout.basis(charge).dimension();
}

Hilbert::Range Hilbert::owned(const Charge& charge) const {
  const Basis& basis = bases_->layout.basis(charge);
  return {basis.start(bases_->rank), basis.share(bases_->rank)};
}

Ket Hilbert::product(const Amplitudes& amplitudes) const {
  Layout& layout = bases_->layout;
  Ket ket(*this, charges_of(layout.cut(), amplitudes));
  for (const Charge& charge : ket.charges()) {
    for (const RowRange& range : layout.basis(charge).rows_of(bases_->rank)) {
      fill_product(layout, range, amplitudes, &ket.local(charge)[range.offset() - owned(charge).first]);
    }
  }
  return ket;
}

void Hilbert::for_each_state(const Charge& charge, const Visitor& visit) const {
  Layout& layout = bases_->layout;
  const Cut& cut = layout.cut();
  std::vector<int> levels(cut.space.modes());
  Configuration row;
  std::int64_t local = 0;
  for (const RowRange& range : layout.basis(charge).rows_of(bases_->rank)) {
    const std::vector<Configuration>& columns = layout.columns(*range.block);
    ReorderingSign sign(cut, columns);
    for (std::int64_t r = range.first; r < range.first + range.count; ++r) {
      range.block->rows->decode(r, row);
      sign.set_row(row);
      for (std::size_t i = 0; i < cut.left.size(); ++i) levels[cut.left[i]] = row.levels[i];
      for (std::size_t c = 0; c < columns.size(); ++c) {
        for (std::size_t i = 0; i < cut.right.size(); ++i) levels[cut.right[i]] = columns[c].levels[i];
        visit(local++, levels, sign(c));
      }
    }
  }
}

void Hilbert::set_poll(std::function<void()> poll) {
  bases_->poll = std::move(poll);
}

void Hilbert::set_warn(std::function<void(const std::string&)> warn) {
  bases_->warn = std::move(warn);
}

void Hilbert::warn(const std::string& warning) const {
  bases_->warn(warning);
}

void Hilbert::set_energy_zeros(std::vector<double> zeros) {
  bases_->energy_zeros = std::move(zeros);
}

void Hilbert::release_memory() const {
  bases_->pool->clear();
}

}  // namespace qprobe
