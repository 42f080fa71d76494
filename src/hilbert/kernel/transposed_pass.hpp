// The pass of a product over the terms that it applies by transposing (basis/tables/transposition.hpp). In
// each round a rank sends some of its rows away, multiplies the clusters that it gets, and sends the products
// back.
#pragma once

#include "hilbert/rank_context.hpp"

namespace qprobe {

class TransposedPass {
 public:
  // Collective. `tables` gives up its transposed rows. `first` is the offset of this rank's first amplitude.
  TransposedPass(RankContext& context, Tables& tables, std::int64_t first);

  // y = alpha (those terms) x + gamma z. It returns its buffers, for the caller to hold until its halo is
  // done too, since the pool would otherwise unmap each to make room for the other.
  template <class T>
  std::array<Buffer<T>, 2> apply(const Update<T>& update);

 private:
  struct OwnRow {
    std::int64_t offset = 0;  // among this rank's amplitudes
    std::int64_t width = 0;
    std::int64_t place = 0;  // in the buffer that is sent
  };
  struct Exchange {
    std::vector<OwnRow> rows;
    std::vector<std::int64_t> sent;  // by rank, where its amplitudes start, and then the end
    std::vector<std::int64_t> received;
    Tables tables;  // only far terms, on the buffer that is received
  };

  template <class T>
  void swap_with_ranks(const T* from, const std::vector<std::int64_t>& starts, T* to,
                       const std::vector<std::int64_t>& places);

  RankContext& context_;
  std::vector<Exchange> rounds_;
  std::int64_t largest_ = 0;
};

}  // namespace qprobe
