#include "model/symmetry/colour_refinement.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace qprobe {

void Colouring::go_back_to(std::size_t count) {
  const auto is_new = [&](int colour) { return static_cast<std::size_t>(colour) >= count; };
  for (Colour& colour : std::span(colours).subspan(count)) {
    if (is_new(colour.parent)) colour.parent = colours[colour.parent].parent;
    colours[colour.parent].size += colour.size;
  }
  for (int& colour : of) {
    if (is_new(colour)) colour = colours[colour].parent;
  }
  colours.resize(count);
}

ColourRefiner::ColourRefiner(const Hypergraph& graph)
    : graph_(graph),
      edges_at_(graph.vertices),
      signature_(graph.vertices),
      vertex_round_(graph.vertices),
      edge_round_(graph.edges.size()) {
  for (int edge = 0; edge < std::ssize(graph.edges); ++edge) {
    for (const Hypergraph::Pin& pin : graph.pins_of(graph.edges[edge])) edges_at_[pin.vertex].push_back(edge);
  }
}

Colouring ColourRefiner::coarsest() {
  Colouring colouring{std::vector<int>(graph_.vertices), {{.size = graph_.vertices}}};
  std::vector<int> all(graph_.vertices);
  std::iota(all.begin(), all.end(), 0);
  refine(colouring, std::move(all), nullptr);
  return colouring;
}

bool ColourRefiner::single_out(Colouring& colouring, int vertex, const Colouring* model) {
  const int parent = std::exchange(colouring.of[vertex], static_cast<int>(colouring.colours.size()));
  --colouring.colours[parent].size;
  const std::size_t own = colouring.colours.size();
  colouring.colours.push_back({1, parent});
  edges_seen_ = 0;
  if (!refine(colouring, {vertex}, model)) return false;
  // Two vertices may differ by their edges even where those split no colour.
  colouring.colours[own].mark = edges_seen_;
  return model == nullptr || model->colours[own].mark == edges_seen_;
}

// A round looks only at the edges of the vertices that changed colour in the last one.
bool ColourRefiner::refine(Colouring& colouring, std::vector<int> recoloured, const Colouring* model) {
  while (!recoloured.empty()) {
    std::vector<int> neighbours = sign_neighbours(colouring, recoloured);
    std::ranges::sort(neighbours, {},
                      [&](int each) { return std::pair(colouring.of[each], signature_[each]); });
    recoloured.clear();
    const std::size_t before = colouring.colours.size();
    for (auto first = neighbours.begin(); first != neighbours.end();) {
      const auto last = std::find_if(first, neighbours.end(),
                                     [&](int each) { return colouring.of[each] != colouring.of[*first]; });
      split(colouring, {first, last}, recoloured);
      first = last;
    }
    for (std::size_t colour = before; model != nullptr && colour < colouring.colours.size(); ++colour) {
      if (colouring.colours[colour].mark != model->colours[colour].mark) return false;
    }
  }
  return true;
}

// The sign is that of the edge with its odd pins in the order of their hashes. It is unknown, and so 0, as
// long as two of them look alike.
std::uint64_t ColourRefiner::hash_of(const Hypergraph::Edge& edge, const Colouring& colouring) {
  std::uint64_t sum = 0;
  int sign = edge.sign;
  odd_pins_.clear();
  for (const Hypergraph::Pin& pin : graph_.pins_of(edge)) {
    const std::uint64_t hash = hash_of_pair(pin.role, colouring.of[pin.vertex]);
    sum += hash;
    if (!pin.odd || sign == 0) continue;
    for (const std::uint64_t earlier : odd_pins_) sign *= earlier == hash ? 0 : earlier < hash ? 1 : -1;
    steps_ += odd_pins_.size();
    odd_pins_.push_back(hash);
  }
  steps_ += edge.end_pin - edge.first_pin;
  return hash_of_pair(edge.label + sign, sum);
}

// Sets the signatures of the vertices that share an edge with a recoloured one and may still split off.
std::vector<int> ColourRefiner::sign_neighbours(const Colouring& colouring,
                                                const std::vector<int>& recoloured) {
  ++round_;
  std::vector<int> neighbours;
  for (const int vertex : recoloured) {
    for (const int edge : edges_at_[vertex]) {
      if (std::exchange(edge_round_[edge], round_) == round_) continue;
      const std::uint64_t hash = hash_of(graph_.edges[edge], colouring);
      edges_seen_ += hash;
      for (const Hypergraph::Pin& pin : graph_.pins_of(graph_.edges[edge])) {
        if (colouring.colours[colouring.of[pin.vertex]].size == 1) continue;
        if (std::exchange(vertex_round_[pin.vertex], round_) != round_) {
          neighbours.push_back(pin.vertex);
          signature_[pin.vertex] = 0;
        }
        signature_[pin.vertex] += hash_of_pair(hash, pin.role);
      }
    }
  }
  return neighbours;
}

// The vertices have one colour, and are sorted by signature. The others of that colour keep it. If there are
// none the largest part does, which spares the next round its edges.
void ColourRefiner::split(Colouring& colouring, std::span<const int> vertices,
                          std::vector<int>& recoloured) const {
  const int parent = colouring.of[vertices.front()];
  std::vector<std::span<const int>> parts;
  for (auto first = vertices.begin(); first != vertices.end(); first += std::ssize(parts.back())) {
    parts.emplace_back(first, std::find_if(first, vertices.end(),
                                           [&](int each) { return signature_[each] != signature_[*first]; }));
  }
  if (std::ssize(vertices) == colouring.colours[parent].size)
    parts.erase(std::ranges::max_element(parts, {}, [](std::span<const int> part) { return part.size(); }));
  for (const std::span<const int> part : parts) {
    const auto size = static_cast<int>(part.size());
    for (const int vertex : part) colouring.of[vertex] = static_cast<int>(colouring.colours.size());
    colouring.colours[parent].size -= size;
    colouring.colours.push_back(
        {size, parent, hash_of_pair(signature_[part.front()], hash_of_pair(parent, size))});
    recoloured.insert(recoloured.end(), part.begin(), part.end());
  }
}

}  // namespace qprobe
