#include "engines/schedule.hpp"

#include <fmt/core.h>

#include <numeric>

#include "base/errors.hpp"
#include "base/heap_bytes.hpp"
#include "engines/engine.hpp"

namespace qprobe {

std::vector<std::size_t> counting(std::size_t count) {
  std::vector<std::size_t> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

Schedule::Schedule(const Plan& plan, const Engine* demanded) {
  for (const Operator& op : plan.operators) spectra_.push_back(spectrum_of(op));
  for (std::size_t index = 0; index < plan.experiment.series.size(); ++index) {
    const Series& series = plan.experiment.series[index];
    const auto serves = [&](const Engine* engine) { return engine->obstacle(plan, series).empty(); };
    if (demanded != nullptr && !serves(demanded)) {
      throw InputError(fmt::format("--engine {} needs {}; use --engine auto", demanded->name(),
                                   demanded->obstacle(plan, series)),
                       "protocol.kind");
    }
    const Engine* first = *std::ranges::find_if(engines(), serves);  // the last one serves any series
    engines_.push_back(demanded != nullptr ? demanded : first);
    if (series.signal_count() > 0) first->add_tasks(plan, index, spectra_, list_);
  }
}

double Schedule::bytes() const {
  double bytes = heap_bytes(list_.tasks);
  for (const std::vector<std::size_t>& indices : list_.indices) bytes += heap_bytes(indices);
  for (const std::vector<Tree>& trees : list_.trees) {
    bytes += heap_bytes(trees);
    for (const Tree& tree : trees) {
      bytes += heap_bytes(tree.settings) + heap_bytes(tree.functions);
      for (const std::vector<KickFunction>& functions : tree.functions) bytes += heap_bytes(functions);
    }
  }
  return bytes;
}

}  // namespace qprobe
