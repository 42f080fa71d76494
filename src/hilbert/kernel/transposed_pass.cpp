#include "hilbert/kernel/transposed_pass.hpp"

#include <algorithm>
#include <bit>
#include <tuple>
#include <utility>

#include "base/threads.hpp"
#include "hilbert/kernel/simd.hpp"

namespace qprobe {
namespace {

constexpr int kTransposingTag = 8;
constexpr std::size_t kRowsInStretch = 64;

// A row is told to the rank that multiplies it by these words, and then three for each term.
enum RowWord : std::size_t { RoundWord, BlockWord, ClusterWord, OffsetWord, WidthWord, CountWord, TermWords };

struct ReceivedRow {
  const std::int64_t* words = nullptr;
  std::int64_t place = 0;  // in the buffer
  auto cluster() const { return std::pair(words[BlockWord], words[ClusterWord]); }
  std::int64_t offset() const { return words[OffsetWord]; }
};

void add_clusters(std::vector<ReceivedRow> rows, Tables& tables) {
  std::ranges::sort(rows, {}, [](const ReceivedRow& row) { return std::pair(row.cluster(), row.offset()); });
  FarTerms& far = tables.far;
  for (auto first = rows.begin(), end = first; first != rows.end(); first = end) {
    end = std::find_if(first, rows.end(),
                       [&](const ReceivedRow& row) { return row.cluster() != first->cluster(); });
    far.add_strips(first - rows.begin(), end - first, first->words[WidthWord]);
    tables.widest = std::max(tables.widest, first->words[WidthWord]);
    for (auto row = first; row != end; ++row) {
      far.members.push_back({row->place, std::ssize(far.terms)});
      tables.most_left_terms = std::max(tables.most_left_terms, row->words[CountWord]);
      for (std::int64_t i = 0; i < row->words[CountWord]; ++i) {
        const std::int64_t* term = row->words + TermWords + 3 * i;
        far.terms.push_back({std::ranges::lower_bound(first, end, term[0], {}, &ReceivedRow::offset) - first,
                             {std::bit_cast<double>(term[1]), std::bit_cast<double>(term[2])}});
      }
    }
  }
  far.members.push_back({0, std::ssize(far.terms)});
}

std::vector<std::vector<std::int64_t>> words_by_rank(const TransposedRows& own, int ranks) {
  std::vector<std::vector<std::int64_t>> lists(ranks);
  auto term = own.terms.begin();
  for (const TransposedRows::SentRow& row : own.rows) {
    std::vector<std::int64_t>& list = lists[row.rank];
    list.insert(list.end(), {row.round, row.block, row.cluster, row.offset, row.width, row.terms});
    for (const auto end = term + row.terms; term != end; ++term)
      list.insert(list.end(), {term->source, std::bit_cast<std::int64_t>(term->value.real()),
                               std::bit_cast<std::int64_t>(term->value.imag())});
  }
  return lists;
}

}  // namespace

TransposedPass::TransposedPass(RankContext& context, Tables& tables, std::int64_t first)
    : context_(context), rounds_(tables.transposed.rounds) {
  TransposedRows own = std::exchange(tables.transposed, {});
  const std::vector<std::vector<std::int64_t>> lists = context.exchange(words_by_rank(own, context.ranks));
  own.terms = {};
  for (Exchange& round : rounds_) round.sent = round.received = std::vector<std::int64_t>(context.ranks + 1);
  std::ranges::stable_sort(own.rows, {}, &TransposedRows::SentRow::rank);
  std::vector<std::vector<ReceivedRow>> received(rounds_.size());
  auto row = own.rows.begin();
  for (int peer = 0; peer < context.ranks; ++peer) {
    for (Exchange& round : rounds_) {
      round.sent[peer + 1] = round.sent[peer];
      round.received[peer + 1] = round.received[peer];
    }
    for (; row != own.rows.end() && row->rank == peer; ++row) {
      std::int64_t& end = rounds_[row->round].sent[peer + 1];
      rounds_[row->round].rows.push_back({row->offset - first, row->width, end});
      end += row->width;
    }
    for (std::size_t at = 0; at < lists[peer].size(); at += TermWords + 3 * lists[peer][at + CountWord]) {
      const std::int64_t* words = &lists[peer][at];
      std::int64_t& end = rounds_[words[RoundWord]].received[peer + 1];
      received[words[RoundWord]].push_back({words, end});
      end += words[WidthWord];
    }
  }
  for (std::size_t number = 0; number < rounds_.size(); ++number) {
    Exchange& round = rounds_[number];
    round.tables.is_real = tables.is_real;
    add_clusters(std::move(received[number]), round.tables);
    std::ranges::sort(round.rows, {}, &OwnRow::offset);  // so that each thread meets its own memory
    largest_ = std::max({largest_, round.sent.back(), round.received.back()});
  }
}

template <class T>
void TransposedPass::swap_with_ranks(const T* from, const std::vector<std::int64_t>& starts, T* to,
                                     const std::vector<std::int64_t>& places) {
  std::vector<MPI_Request> requests;
  for (int step = 1; step < context_.ranks; ++step) {
    const int peer = (context_.rank + step) % context_.ranks;
    if (const int count = mpi_count((places[peer + 1] - places[peer]) * simd::kDoubles<T>); count > 0)
      MPI_Irecv(to + places[peer], count, MPI_DOUBLE, peer, kTransposingTag, context_.halo_comm,
                &requests.emplace_back());
    if (const int count = mpi_count((starts[peer + 1] - starts[peer]) * simd::kDoubles<T>); count > 0)
      MPI_Isend(from + starts[peer], count, MPI_DOUBLE, peer, kTransposingTag, context_.halo_comm,
                &requests.emplace_back());
  }
  const int own = context_.rank;
  copy_numbers(std::span(from + starts[own], from + starts[own + 1]), to + places[own]);
  context_.wait(requests);
}

template <class T>
std::array<Buffer<T>, 2> TransposedPass::apply(const Update<T>& update) {
  std::array<Buffer<T>, 2> buffers{Buffer<T>(context_.pool, largest_), Buffer<T>(context_.pool, largest_)};
  T* const out = buffers[0].data();
  T* const in = buffers[1].data();
  T gamma{};
  if constexpr (std::is_same_v<T, double>) {
    gamma = update.gamma.real();
  } else {
    gamma = update.gamma;
  }
  for (const Exchange& round : rounds_) {
    const auto pack = [&](std::size_t i) {
      std::copy_n(update.x + round.rows[i].offset, round.rows[i].width, out + round.rows[i].place);
    };
    for_each_index(round.rows.size(), pack, kRowsInStretch);
    swap_with_ranks(out, round.sent, in, round.received);
    const std::span<KernelScratch> scratch = context_.scratch_for(round.tables);
    in_threads(round.tables.far.clusters.size(), [&](std::size_t number, int thread) {
      const FarTerms::Cluster& cluster = round.tables.far.clusters[number];
      apply_cluster<T>(round.tables, cluster, {in, out, update.alpha}, scratch[thread]);
      if (thread == 0) context_.worked(cluster.members * cluster.width);
    });
    swap_with_ranks(out, round.received, in, round.sent);
    const auto unpack = [&](std::size_t i) {
      const OwnRow& row = round.rows[i];
      if (update.gamma == 0.0)
        return static_cast<void>(std::copy_n(in + row.place, row.width, update.y + row.offset));
      for (std::int64_t c = 0; c < row.width; ++c)
        update.y[row.offset + c] = in[row.place + c] + gamma * update.z[row.offset + c];
    };
    for_each_index(round.rows.size(), unpack, kRowsInStretch);
  }
  return buffers;
}

template std::array<Buffer<double>, 2> TransposedPass::apply(const Update<double>&);
template std::array<Buffer<Complex>, 2> TransposedPass::apply(const Update<Complex>&);

}  // namespace qprobe
