// For a density matrix, amplitudes that agree outside the region meet on one rank, which adds their outer
// product. The outside is named by a 128-bit Zobrist hash, so the lattice may have any number of sites.
#include "hilbert/reduced_density.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <random>

#include "hilbert/hilbert.hpp"
#include "numerics/large_matrix.hpp"
#include "parallel/collective.hpp"

namespace qprobe {
namespace {

// Large kets travel in several passes, so that the entries in flight take about as much memory as the ket.
constexpr std::int64_t kOnePassAmplitudes = 1 << 20;
constexpr std::uint64_t kPasses = 8;

using ZobristKey = std::array<std::uint64_t, 2>;

struct SplitAmplitude {
  ZobristKey outside{};
  std::size_t inside = 0;
  Complex amplitude;
};

class RegionSplitter {
 public:
  RegionSplitter(const Space& space, const std::vector<int>& region)
      : space_(space), modes_(space.modes_of(region)), keys_(space.modes()) {
    std::mt19937_64 engine;  // the same keys on every rank
    for (int mode = 0; mode < space.modes(); ++mode) {
      for (int level = 0; level < space.mode(mode).size(); ++level)
        keys_[mode].push_back({engine(), engine()});
    }
    for (const int mode : modes_) std::ranges::fill(keys_[mode], ZobristKey{});
  }

  SplitAmplitude split(std::span<const int> levels, Complex amplitude) const {
    SplitAmplitude entry{{}, 0, reorders_oddly(levels) ? -amplitude : amplitude};
    for (const int mode : modes_) entry.inside = entry.inside * space_.mode(mode).size() + levels[mode];
    for (int mode = 0; mode < space_.modes(); ++mode) {
      const ZobristKey& key = keys_[mode][levels[mode]];
      entry.outside = {entry.outside[0] ^ key[0], entry.outside[1] ^ key[1]};
    }
    return entry;
  }

 private:
  // The sign of creating the region's fermions first, in the region's order.
  bool reorders_oddly(std::span<const int> levels) const {
    bool odd = false;
    for (auto mode = modes_.begin(); mode != modes_.end(); ++mode) {
      if (!space_.is_odd(*mode, levels[*mode])) continue;
      odd ^= space_.is_odd_before(*mode, levels);
      for (auto moved = modes_.begin(); moved != mode; ++moved)
        odd ^= *moved < *mode && space_.is_odd(*moved, levels[*moved]);
    }
    return odd;
  }

  Space space_;
  std::vector<int> modes_;
  std::vector<std::vector<ZobristKey>> keys_;  // by mode and level; 0 within the region
};

std::vector<SplitAmplitude> entries_of_pass(const Ket& ket, const RegionSplitter& splitter,
                                            std::uint64_t pass, std::uint64_t passes) {
  std::vector<SplitAmplitude> entries;
  for (const Charge& charge : ket.charges()) {
    const std::span<const Complex> amplitudes = ket.local(charge);
    ket.hilbert().for_each_state(charge, [&](std::int64_t local, std::span<const int> levels, double sign) {
      if (amplitudes[local] == 0.0) return;
      const SplitAmplitude entry = splitter.split(levels, sign * amplitudes[local]);
      if (entry.outside[1] % passes == pass) entries.push_back(entry);
    });
  }
  return entries;
}

std::vector<SplitAmplitude> exchange(MPI_Comm comm, std::vector<SplitAmplitude> entries) {
  const int ranks = ranks_in(comm);
  if (ranks == 1) return entries;
  const auto owner = [ranks](const SplitAmplitude& entry) { return entry.outside[0] % ranks; };
  std::ranges::sort(entries, {}, owner);
  std::vector<int> sent(ranks), received(ranks), sent_from(ranks), received_from(ranks);
  for (const SplitAmplitude& entry : entries) ++sent[owner(entry)];
  MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, comm);
  std::exclusive_scan(sent.begin(), sent.end(), sent_from.begin(), 0);
  std::exclusive_scan(received.begin(), received.end(), received_from.begin(), 0);
  std::vector<SplitAmplitude> own(received_from.back() + received.back());
  MPI_Datatype type = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(sizeof(SplitAmplitude), MPI_BYTE, &type);
  MPI_Type_commit(&type);
  MPI_Alltoallv(entries.data(), sent.data(), sent_from.data(), type, own.data(), received.data(),
                received_from.data(), type, comm);
  MPI_Type_free(&type);
  return own;
}

// Gathers columns of amplitudes, and adds their outer products many at a time.
class OuterProducts {
 public:
  OuterProducts(Matrix& sum, std::size_t size) : sum_(sum), size_(size) {}

  void next_column() {
    if (used_ == kColumns) flush();
    if (used_++ == 0) columns_ = Matrix(size_, kColumns);
  }
  void set(std::size_t row, Complex amplitude) { columns_(row, used_ - 1) = amplitude; }
  void flush() {
    if (std::exchange(used_, 0) == 0) return;
    if (sum_.rows() == 0) sum_ = Matrix(size_, size_);
    add_gram_matrix(columns_, sum_);
  }

 private:
  static constexpr std::size_t kColumns = 256;
  Matrix& sum_;
  std::size_t size_;
  Matrix columns_;
  std::size_t used_ = 0;
};

}  // namespace

double states_of(const Space& space, const std::vector<int>& region) {
  return space.of_modes(space.modes_of(region)).states();
}

RegionDensity::RegionDensity(const std::vector<int>& region, std::size_t states)
    : region_(region), places_(states), sizes_{states}, blocks_(1) {
  for (std::uint32_t state = 0; state < states; ++state) places_[state].row = state;
}

