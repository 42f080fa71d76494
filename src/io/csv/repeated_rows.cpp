#include "io/csv/repeated_rows.hpp"

#include <algorithm>
#include <cmath>

#include "experiment/noise/shot_noise.hpp"

namespace qprobe::tables {

void RowTally::add(const Measurement& row, bool two_valued) {
  const auto shots = static_cast<double>(row.shots);
  const double implied = two_valued && row.shots > 0 ? shot_error(row.signal, row.shots) : 0.0;
  const double error = row.error > 0 ? row.error : implied;
  if (rows_++ == 0) first_ = {row.signal, row.shots, error};
  // The margins allow for two digits of an error, and for other estimates of it from few shots.
  pooled_ = pooled_ && implied > 0 && std::abs(error - implied) <= 0.05 * implied + 2 / shots;
  all_counted_ = all_counted_ && row.shots > 0;
  sum_ += row.signal;
  shots_ += shots;
  sum_by_shots_ += shots * row.signal;
  const double weight = error > 0 ? std::pow(first_.error / error, 2) : 0.0;
  weight_ += weight;
  sum_by_weight_ += weight * row.signal;
}

Measurement RowTally::mean() const {
  if (rows_ == 1) return first_;
  const auto shots = all_counted_ ? static_cast<std::int64_t>(std::min(shots_, 1e18)) : 0;
  if (pooled_) return {sum_by_shots_ / shots_, shots, shot_error(sum_by_shots_ / shots_, shots)};
  if (weight_ > 0) return {sum_by_weight_ / weight_, shots, first_.error / std::sqrt(weight_)};
  return {sum_ / static_cast<double>(rows_)};
}

}  // namespace qprobe::tables
