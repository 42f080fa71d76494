#include "model/lattice/lattice.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <set>

namespace qprobe {
namespace {

// Hermite's normal form, by Euclid's algorithm on each column in turn.
Periods triangular_form(const Periods& periods) {
  const auto cells = std::llround(cells_in(periods));
  std::vector<std::vector<std::int64_t>> rows;
  for (const std::vector<int>& period : periods) rows.emplace_back(period.begin(), period.end());
  Periods triangle;
  for (std::size_t column = 0; column < rows.size(); ++column) {
    for (std::size_t row = column + 1; row < rows.size(); ++row) {
      while (rows[row][column] != 0) {
        const std::int64_t multiple = rows[column][column] / rows[row][column];
        for (std::size_t i = 0; i < rows.size(); ++i) rows[column][i] -= multiple * rows[row][i];
        std::swap(rows[column], rows[row]);
      }
    }
    // That many cells along any vector lead once round the torus, which keeps the numbers small.
    std::vector<int>& period = triangle.emplace_back(rows.size());
    for (std::size_t i = column; i < rows.size(); ++i) {
      const std::int64_t steps = rows[column][column] < 0 ? -rows[column][i] : rows[column][i];
      period[i] = static_cast<int>(i == column ? steps : steps % cells);
    }
  }
  return triangle;
}

}  // namespace

double cells_in(const Periods& periods) {
  const auto at = [&](std::size_t row, std::size_t column) -> std::int64_t {
    column %= 3;
    return row < periods.size() && column < periods.size() ? periods[row][column] : row == column ? 1 : 0;
  };
  std::int64_t determinant = 0;
  for (std::size_t k = 0; k < 3; ++k)
    determinant += at(0, k) * (at(1, k + 1) * at(2, k + 2) - at(1, k + 2) * at(2, k + 1));
  return static_cast<double>(std::abs(determinant));
}

Lattice Lattice::box(UnitCell cell, const std::vector<int>& shape, const std::vector<bool>& periodic) {
  Lattice lattice;
  lattice.cell_ = std::move(cell);
  lattice.periodic_ = periodic;
  for (std::size_t k = 0; k < shape.size(); ++k) lattice.triangle_.emplace_back(shape.size())[k] = shape[k];
  lattice.place_sites(lattice.triangle_, false);
  return lattice;
}

Lattice Lattice::torus(UnitCell cell, const Periods& periods) {
  Lattice lattice;
  lattice.cell_ = std::move(cell);
  lattice.periodic_.assign(periods.size(), true);
  lattice.triangle_ = triangular_form(periods);
  lattice.place_sites(periods, true);
  return lattice;
}

Lattice Lattice::graph(int sites, Array<double> positions) {
  Lattice lattice;
  for (std::size_t site = 0; site < positions.extent(0); ++site)
    lattice.cell_.sites.emplace_back(positions.row(site).begin(), positions.row(site).end());
  lattice.geometry_ = {sites, std::move(positions)};
  return lattice;
}

void Lattice::place_sites(const Periods& periods, bool fills_parallelogram) {
  std::vector<Point> wrapping;
  std::size_t cells = 1;
  for (std::size_t k = 0; k < periods.size(); ++k) {
    sides_.push_back(cell_.vector_of({0, 0, periods[k]}));
    if (periodic_[k]) wrapping.push_back(sides_.back());
    cells *= triangle_[k][k];
  }
  const std::size_t sites = cells * cell_.sites.size();
  geometry_ = {static_cast<int>(sites), Array<double>({sites, cell_.sites[0].size()}),
               Translations(std::move(wrapping))};
  const std::vector<Point> duals = fills_parallelogram ? dual_vectors(sides_) : std::vector<Point>{};
  for (std::size_t cell = 0, site = 0; cell < cells; ++cell) {
    LatticeStep step{0, 0, coordinates_of(static_cast<int>(cell))};
    const Point corner = cell_.vector_of(step);
    for (std::size_t k = 0; k < duals.size(); ++k) {
      const auto turns =
          static_cast<int>(std::floor(dot(corner, duals[k]) + 0.5 / static_cast<double>(cells)));
      for (std::size_t i = 0; i < duals.size(); ++i) step.cells[i] -= turns * periods[k][i];
    }
    for (const Point& within : cell_.sites)
      std::ranges::copy(plus_multiple(cell_.vector_of(step), 1.0, within),
                        geometry_.positions.row(site++).begin());
  }
}

std::vector<int> Lattice::coordinates_of(int cell) const {
  std::vector<int> coordinates(triangle_.size());
  for (std::size_t k = triangle_.size(); k-- > 0; cell /= triangle_[k][k])
    coordinates[k] = cell % triangle_[k][k];
  return coordinates;
}

int Lattice::cell_at(const std::vector<int>& coordinates) const {
  std::vector<std::int64_t> wide(coordinates.begin(), coordinates.end());
  int cell = 0;
  for (std::size_t k = 0; k < wide.size(); ++k) {
    const int length = triangle_[k][k];
    const std::int64_t within = (wide[k] % length + length) % length;
    const std::int64_t turns = (wide[k] - within) / length;
    if (turns != 0 && !periodic_[k]) return -1;
    for (std::size_t i = k + 1; i < wide.size(); ++i) wide[i] -= turns * triangle_[k][i];
    cell = cell * length + static_cast<int>(within);
  }
  return cell;
}

Bonds Lattice::bonds_of(const std::vector<LatticeStep>& steps, Budget& budget) const {
  const auto in_cell = static_cast<int>(cell_.sites.size());
  Bonds bonds;
  for (const LatticeStep& step : steps) {
    budget.spend(sites() / in_cell);
    for (int cell = 0; cell < sites() / in_cell; ++cell) {
      std::vector<int> coordinates = coordinates_of(cell);
      for (std::size_t k = 0; k < coordinates.size(); ++k) coordinates[k] += step.cells[k];
      const int reached = cell_at(coordinates);
      if (reached >= 0 && (reached != cell || step.to != step.from))
        bonds.emplace_back(cell * in_cell + step.from, reached * in_cell + step.to);
    }
  }
  return bonds;
}

Bonds each_pair_once(const Bonds& bonds) {
  const std::set<std::pair<int, int>> all(bonds.begin(), bonds.end());
  std::set<std::pair<int, int>> taken;
  Bonds once;
  for (const auto& [i, j] : bonds) {
    if ((i < j || !all.contains({j, i})) && taken.insert({i, j}).second) once.emplace_back(i, j);
  }
  return once;
}

}  // namespace qprobe
