#include "model/symmetry/automorphisms.hpp"

#include <algorithm>
#include <cstddef>
#include <utility>

namespace qprobe {
namespace {

// The effort is bounded by a count, so that every rank finds the same group. A step takes some nanoseconds.
constexpr std::size_t kLeastSearchSteps = 10'000'000;
constexpr std::size_t kSearchStepsPerPin = 200;
constexpr std::size_t kStepsToJudgeEdge = 5;

// Vertices are singled out one after another until each has its own colour; those are the base. Then, from
// the last to the first, each is sent to the other vertices of its colour while the earlier ones stay.
class AutomorphismSearch {
 public:
  AutomorphismSearch(const Hypergraph& graph, const std::function<bool(const Permutation&)>& is_automorphism)
      : is_automorphism_(is_automorphism),
        vertices_(graph.vertices),
        most_steps_(kLeastSearchSteps + kSearchStepsPerPin * graph.pins.size()),
        refiner_(graph),
        finest_(refiner_.coarsest()),
        orbit_link_(identity_permutation(vertices_)) {}

  PermutationGroup run() {
    choose_base();
    Colouring colouring = finest_;
    for (std::size_t level = base_.size(); level-- > 0 && group_.is_whole;) {
      colouring.go_back_to(base_[level].colours_before);
      complete_orbit(colouring, level);
    }
    return std::move(group_);
  }

 private:
  struct BaseVertex {
    int vertex = 0;
    int colour = 0;  // before it was singled out
    std::size_t colours_before = 0;
    std::size_t colours_after = 0;
    int orbit = 1;  // its size, under the automorphisms that keep the earlier vertices
  };

  bool has_steps_left() {
    group_.is_whole = steps_ + refiner_.steps() <= most_steps_;
    return group_.is_whole;
  }

  // Taking the rarest and newest colour finishes one connected part of the graph before the next.
  void choose_base() {
    while (std::ssize(finest_.colours) < vertices_ && has_steps_left()) {
      int rarest = -1;
      for (int colour = 0; colour < std::ssize(finest_.colours); ++colour) {
        const int size = finest_.colours[colour].size;
        if (size > 1 && (rarest < 0 || size <= finest_.colours[rarest].size)) rarest = colour;
      }
      const auto vertex = static_cast<int>(std::ranges::find(finest_.of, rarest) - finest_.of.begin());
      const std::size_t before = finest_.colours.size();
      refiner_.single_out(finest_, vertex);
      base_.push_back({vertex, rarest, before, finest_.colours.size()});
    }
  }

  int orbit_of(int vertex) {
    while (orbit_link_[vertex] != vertex) vertex = orbit_link_[vertex] = orbit_link_[orbit_link_[vertex]];
    return vertex;
  }

  void complete_orbit(Colouring& colouring, std::size_t level) {
    BaseVertex& base = base_[level];
    shared_colours_ = static_cast<int>(base.colours_before);
    std::vector<bool> out_of_reach(vertices_);
    for (int vertex = 0; vertex < vertices_; ++vertex) {
      if (colouring.of[vertex] != base.colour) continue;
      if (orbit_of(vertex) == orbit_of(base.vertex) || out_of_reach[orbit_of(vertex)]) continue;
      if (!send(colouring, level, vertex)) out_of_reach[orbit_of(vertex)] = true;
    }
    for (int vertex = 0; vertex < vertices_; ++vertex)
      base.orbit += vertex != base.vertex && orbit_of(vertex) == orbit_of(base.vertex) ? 1 : 0;
    if (base.orbit > 1) group_.order_factors.push_back(base.orbit);
  }

  // Seeks an automorphism that sends this level's base vertex to `vertex`, and the earlier ones to those that
  // `image` has singled out. The colouring comes back unchanged.
  bool send(Colouring& image, std::size_t level, int vertex) {
    if (!has_steps_left()) return false;
    steps_ += vertices_;
    const bool found = refiner_.single_out(image, vertex, &finest_) &&
                       image.colours.size() == base_[level].colours_after &&
                       (try_simplest(image) || send_next(image, level + 1));
    image.go_back_to(base_[level].colours_before);
    return found;
  }

  // If any choice leads to an automorphism, then as many do as the base vertex's orbit holds.
  bool send_next(Colouring& image, std::size_t level) {
    if (level == base_.size()) return false;
    const BaseVertex& base = base_[level];
    int tries = image.colours[base.colour].size - base.orbit + 1;
    for (int offset = 0; offset < vertices_ && tries > 0; ++offset) {
      const int vertex = (base.vertex + offset) % vertices_;
      if (image.of[vertex] != base.colour) continue;
      if (send(image, level, vertex)) return true;
      --tries;
    }
    return false;
  }

  // Tries the permutation that fits the colours so far and moves the fewest vertices. Where many sites are
  // alike, that spares the descent through all further levels.
  bool try_simplest(const Colouring& image) {
    Colouring source = finest_;
    source.go_back_to(image.colours.size());
    std::vector<std::pair<int, int>> from;
    std::vector<std::pair<int, int>> to;
    for (int vertex = 0; vertex < vertices_; ++vertex) {
      if (source.of[vertex] == image.of[vertex]) continue;
      if (source.of[vertex] >= shared_colours_) from.emplace_back(source.of[vertex], vertex);
      if (image.of[vertex] >= shared_colours_) to.emplace_back(image.of[vertex], vertex);
      steps_ += kStepsToJudgeEdge * refiner_.degree(vertex);
    }
    if (from.size() != to.size()) return false;
    std::ranges::sort(from);
    std::ranges::sort(to);
    Permutation candidate = identity_permutation(vertices_);
    std::vector<int> origin(vertices_, -1);
    for (std::size_t pair = 0; pair < from.size(); ++pair) {
      candidate[from[pair].second] = to[pair].second;
      origin[to[pair].second] = from[pair].second;
    }
    // A vertex that was displaced goes to the start of the chain that displaced it.
    for (const auto& [colour, vertex] : to) {
      if (source.of[vertex] >= shared_colours_) continue;
      while (origin[candidate[vertex]] >= 0) candidate[vertex] = origin[candidate[vertex]];
    }
    if (!is_automorphism_(candidate)) return false;
    for (int vertex = 0; vertex < vertices_; ++vertex) {
      if (candidate[vertex] != vertex) orbit_link_[orbit_of(vertex)] = orbit_of(candidate[vertex]);
    }
    group_.generators.push_back(std::move(candidate));
    return true;
  }

  const std::function<bool(const Permutation&)>& is_automorphism_;
  int vertices_;
  std::size_t most_steps_;
  std::size_t steps_ = 0;  // beside the refiner's
  ColourRefiner refiner_;
  Colouring finest_;
  std::vector<BaseVertex> base_;
  std::vector<int> orbit_link_;  // a union-find forest
  int shared_colours_ = 0;       // those from before the level whose orbit is sought
  PermutationGroup group_;
};

}  // namespace

PermutationGroup automorphisms_of(const Hypergraph& graph,
                                  const std::function<bool(const Permutation&)>& is_automorphism) {
  return AutomorphismSearch(graph, is_automorphism).run();
}

}  // namespace qprobe