RegionDensity::RegionDensity(const Space& space, const ChargeRule& rule, const std::vector<int>& region)
    : region_(region) {
  const std::vector<int> modes = space.modes_of(region);
  places_.resize(static_cast<std::size_t>(states_of(space, region)));
  std::map<Charge, std::uint32_t> block_of;
  std::vector<int> levels(space.modes());  // outside the region, ones that exclude nothing
  for (int mode = 0; mode < space.modes(); ++mode) levels[mode] = space.excluding_level(mode) == 0 ? 1 : 0;
  for (const int mode : modes) levels[mode] = 0;
  for (Place& place : places_) {
    Charge charge{};
    bool is_excluded = false;
    for (const int mode : modes) {
      charge = rule.add(charge, rule.of(space.mode(mode).levels[levels[mode]].counts));
      is_excluded = is_excluded || space.is_excluded(mode, levels);
    }
    for (auto mode = modes.rbegin(); mode != modes.rend() && ++levels[*mode] == space.mode(*mode).size();
         ++mode)
      levels[*mode] = 0;
    if (is_excluded) continue;
    place.block = block_of.try_emplace(charge, block_of.size()).first->second;
    sizes_.resize(block_of.size());
    place.row = static_cast<std::uint32_t>(sizes_[place.block]++);
  }
  blocks_.resize(sizes_.size());
}

double RegionDensity::bytes() const {
  double bytes = static_cast<double>(places_.size()) * sizeof(Place);
  for (const std::size_t size : sizes_)
    bytes += static_cast<double>(size) * static_cast<double>(size + 256) * sizeof(Complex);
  return bytes;
}

void RegionDensity::add(const Ket& ket, double weight) {
  const Hilbert& hilbert = ket.hilbert();
  comm_ = hilbert.comm();
  std::int64_t amplitudes = 0;
  for (const Charge& charge : ket.charges()) amplitudes += hilbert.dimension(charge);
  const std::uint64_t passes = amplitudes > kOnePassAmplitudes ? kPasses : 1;
  const RegionSplitter splitter(hilbert.space(), region_);
  std::vector<OuterProducts> products;
  products.reserve(blocks_.size());
  for (std::size_t block = 0; block < blocks_.size(); ++block)
    products.emplace_back(blocks_[block], sizes_[block]);
  for (std::uint64_t pass = 0; pass < passes; ++pass) {
    std::vector<SplitAmplitude> entries = exchange(comm_, entries_of_pass(ket, splitter, pass, passes));
    std::ranges::sort(entries, {}, &SplitAmplitude::outside);
    for (std::size_t i = 0; i < entries.size(); ++i) {
      const Place& place = places_[entries[i].inside];
      if (i == 0 || entries[i].outside != entries[i - 1].outside) products[place.block].next_column();
      products[place.block].set(place.row, std::sqrt(weight) * entries[i].amplitude);
    }
  }
  for (OuterProducts& rest : products) rest.flush();
}

// Row by row, since MPI counts in an int.
void RegionDensity::sum_over_ranks() {
  for (std::size_t block = 0; block < blocks_.size() && ranks_in(comm_) > 1; ++block) {
    if (maximum(comm_, static_cast<double>(blocks_[block].rows())) == 0.0) continue;
    if (blocks_[block].rows() == 0) blocks_[block] = Matrix(sizes_[block], sizes_[block]);
    for (std::size_t row = 0; row < sizes_[block]; ++row)
      MPI_Allreduce(MPI_IN_PLACE, &blocks_[block](row, 0), static_cast<int>(2 * sizes_[block]), MPI_DOUBLE,
                    MPI_SUM, comm_);
  }
}

std::vector<double> RegionDensity::take_eigenvalues() {
  sum_over_ranks();
  std::vector<double> values;
  for (Matrix& block : blocks_) {
    if (block.rows() > 0)
      std::ranges::copy(large_eigenvalues(std::exchange(block, {})), std::back_inserter(values));
  }
  return values;
}

Matrix reduced_density_matrix(const Ket& ket, const std::vector<int>& region) {
  const auto states = static_cast<std::size_t>(states_of(ket.hilbert().space(), region));
  RegionDensity density(region, states);
  density.add(ket, 1.0);
  density.sum_over_ranks();
  return density.blocks_[0].rows() > 0 ? std::move(density.blocks_[0]) : Matrix(states, states);
}

double top_level_occupation(std::span<const Ket> kets, const Array<double>& weights, int fewest) {
  const Hilbert& hilbert = kets.front().hilbert();
  const std::vector<ChargeForm>& forms = hilbert.rule().forms;
  const bool counts_particles = !forms.empty() && forms[0].modulus == 0;
  std::vector<double> sums(hilbert.space().modes() + 1);  // by mode, then the squared norm
  for (const Ket& ket : kets) {
    for (const Charge& charge : ket.charges()) {
      const std::span<const Complex> amplitudes = ket.local(charge);
      for (const Complex& amplitude : amplitudes) sums.back() += std::norm(amplitude);
      if (counts_particles && charge[0] < fewest) continue;
      hilbert.for_each_state(charge, [&](std::int64_t local, std::span<const int> levels, double) {
        const double probability = std::norm(amplitudes[local]);
        for (std::size_t mode = 0; mode < levels.size(); ++mode)
          sums[mode] += probability * weights(mode, levels[mode]);
      });
    }
  }
  sum_over_ranks(hilbert.comm(), sums);
  return sums.back() > 0.0 ? *std::max_element(sums.begin(), sums.end() - 1) / sums.back() : 0.0;
}

}  // namespace qprobe
