#include "protocols/correlators/slot_sectors.hpp"

#include <algorithm>
#include <map>

#include "experiment/estimation/walsh_hadamard.hpp"

namespace qprobe {

SlotSectors slot_sectors(const Series& series, const SeriesEstimate& estimate) {
  const std::size_t order = series.slots();
  const std::size_t count = sector_count(order);
  std::map<std::vector<std::int64_t>, std::size_t> index;
  for (std::size_t tuple = 0; tuple < series.tuple_count(); ++tuple) {
    index.try_emplace({series.tuples.row(tuple).begin(), series.tuples.row(tuple).end()}, tuple);
  }
  std::vector<std::vector<std::size_t>> slots(count);
  for (std::size_t string = 0; string < count; ++string) slots[string] = slots_of_string(string, order);

  SlotSectors result{Array<Complex>(estimate.sectors.shape, {kNaN, kNaN}),
                     Array<double>(estimate.sectors.shape, kNaN)};
  std::vector<std::int64_t> permuted(order);
  for (std::size_t tuple = 0; tuple < series.tuple_count(); ++tuple) {
    std::vector<std::size_t> sources;  // by string
    for (std::size_t string = 0; string < count; ++string) {
      for (std::size_t place = 0; place < order; ++place)
        permuted[slots[string][place]] = series.tuples(tuple, place);
      const auto found = index.find(permuted);
      if (found == index.end()) break;
      sources.push_back(found->second);
    }
    if (sources.size() < count) continue;
    // With one operator throughout the two forms agree, even where only some sectors are resolved.
    const bool uniform = std::ranges::count(permuted, permuted.front()) == std::ssize(permuted);
    for (std::size_t sample = 0; sample < series.samples(); ++sample) {
      const std::span<Complex> row = result.values.row(sample, tuple);
      if (uniform) {
        std::ranges::copy(estimate.sectors.row(sample, tuple), row.begin());
        std::ranges::copy(estimate.bias.row(sample, tuple), result.bias.row(sample, tuple).begin());
        continue;
      }
      double bias = 0.0;
      for (std::size_t i = 0; i < count; ++i) {
        row[i] = estimate.strings(sample, sources[i], i) / static_cast<double>(count);
        bias += estimate.strings_bias(sample, sources[i], i) / static_cast<double>(count);
      }
      walsh_hadamard(row);
      std::ranges::fill(result.bias.row(sample, tuple), bias);
    }
  }
  return result;
}

}  // namespace qprobe
