// The time and memory that a GridLayout takes, and the choice that depends on them: which paths go by series.
#pragma once

#include <map>
#include <memory>
#include <tuple>

#include "engines/cost/ket_sizes.hpp"
#include "engines/grid/grid_layout.hpp"

namespace qprobe {

struct GridCost {
  // Of making the vectors of one side once.
  struct Side {
    double seconds = 0.0;
    double evolutions = 0.0;
    double evolved_time = 0.0;
    std::map<Charge, double> rows;
    double folding = 0.0;   // multiply-adds for each row or output of the other side
    double evolving = 0.0;  // amplitudes held while the propagator works,
    double peak = 0.0;      // and at any other time
    // The evolutions from time to time, by ket and step, and their part of the seconds.
    std::map<std::tuple<const KetSize*, double, bool>, double> stepped;
    double stepped_seconds = 0.0;
    const KetSize* widest = nullptr;

    double all_rows() const;
  };
  Side stored;
  Side streamed;
  double stored_bytes = 0.0;  // of all blocks
  double output_bytes = 0.0;  // of the largest stored output, and so of the least block
  double batch_bytes = 0.0;   // at most
  double matrix_bytes = 0.0;  // of the overlaps and their partial sums, on each rank
  double other_seconds = 0.0;

  double blocks(double capacity) const;
  double seconds(double capacity) const {
    return stored.seconds + blocks(capacity) * streamed.seconds + other_seconds;
  }
};

class GridPricer {
 public:
  GridPricer(const Plan& plan, const Schedule& schedule);
  GridPricer(const GridPricer&) = delete;
  GridPricer& operator=(const GridPricer&) = delete;

  // Also sets Path::by_series.
  GridCost price(GridLayout& layout, const GridChoices& choices);

 private:
  // A vector, with what it took to make from another.
  struct Kicked {
    const KetSize* size = nullptr;
    bool real = false;  // up to a phase
    double seconds = 0.0;
  };
  GridCost::Side price_side(PathTree& tree, bool may_use_series, double other_rows, double orbit,
                            bool stored);
  GridCost::Side in_time(const Path& path, const Kicked& start);
  GridCost::Side by_series(const Path& path, const Kicked& start);
  Kicked kicked(Kicked vector, const History& kicks);
  double product(std::size_t op, const KetSize* size, bool real);
  const KetSize& sector(const Charge& charge);

  const Plan& plan_;
  const Schedule& schedule_;
  CostEstimate unused_;
  SizeDynamics sizes_;
  std::vector<bool> keeps_real_;  // by operator
  bool real_hamiltonian_;
  double orbit_;  // the basis states in one, on average
  std::map<Charge, KetSize> sectors_;
  std::map<std::tuple<std::size_t, const KetSize*, bool>, double> products_;
  std::map<std::tuple<const KetSize*, double, bool>, double> evolutions_;
};

}  // namespace qprobe
