#include "hilbert/kernel/kernel.hpp"

#include "hilbert/kernel/kernel_batch.hpp"

namespace qprobe {
namespace {

using namespace simd;

// Copies the cluster's rows side by side into the cache, and sums each row's far terms from there.
template <class W, bool kComplex, class T>
[[gnu::always_inline]] inline void sum_cluster(const FarTerms& far, const FarTerms::Cluster& cluster,
                                               const Update<T>& update, KernelScratch& scratch) {
  constexpr int kParts = kDoubles<T>;
  const FarTerms::ClusterRow* members = &far.members[cluster.first_member];
  const auto start = [&](std::int64_t member) {
    return (members[std::min(member, cluster.members - 1)].offset + cluster.first_column) * kParts;
  };
  const double* const x = doubles(update.x);
  double* const copy = scratch.numbers.data();
  const std::int64_t stride = copied_width(cluster.width) * kParts;
  for (std::int64_t m = 0; m < cluster.members; ++m) {
    const double* from = x + start(m);
    const double* ahead = x + start(m + 2);
    for_each_vector<T, W>(cluster.width, [=]<class V>(const V&, std::int64_t at) {
      prefetch<1>(ahead + at);
      store(copy + m * stride + at, load<V>(from + at));
    });
  }
  RowWriter<T, W> writer({update.x, update.y, update.alpha, 0.0, update.gamma, update.z});
  for (std::int64_t m = 0; m < cluster.members; ++m) {
    StreamLists<kComplex> streams(scratch);
    for (std::int64_t i = members[m].terms; i < members[m + 1].terms; ++i)
      streams.add(copy + far.terms[i].source * stride, writer.scale() * far.terms[i].value);
    const std::array ahead{writer.z_at(start(m + 2))};
    SegmentSum sum{.streams_ahead = ahead, .end = cluster.width * kParts};
    writer.prepare(sum, streams, start(m), copy + cluster.members * stride);
    sum_segment<W, kParts, kComplex>(sum);
    writer.finish(start(m), cluster.width, sum.out);
  }
}

// Runs work(the widest vector, std::bool_constant<whether the tables are complex>).
template <class T, class Work>
auto dispatch(const Tables& tables, InstructionSet allowed, const Work& work) {
  if constexpr (kDoubles<T> == 2) {
    if (!tables.is_real)
      return with_widest_vectors([&](const auto& wide) { return work(wide, std::true_type()); }, allowed);
  }
  return with_widest_vectors([&](const auto& wide) { return work(wide, std::false_type()); }, allowed);
}

}  // namespace

void KernelScratch::make_room(const Tables& tables, const std::shared_ptr<BufferPool>& pool) {
  const auto grow = [](auto& values, std::size_t size) {
    if (values.size() < size) values.resize(size);
  };
  std::int64_t tiles = 2;  // one of transposed rows, and one of partial sums
  for (const BlockTables& block : tables.blocks) {
    for (AlignedStreams& row : aligned) {
      grow(row.streams, block.segment_ends.size() * block.most_aligned);
      grow(row.counts, block.segment_ends.size());
    }
    if (!block.has_tiled_maps) continue;
    tiles = 1 + kSlabTiles;
    grow(waiting, tables.maps.size());
  }
  for (std::vector<Stream>& list : streams) grow(list, tables.most_left_terms + 3);
  const std::int64_t row = copied_width(tables.widest + 1) + 16;
  const auto size = static_cast<std::size_t>(
      std::max({(tiles * kTileRows + 2) * row, 2 * (tables.far.largest + row), 2 * kSingleAmplitudes}));
  if (numbers.span().size() < size) numbers = {pool, size};
}

template <class T>
Moments apply_batch(const Tables& tables, const RowBatch& batch, const Update<T>& update, const T* halo,
                    KernelScratch& scratch) {
  return dispatch<T>(tables, scratch.instructions, [&]<class W>(const W&, auto complex) {
    return BatchKernel<T, W, complex>(tables, batch, update, halo, scratch).run();
  });
}

template <class T>
void apply_cluster(const Tables& tables, const FarTerms::Cluster& cluster, const Update<T>& update,
                   KernelScratch& scratch) {
  dispatch<T>(tables, scratch.instructions, [&]<class W>(const W&, auto complex) {
    sum_cluster<W, complex>(tables.far, cluster, update, scratch);
  });
}

template Moments apply_batch(const Tables&, const RowBatch&, const Update<double>&, const double*,
                             KernelScratch&);
template Moments apply_batch(const Tables&, const RowBatch&, const Update<Complex>&, const Complex*,
                             KernelScratch&);
template void apply_cluster(const Tables&, const FarTerms::Cluster&, const Update<double>&, KernelScratch&);
template void apply_cluster(const Tables&, const FarTerms::Cluster&, const Update<Complex>&, KernelScratch&);

}  // namespace qprobe
