#include "hilbert/kernel/kernel.hpp"

#include "hilbert/kernel/kernel_batch.hpp"

namespace qprobe {
namespace {

using namespace simd;

template <class W, bool kComplex, class T>
[[gnu::always_inline]] inline void sum_cluster(const FarHops& far, const FarHops::Cluster& cluster,
                                               const Update<T>& update, KernelScratch& scratch) {
  constexpr int kParts = kDoubles<T>;
  const FarHops::Member* members = &far.members[cluster.first_member];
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
    for (std::int64_t i = members[m].hops; i < members[m + 1].hops; ++i)
      streams.add(copy + far.hops[i].source * stride, writer.scale() * far.hops[i].value);
    const std::array ahead{writer.z_at(start(m + 2))};
    SegmentSum sum{.streams_ahead = ahead, .end = cluster.width * kParts};
    writer.aim(sum, streams, start(m), copy + cluster.members * stride);
    sum_segment<W, kParts, kComplex>(sum);
    writer.finish(start(m), cluster.width, sum.out);
  }
}

// Runs work(the widest vector, std::bool_constant<whether the tables are complex>).
template <class T, class Work>
auto dispatch(const Tables& tables, Instructions allowed, const Work& work) {
  if constexpr (kDoubles<T> == 2) {
    if (!tables.is_real)
      return with_widest_vectors([&](const auto& wide) { return work(wide, std::true_type()); }, allowed);
  }
  return with_widest_vectors([&](const auto& wide) { return work(wide, std::false_type()); }, allowed);
}

}  // namespace

template <class T>
Moments apply_band(const Tables& tables, const Band& band, const Update<T>& update, const T* halo,
                   KernelScratch& scratch) {
  return dispatch<T>(tables, scratch.instructions, [&]<class W>(const W&, auto complex) {
    return BandKernel<T, W, complex>(tables, band, update, halo, scratch).run();
  });
}

template <class T>
void apply_cluster(const Tables& tables, const FarHops::Cluster& cluster, const Update<T>& update,
                   KernelScratch& scratch) {
  dispatch<T>(tables, scratch.instructions, [&]<class W>(const W&, auto complex) {
    sum_cluster<W, complex>(tables.far, cluster, update, scratch);
  });
}

template Moments apply_band(const Tables&, const Band&, const Update<double>&, const double*, KernelScratch&);
template Moments apply_band(const Tables&, const Band&, const Update<Complex>&, const Complex*,
                            KernelScratch&);
template void apply_cluster(const Tables&, const FarHops::Cluster&, const Update<double>&, KernelScratch&);
template void apply_cluster(const Tables&, const FarHops::Cluster&, const Update<Complex>&, KernelScratch&);

}  // namespace qprobe
