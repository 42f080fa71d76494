// Amplitudes that agree outside the region meet on one rank, which adds their outer product. The outside is
// named by a 128-bit Zobrist hash, so the lattice may have any number of sites.
#include "hilbert/reduced_density.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <random>

#include "hilbert/hilbert.hpp"

namespace qprobe {
namespace {

// Large kets travel in several passes, so that the entries in flight take about as much memory as the ket.
constexpr std::int64_t kOnePassAmplitudes = 1 << 20;
constexpr std::uint64_t kPasses = 8;

using Key = std::array<std::uint64_t, 2>;

struct Entry {
  Key outside{};
  std::size_t inside = 0;
  Complex amplitude;
};

class Splitter {
 public:
  Splitter(const Space& space, const std::vector<int>& region)
      : space_(space), in_region_(space.modes()), keys_(std::size_t(space.modes()) * space.levels) {
    for (const int site : region) {
      for (int species = 0; species < space.modes_per_site(); ++species) {
        modes_.push_back(site * space.modes_per_site() + species);
        in_region_[modes_.back()] = true;
      }
    }
    std::mt19937_64 engine;  // the same keys on every rank
    for (Key& key : keys_) key = {engine(), engine()};
  }

  Entry split(std::span<const int> levels, Complex amplitude) const {
    Entry entry{{}, 0, space_.fermionic() && reorders_oddly(levels) ? -amplitude : amplitude};
    for (const int mode : modes_) entry.inside = entry.inside * space_.levels + levels[mode];
    for (int mode = 0; mode < space_.modes(); ++mode) {
      if (in_region_[mode]) continue;
      const Key& key = keys_[mode * space_.levels + levels[mode]];
      entry.outside = {entry.outside[0] ^ key[0], entry.outside[1] ^ key[1]};
    }
    return entry;
  }

 private:
  // The sign of creating the region's fermions first, in the region's order.
  bool reorders_oddly(std::span<const int> levels) const {
    int swaps = 0;
    for (auto mode = modes_.begin(); mode != modes_.end(); ++mode) {
      if (levels[*mode] == 0) continue;
      swaps += std::accumulate(levels.begin(), levels.begin() + *mode, 0);
      for (auto moved = modes_.begin(); moved != mode; ++moved) swaps += *moved < *mode ? levels[*moved] : 0;
    }
    return swaps % 2 != 0;
  }

  Space space_;
  std::vector<int> modes_;
  std::vector<bool> in_region_;
  std::vector<Key> keys_;
};

std::vector<Entry> entries_of_pass(const Ket& ket, const Splitter& splitter, std::uint64_t pass,
                                   std::uint64_t passes) {
  std::vector<Entry> entries;
  for (const Charge& charge : ket.charges()) {
    const std::span<const Complex> amplitudes = ket.local(charge);
    ket.hilbert().for_each_state(charge, [&](std::int64_t local, std::span<const int> levels, double sign) {
      if (amplitudes[local] == 0.0) return;
      const Entry entry = splitter.split(levels, sign * amplitudes[local]);
      if (entry.outside[1] % passes == pass) entries.push_back(entry);
    });
  }
  return entries;
}

std::vector<Entry> exchange(MPI_Comm comm, std::vector<Entry> entries) {
  int ranks = 0;
  MPI_Comm_size(comm, &ranks);
  if (ranks == 1) return entries;
  const auto owner = [ranks](const Entry& entry) { return entry.outside[0] % ranks; };
  std::ranges::sort(entries, {}, owner);
  std::vector<int> sent(ranks), received(ranks), sent_from(ranks), received_from(ranks);
  for (const Entry& entry : entries) ++sent[owner(entry)];
  MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, comm);
  std::exclusive_scan(sent.begin(), sent.end(), sent_from.begin(), 0);
  std::exclusive_scan(received.begin(), received.end(), received_from.begin(), 0);
  std::vector<Entry> own(received_from.back() + received.back());
  MPI_Datatype type = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(sizeof(Entry), MPI_BYTE, &type);
  MPI_Type_commit(&type);
  MPI_Alltoallv(entries.data(), sent.data(), sent_from.data(), type, own.data(), received.data(),
                received_from.data(), type, comm);
  MPI_Type_free(&type);
  return own;
}

void add_outer_products(std::vector<Entry> entries, Matrix& rho) {
  std::ranges::sort(entries, {}, &Entry::outside);
  for (auto first = entries.begin(); first != entries.end();) {
    const auto last = std::find_if(first, entries.end(),
                                   [&](const Entry& entry) { return entry.outside != first->outside; });
    for (auto row = first; row != last; ++row) {
      for (auto column = first; column != last; ++column) {
        rho(row->inside, column->inside) += row->amplitude * std::conj(column->amplitude);
      }
    }
    first = last;
  }
}

}  // namespace

double states_of(const Space& space, const std::vector<int>& region) {
  return std::pow(space.levels, static_cast<double>(region.size()) * space.modes_per_site());
}

Matrix reduced_density_matrix(const Ket& ket, const std::vector<int>& region) {
  const Hilbert& hilbert = ket.hilbert();
  std::int64_t amplitudes = 0;
  for (const Charge& charge : ket.charges()) amplitudes += hilbert.dimension(charge);
  const std::uint64_t passes = amplitudes > kOnePassAmplitudes ? kPasses : 1;

  const Splitter splitter(hilbert.space(), region);
  const auto states = static_cast<std::size_t>(std::lround(states_of(hilbert.space(), region)));
  Matrix rho(states, states);
  for (std::uint64_t pass = 0; pass < passes; ++pass) {
    add_outer_products(exchange(hilbert.comm(), entries_of_pass(ket, splitter, pass, passes)), rho);
  }
  MPI_Allreduce(MPI_IN_PLACE, rho.values().data(), static_cast<int>(2 * rho.values().size()), MPI_DOUBLE,
                MPI_SUM, hilbert.comm());
  return rho;
}

}  // namespace qprobe
