// Makes the vectors of a PathTree, depth first and in small steps, with only those in memory that it still
// needs. It hands them over as real rows: the two parts of a complex vector apart, and a real vector as it
// is. Collective.
#pragma once

#include <array>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "engines/branching/branch_kets.hpp"
#include "engines/grid/orbit_sample.hpp"
#include "engines/grid/path_series.hpp"
#include "engines/grid/path_tree.hpp"
#include "solvers/sector_vector.hpp"

namespace qprobe {

// What a row adds to. At the time `index` of a path it adds `phase` times itself to that one output. On a
// path by series it is the term `index` of the charge sector `source`, and adds to the outputs at all times.
struct RowLabel {
  std::size_t path = 0;
  std::size_t ending = 0;
  std::size_t index = 0;
  Charge source{};
  Complex phase = 1.0;
};

// 1 if all coefficients of the operator are real, i if all are imaginary, and otherwise 0.
Complex common_phase(const Operator& op);

class PathWalk {
 public:
  using Sink = std::function<void(const RowLabel&, const RealAmplitudes&)>;

  PathWalk(GroupContext& group, KetDynamics& dynamics, const std::vector<OperatorSpectrum>& spectra,
           PathSeries& series, const PathTree& tree, Sink sink);

  void begin();
  bool done() const { return frames_.empty(); }
  // A slice of an evolution, a term of a series, or one output. Throws BoundsExceeded.
  void step();
  void transfer(Snapshot& snapshot);

 private:
  // A path that is under way. Times are visited upwards from 0, and then downwards.
  struct Frame {
    Ket start;  // while it is needed: for the negative times, or for the other charge sectors of a series
    Ket current;
    std::size_t path = 0;
    Complex phase = 1.0;  // by which the start is yet to be multiplied
    double now = 0.0;
    std::size_t stops = 0;  // the times that are done, or for a series the charge sectors
    std::size_t items = 0;  // the endings and children that are done at this time or term
  };
  // The recurrence of the last frame, in one charge sector.
  struct Recurrence {
    SectorVector latest;
    SectorVector previous;
    RowLabel label;
    std::size_t terms = 0;  // 0 between charge sectors
    double norm = 0.0;
  };
  // A kick that keeps real vectors real, up to this factor.
  struct RealKick {
    Complex factor;
    std::optional<Action> action;  // unless the operator itself is real
    std::map<Charge, std::vector<Charge>> targets;
  };

  void push(std::size_t path, Ket start, Complex phase);
  void step_in_time(Frame& frame, const Path& path);
  void step_in_series(Frame& frame, const Path& path);
  void begin_recurrence(Frame& frame, const Path& path);
  void emit_term(const History& kicks);
  bool emit_real_kick(const BranchKick& kick);
  void emit(const Ket& ket, const History& kicks, RowLabel label, bool may_be_real);
  Ket kicked(const Ket& ket, const History& kicks);
  std::array<double, 2> squared_parts_of(const Ket& ket, const Charge& charge) const;

  GroupContext& group_;
  KetDynamics& dynamics_;
  const std::vector<OperatorSpectrum>& spectra_;
  PathSeries& series_;
  const PathTree& tree_;
  Sink sink_;
  std::vector<Frame> frames_;
  Recurrence recurrence_;
  std::map<std::pair<std::size_t, KickFunction>, RealKick> real_kicks_;
};

}  // namespace qprobe
