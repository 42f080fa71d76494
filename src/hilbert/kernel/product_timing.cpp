#include "hilbert/kernel/product_timing.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "base/stopwatch.hpp"
#include "hilbert/kernel/kernel.hpp"

namespace qprobe {

double time_product(const Operator& hamiltonian, const ChargeRule& rule, const Charge& charge) {
  Layout layout(choose_cut(hamiltonian, rule, charge), 1);
  const Basis& basis = layout.basis(charge);
  const Tables tables =
      build_tables(split_operator(hamiltonian, layout.cut()).at({}), layout, basis, basis, 0);
  const auto pool = std::make_shared<BufferPool>();
  KernelScratch scratch;
  scratch.make_room(tables, pool);
  const auto size = static_cast<std::size_t>(basis.dimension());
  std::array<Buffer<Complex>, 2> vectors{Buffer<Complex>(pool, size), Buffer<Complex>(pool, size)};
  for (const Buffer<Complex>& vector : vectors) std::ranges::fill(vector.span(), 1.0);
  std::array<double, 41> tries{};
  for (double& seconds : tries) {
    const Update<Complex> update{vectors[0].data(), vectors[1].data(), 0.01, 0.1, -1.0, vectors[1].data()};
    const Stopwatch stopwatch;
    for (const FarTerms::Cluster& cluster : tables.far.clusters)
      apply_cluster(tables, cluster, update, scratch);
    for (const RowBatch& batch : tables.batches)
      apply_batch<Complex>(tables, batch, update, nullptr, scratch);
    seconds = stopwatch.seconds();
    std::swap(vectors[0], vectors[1]);
  }
  std::ranges::sort(tries);
  return tries[tries.size() / 2];
}

}  // namespace qprobe
