// The one kernel: an operator's tables applied to a band of rows, fused with a three-term recurrence.
// T is Complex, or double when the tables and the factors are real.
#pragma once

#include <span>

#include "hilbert/kernel/kernel_scratch.hpp"

namespace qprobe {

// sum += weights . (z, x, y)
struct SeriesTerms {
  Complex* sum = nullptr;
  std::array<Complex, 3> weights{};
};

// y = alpha op x + beta x + gamma z on one rank's amplitudes. z may be y; x may not.
template <class T>
struct Update {
  const T* x = nullptr;
  T* y = nullptr;
  Complex alpha = 1.0;
  Complex beta = 0.0;  // only within one charge sector
  Complex gamma = 0.0;
  const T* z = nullptr;

  // Within one charge sector the same pass can measure y, and add terms to any number of series.
  bool measure = false;
  std::span<const SeriesTerms> series;
};

struct Moments {
  double overlap = 0.0;  // Re <x|y>
  double squared_norm = 0.0;
};

template <class T>
Moments apply_band(const Tables& tables, const Band& band, const Update<T>& update, const T* halo,
                   KernelScratch& scratch);

// y = alpha (far hops) x + gamma z on the cluster's amplitudes.
template <class T>
void apply_cluster(const Tables& tables, const FarHops::Cluster& cluster, const Update<T>& update,
                   KernelScratch& scratch);

}  // namespace qprobe
