// What it takes to evolve a charge sector in its eigenbasis, in seconds on the reference machine of
// engines/cost/prices.hpp and in bytes. The sweep and its estimate both choose by these.
#pragma once

namespace qprobe {

struct DenseCost {
  double states = 0.0;
  bool real = true;  // the Hamiltonian

  // One rank holds the matrices, and larger sectors may be spread over several.
  bool is_possible() const { return states < 16384.0; }

  double diagonalising() const {
    return 1e-5 + states * states * (real ? 1.0 : 3.0) * (9e-8 + 1.3e-10 * states);
  }
  // The saving for which it is done. A moment's work is left to the steps, which need no LAPACK.
  double worthwhile() const { return diagonalising() + 0.01; }
  double evolving() const {  // one ket by any time
    return 5e-7 + 1e-7 * states + kept_bytes() * (kept_bytes() < 1.6e7 ? 4e-11 : 8e-11);
  }

  double kept_bytes() const { return states * states * (real ? 8.0 : 16.0); }
  // Beside those while it is diagonalised: LAPACK's work space, and the panels of its matrix products.
  double working_bytes() const { return 2.0 * kept_bytes() + 4096.0 * states; }
  double peak_bytes() const { return kept_bytes() + working_bytes(); }
};

}  // namespace qprobe
