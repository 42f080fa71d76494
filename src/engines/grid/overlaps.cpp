#include "engines/grid/overlaps.hpp"

#include <algorithm>
#include <tuple>

#include "base/threads.hpp"
#include "hilbert/kernel/vectors.hpp"
#include "hilbert/rank_context.hpp"
#include "numerics/blas.hpp"

namespace qprobe {
namespace {

constexpr double kMostPanelRows = 192.0;
constexpr std::size_t kTimesAtOnce = 64;
constexpr std::size_t kLengthBetweenPolls = 1 << 18;

// Rows that add to the same outputs.
struct RowGroup {
  std::size_t first_output = 0;
  std::span<const double> times;  // of those outputs, for a series; otherwise there is one output
  std::vector<std::size_t> rows;
};

std::vector<RowGroup> groups_of(const PathTree& tree, const std::vector<RowLabel>& labels) {
  std::map<std::pair<std::size_t, Charge>, RowGroup> groups;
  for (std::size_t row = 0; row < labels.size(); ++row) {
    const Path& path = tree.paths()[labels[row].path];
    const std::size_t output =
        path.endings[labels[row].ending].first_output + (path.by_series ? 0 : labels[row].index);
    RowGroup& group = groups[{output, labels[row].source}];
    group.first_output = output;
    if (path.by_series) group.times = path.times;
    group.rows.push_back(row);
  }
  std::vector<RowGroup> list;
  list.reserve(groups.size());
  for (auto& [key, group] : groups) list.push_back(std::move(group));
  return list;
}

// Calls visit(first output, coefficients) for some outputs at a time. The coefficients have two rows for each
// output, the real and the imaginary parts, and a column for each row of the group.
template <class Visit>
void for_each_coefficients(const RowGroup& group, const std::vector<RowLabel>& labels, PathSeries& series,
                           const Visit& visit) {
  const std::size_t outputs = std::max<std::size_t>(group.times.size(), 1);
  const std::size_t columns = group.rows.size();
  std::vector<double> parts;
  for (std::size_t first = 0; first < outputs; first += kTimesAtOnce) {
    const std::size_t count = std::min(kTimesAtOnce, outputs - first);
    parts.assign(2 * count * columns, 0.0);
    for (std::size_t i = 0; i < count; ++i) {
      const std::vector<Complex> terms =
          group.times.empty()
              ? std::vector<Complex>()
              : series.coefficients(labels[group.rows.front()].source, group.times[first + i]);
      for (std::size_t column = 0; column < columns; ++column) {
        const RowLabel& label = labels[group.rows[column]];
        if (!terms.empty() && label.index >= terms.size()) continue;
        const Complex coefficient = terms.empty() ? label.phase : label.phase * terms[label.index];
        parts[2 * i * columns + column] = coefficient.real();
        parts[(2 * i + 1) * columns + column] = coefficient.imag();
      }
    }
    visit(group.first_output + first, StridedRows<const double>{parts.data(), 2 * count, columns});
  }
}

}  // namespace

Overlaps::Overlaps(const Hilbert& hilbert, const GridLayout& layout, PathSeries& series, OrbitSample& sample,
                   double capacity, std::size_t sectors)
    : hilbert_(hilbert),
      layout_(layout),
      series_(series),
      sample_(sample),
      capacity_(capacity),
      sectors_(static_cast<double>(sectors)),
      values_(layout.stored.outputs() * layout.streamed.outputs()) {}

Overlaps::Panel Overlaps::panel(const SectorRows& block, std::size_t rows) const {
  return {Buffer<double>(hilbert_.context().pool, rows * block.stride), 0, rows};
}

double* Overlaps::add_row(const Charge& charge, const RowLabel& label) {
  SectorRows& block = blocks_[charge];
  block.states = &sample_.sector(charge);
  block.stride =
      (block.states->count + 7) / 16 * 16 + 8;  // an odd number of cache lines keeps rows apart in the cache
  const auto row_bytes = static_cast<double>(block.states->total * sizeof(double));
  if (block.panels.empty() || block.panels.back().rows == block.panels.back().room) {
    const double room =
        std::clamp((capacity_ - stored_bytes_) / std::max(sectors_ * row_bytes, 1.0), 1.0, kMostPanelRows);
    block.panels.push_back(panel(block, static_cast<std::size_t>(room)));
  }
  stored_bytes_ += row_bytes;
  block.stored.push_back(label);
  Panel& last = block.panels.back();
  return last.numbers.data() + last.rows++ * block.stride;
}

void Overlaps::store(const RowLabel& label, const RealAmplitudes& amplitudes) {
  sample_.pack(amplitudes, add_row(amplitudes.charge, label));
}

void Overlaps::stream(const RowLabel& label, const RealAmplitudes& amplitudes) {
  const auto found = blocks_.find(amplitudes.charge);
  if (found == blocks_.end()) return;
  SectorRows& block = found->second;
  if (block.batch.room == 0) block.batch = panel(block, std::min(kMostBatchRows, block.stored.size()));
  sample_.pack(amplitudes, block.batch.numbers.data() + block.batch.rows++ * block.stride);
  block.streamed.push_back(label);
  if (block.batch.rows < block.batch.room) return;
  multiply(block);
  if (static_cast<double>(block.products.size() * sizeof(double) + block.streamed.size() * sizeof(RowLabel)) >
      kUnfoldedBytes)
    fold_streamed(block);
}

void Overlaps::multiply(SectorRows& block) {
  const std::size_t columns = block.stored.size();
  std::size_t place = block.products.size();
  block.products.resize(place + block.batch.rows * columns);
  const std::size_t most = kLengthBetweenPolls * thread_count();
  for (const Panel& panel : block.panels) {
    for (std::size_t first = 0; block.batch.rows > 0 && first < block.states->count; first += most) {
      const std::size_t length = std::min(most, block.states->count - first);
      add_dot_products({block.batch.numbers.data() + first, block.batch.rows, block.stride},
                       {panel.numbers.data() + first, panel.rows, block.stride}, length,
                       {&block.products[place], block.batch.rows, columns});
      hilbert_.context().worked(static_cast<std::int64_t>(length * panel.rows));
    }
    place += panel.rows;
  }
  block.batch.rows = 0;
}

void Overlaps::fold_streamed(SectorRows& block) {
  const std::size_t stored = block.stored.size();
  block.folded.resize(2 * layout_.streamed.outputs() * stored);
  std::vector<double> gathered;
  for (const RowGroup& group : groups_of(layout_.streamed, block.streamed)) {
    const std::size_t length = group.rows.size();
    gathered.resize(stored * length);
    for (std::size_t i = 0; i < length; ++i) {
      for (std::size_t row = 0; row < stored; ++row)
        gathered[row * length + i] = block.products[group.rows[i] * stored + row];
    }
    for_each_coefficients(group, block.streamed, series_,
                          [&](std::size_t output, StridedRows<const double> parts) {
                            add_dot_products(parts, {gathered.data(), stored, length}, length,
                                             {&block.folded[2 * output * stored], parts.count, stored});
                          });
  }
  block.streamed.clear();
  block.products.clear();
}

void Overlaps::fold_stored(SectorRows& block) {
  multiply(block);
  fold_streamed(block);
  const std::size_t outputs = layout_.streamed.outputs();
  std::vector<double> gathered;
  std::vector<Complex> sums;
  for (const RowGroup& group : groups_of(layout_.stored, block.stored)) {
    const std::size_t length = group.rows.size();
    gathered.resize(2 * outputs * length);
    for (std::size_t row = 0; row < 2 * outputs; ++row) {
      for (std::size_t i = 0; i < length; ++i)
        gathered[row * length + i] = block.folded[row * block.stored.size() + group.rows[i]];
    }
    for_each_coefficients(
        group, block.stored, series_, [&](std::size_t output, StridedRows<const double> parts) {
          sums.assign(parts.count * outputs, 0.0);
          add_dot_products(parts, {gathered.data(), 2 * outputs, length}, length,
                           {as_doubles(std::span(sums)).data(), parts.count, 2 * outputs});
          for (std::size_t i = 0; 2 * i < parts.count; ++i) {
            for (std::size_t j = 0; j < outputs; ++j) {
              const Complex of_imaginary =
                  sums[(2 * i + 1) * outputs + j];  // a bra's coefficient is conjugated
              values_[(output + i) * outputs + j] +=
                  sums[2 * i * outputs + j] + Complex(of_imaginary.imag(), -of_imaginary.real());
            }
          }
        });
  }
  block.folded.clear();
}

void Overlaps::finish_block() {
  for (auto& [charge, block] : blocks_) fold_stored(block);
  blocks_.clear();
  stored_bytes_ = 0.0;
}

std::span<const Complex> Overlaps::values() {
  hilbert_.context().sum(as_doubles(std::span(values_)));
  if (hilbert_.context().rank != 0) std::ranges::fill(values_, 0.0);
  return values_;
}

bool Overlaps::transfer(Snapshot& snapshot) {
  std::vector<std::pair<Charge, RowLabel>> rows;
  for (auto& [charge, block] : blocks_) {
    fold_stored(block);
    for (const RowLabel& label : block.stored) rows.emplace_back(charge, label);
  }
  values();
  std::size_t count = rows.size();
  double bytes = stored_bytes_;
  double capacity = capacity_;
  snapshot.keep(count, bytes, capacity);
  if (capacity > capacity_ && bytes > capacity_) return false;
  rows.resize(count);
  for (auto& [charge, label] : rows) {
    snapshot.keep(charge, label.path, label.ending, label.index, label.source, label.phase);
    if (snapshot.restoring()) add_row(charge, label);
  }
  const std::span<double> sums = as_doubles(std::span(values_));
  std::vector<SpreadNumbers> lists{{hilbert_.context().rank == 0 ? sums : sums.first(0), 0, sums.size()}};
  for (const auto& [charge, block] : blocks_) {
    for (const Panel& panel : block.panels) {
      for (std::size_t row = 0; row < panel.rows; ++row)
        lists.push_back({panel.numbers.span().subspan(row * block.stride, block.states->count),
                         block.states->first, block.states->total});
    }
  }
  return snapshot.keep_lists(std::move(lists));
}

}  // namespace qprobe
