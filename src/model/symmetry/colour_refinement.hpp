// Tells the vertices of a hypergraph apart by the edges that they lie on and the colours of their neighbours,
// until no colour splits any more. Colours are numbered in an order that does not depend on the numbers of
// the vertices, so an automorphism takes each vertex to one of its colour.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace qprobe {

// A hash of two numbers, in their order. A sum of such hashes stands for a set.
inline std::uint64_t hash_of_pair(std::uint64_t first, std::uint64_t second) {
  std::uint64_t bits = (first + 1) * 0x9e3779b97f4a7c15ULL + second;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9ULL;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebULL;
  return bits ^ (bits >> 31);
}

struct Hypergraph {
  struct Pin {
    int vertex = 0;
    bool odd = false;        // exchanging two odd pins changes the sign of their edge
    std::uint64_t role = 0;  // that the vertex has in the edge
  };
  struct Edge {
    std::uint64_t label = 0;
    int sign = 1;
    std::size_t first_pin = 0;
    std::size_t end_pin = 0;
  };

  int vertices = 0;
  std::vector<Pin> pins;
  std::vector<Edge> edges;

  // Makes an edge of the pins that were added since the last one.
  void close_edge(std::uint64_t label, int sign = 1) {
    edges.push_back({label, sign, edges.empty() ? 0 : edges.back().end_pin, pins.size()});
  }
  std::span<const Pin> pins_of(const Edge& edge) const {
    return std::span(pins).subspan(edge.first_pin, edge.end_pin - edge.first_pin);
  }
};

struct Colouring {
  struct Colour {
    int size = 0;
    int parent = 0;          // the colour that it was split from
    std::uint64_t mark = 0;  // a hash of why and how it was split off
  };
  std::vector<int> of;  // by vertex
  std::vector<Colour> colours;

  void go_back_to(std::size_t count);  // to when there were so many colours
};

class ColourRefiner {
 public:
  explicit ColourRefiner(const Hypergraph& graph);

  Colouring coarsest();
  // Gives the vertex a colour of its own, and refines. It stops and returns false at the first new colour
  // that `model`, if given, does not have in the same place.
  bool single_out(Colouring& colouring, int vertex, const Colouring* model = nullptr);

  std::size_t degree(int vertex) const { return edges_at_[vertex].size(); }
  std::size_t steps() const { return steps_; }  // so far

 private:
  bool refine(Colouring& colouring, std::vector<int> recoloured, const Colouring* model);
  std::uint64_t hash_of(const Hypergraph::Edge& edge, const Colouring& colouring);
  std::vector<int> sign_neighbours(const Colouring& colouring, const std::vector<int>& recoloured);
  void split(Colouring& colouring, std::span<const int> vertices, std::vector<int>& recoloured) const;

  const Hypergraph& graph_;
  std::vector<std::vector<int>> edges_at_;
  std::vector<std::uint64_t> signature_;   // by vertex: its edges that changed in this round
  std::vector<std::size_t> vertex_round_;  // the last round that looked at each
  std::vector<std::size_t> edge_round_;
  std::vector<std::uint64_t> odd_pins_;
  std::uint64_t edges_seen_ = 0;  // the sum of their hashes
  std::size_t round_ = 0;
  std::size_t steps_ = 0;
};

}  // namespace qprobe
