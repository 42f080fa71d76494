// A sum whose error does not grow with the number of its terms (Knuth's two-sum). Lanczos needs inner
// products that are right to round-off at any size: an error in them makes it find a level twice.
#pragma once

namespace qprobe {

// V is double or a vector of doubles.
template <class V>
class CompensatedSum {
 public:
  [[gnu::always_inline]] void add(const V& term) {
    const V sum = sum_ + term;
    const V taken = sum - sum_;
    lost_ += (sum_ - (sum - taken)) + (term - taken);
    sum_ = sum;
  }
  [[gnu::always_inline]] V value() const { return sum_ + lost_; }

 private:
  V sum_{};
  V lost_{};
};

}  // namespace qprobe
