#include "protocols/correlators/simulation/momentum_keys.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/spelling.hpp"
#include "input/sections/lattice_keys.hpp"
#include "model/lattice/momenta.hpp"

namespace qprobe::run_file {
namespace {

constexpr int kMostOnPath = 100'000;

struct Corner {
  std::string label;
  Point q;
};

// Such as K, or 2K for the point twice as far from the centre.
Corner named_corner(const Entry& entry, const std::string& word, const UnitCell& cell) {
  const std::size_t digits = std::min<std::size_t>(word.find_first_not_of("0123456789"), 2);
  const std::string name = lower_case(word.substr(std::min(digits, word.size())));
  std::vector<std::string> known;
  for (const auto& [letter, q] : symmetry_points(cell)) {
    const bool is_centre = letter == "G";
    if (name == lower_case(letter) || (is_centre && (name == "gamma" || name == "Γ"))) {
      const double multiple = digits > 0 ? std::stod(word.substr(0, digits)) : 1.0;
      return {word.substr(0, digits) + (is_centre ? "Γ" : letter),
              plus_multiple(Point(q.size()), multiple, q)};
    }
    known.push_back(letter);
  }
  entry.refuse(
      fmt::format("\"{}\" is no point of this Brillouin zone; use {}, or a list of Cartesian components",
                  excerpt(word), alternatives(known)));
}

std::vector<Corner> read_corners(Reader& reader, const Entry& path) {
  std::vector<Corner> corners;
  for (const Entry& item : path.items()) {
    if (!item.is_text()) {
      Point q = read_vector(reader, item);
      corners.push_back({fmt::format("({:.3g})", fmt::join(q, ", ")), std::move(q)});
      continue;
    }
    const std::string text = with_plain_signs(item.text()) + '-';
    for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1) {
      end = text.find_first_of("-, ", start);
      if (end > start)
        corners.push_back(named_corner(item, text.substr(start, end - start), reader.lattice().cell()));
    }
  }
  if (corners.size() < 2) path.refuse("a path needs two points or more, as in path = \"G-K-M-G\"");
  return corners;
}

void add_momentum(const Point& q, SpectrumRequest& spectrum) {
  spectrum.q.values.insert(spectrum.q.values.end(), q.begin(), q.end());
  spectrum.q.shape = {spectrum.q.values.size() / q.size(), q.size()};
}

// Every corner is among `count` points, which are otherwise spread as evenly as that allows.
std::vector<double> even_fractions(const std::vector<double>& corners, std::size_t leg, std::int64_t count) {
  const auto place_of = [&](std::size_t corner) {
    const auto spare = static_cast<double>(count) - static_cast<double>(corners.size());
    return static_cast<std::int64_t>(corner) + std::llround(spare * corners[corner] / corners.back());
  };
  const std::int64_t steps = place_of(leg + 1) - place_of(leg);
  std::vector<double> fractions;
  for (std::int64_t step = 0; step <= steps; ++step) fractions.push_back(1.0 * step / steps);
  return fractions;
}

void read_path(Reader& reader, const Entry& table, SpectrumRequest& spectrum) {
  table.allow({"path", "count"});
  const Entry path = table.at("path", "\"G-K-M-G\"");
  const std::vector<Corner> corners = read_corners(reader, path);
  std::vector<double>& distances = spectrum.path_corners = {0.0};
  for (std::size_t leg = 0; leg + 1 < corners.size(); ++leg) {
    const Point way = plus_multiple(corners[leg + 1].q, -1.0, corners[leg].q);
    if (!std::isnormal(dot(way, way))) path.refuse("two points in a row are the same; remove one");
    distances.push_back(distances.back() + std::sqrt(dot(way, way)));
  }
  for (const Corner& corner : corners) spectrum.path_labels.push_back(corner.label);
  const auto given = table.find("count");
  const std::int64_t count = given ? reader.whole(*given, std::ssize(corners), kMostOnPath) : 0;
  for (std::size_t leg = 0; leg + 1 < corners.size(); ++leg) {
    const Point& from = corners[leg].q;
    const Point& to = corners[leg + 1].q;
    const std::vector<double> fractions = given ? even_fractions(distances, leg, count) : blame(path, [&] {
      return allowed_fractions(reader.lattice(), from, to, reader.effort().budget);
    });
    for (const double fraction : fractions) {
      if (leg > 0 && fraction == 0.0) continue;  // the previous leg ended there
      add_momentum(plus_multiple(from, fraction, plus_multiple(to, -1.0, from)), spectrum);
      spectrum.path_distance.push_back(std::lerp(distances[leg], distances[leg + 1], fraction));
    }
  }
  if (spectrum.q.empty())
    path.refuse("the cluster allows no momentum on this path; add count = 60 for evenly spaced ones");
  for (std::size_t corner = 0; corner < corners.size(); ++corner) {
    if (std::ranges::count(spectrum.path_distance, distances[corner]) > 0) continue;
    reader.warn(
        path, fmt::format("the point {} does not fit this cluster, and is left out; choose another torus, or "
                          "add count = 60 to interpolate",
                          corners[corner].label));
  }
}

// Empty for a graph, and for a plain grid of one type of site.
std::vector<int> known_sublattices(const Lattice& lattice, const Space& space) {
  const UnitCell& cell = lattice.cell();
  const auto is_along_axis = [](const Point& side) {
    return std::ranges::count(side, 0.0) + 1 == std::ssize(side);
  };
  const bool is_grid = cell.sites.size() == 1 && std::ranges::all_of(lattice.sides(), is_along_axis);
  if (lattice.is_graph() || (is_grid && space.pattern().size() == 1)) return {};
  std::vector<int> sublattices(space.sites());
  const auto period = static_cast<int>(std::lcm(cell.sites.size(), space.pattern().size()));
  for (int site = 0; site < space.sites(); ++site) sublattices[site] = site % period;
  return sublattices;
}

}  // namespace

void read_momenta(Reader& reader, const Entry& q, const Space& space, SpectrumRequest& spectrum) {
  spectrum.sublattices = known_sublattices(reader.lattice(), space);
  const bool is_path = q.is_table() && q.find("path");
  const bool asks_for_allowed = q.is_word("allowed") && !reader.scope({}).parameters->contains(q.text());
  if (!is_path && !asks_for_allowed) {
    spectrum.q = reader.rows(q);
    return;
  }
  if (reader.lattice().is_graph()) q.refuse("a graph has no Brillouin zone; list the wave vectors");
  if (is_path) return read_path(reader, q, spectrum);
  for (const Point& momentum : allowed_momenta(reader.lattice())) add_momentum(momentum, spectrum);
}

}  // namespace qprobe::run_file
