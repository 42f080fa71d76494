// The rows that measured one signal, and their weighted mean.
#pragma once

#include <cstdint>
#include <optional>

namespace qprobe::tables {

struct Measurement {
  double signal = 0.0;
  std::int64_t shots = 0;  // 0 if not known
  double error = 0.0;      // 0 if not known
};

// Rows whose errors are those of their shots pool the shots. Weighting them by their errors would be biased,
// since such an error depends on the signal. Any others are weighted by their inverse variances.
class RowTally {
 public:
  // `two_valued` says that each shot gives +1 or -1, so that the shots imply an error.
  void add(const Measurement& row, bool two_valued);
  std::size_t rows() const { return rows_; }
  Measurement mean() const;

 private:
  Measurement first_;
  std::size_t rows_ = 0;
  bool pooled_ = true;
  bool all_counted_ = true;
  double sum_ = 0.0;
  double shots_ = 0.0;
  double sum_by_shots_ = 0.0;
  double weight_ = 0.0;  // in units of the first row's, so that tiny errors do not overflow
  double sum_by_weight_ = 0.0;
};

}  // namespace qprobe::tables
