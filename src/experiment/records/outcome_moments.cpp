#include "experiment/records/outcome_moments.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace qprobe {

OutcomeMoments::OutcomeMoments(std::size_t variables, std::size_t count) : variables_(variables) {
  products_.reserve(count);
  for (std::size_t start = 0; products_.size() < count; ++start) {
    const Product shorter = start == 0 ? Product() : products_[start - 1];
    for (int variable = shorter.empty() ? 0 : shorter.back();
         variable < static_cast<int>(variables) && products_.size() < count; ++variable) {
      products_.emplace_back(shorter).push_back(variable);
      indices_[products_.back()] = products_.size() - 1;
    }
  }
}

double OutcomeMoments::count_for(std::size_t variables, std::size_t degree) {
  double count = 1.0;
  for (std::size_t i = 1; i <= degree; ++i)
    count = count * static_cast<double>(variables + i) / static_cast<double>(i);
  return count - 1.0;
}

std::size_t OutcomeMoments::index(Product product) const {
  std::ranges::sort(product);
  return indices_.at(product);
}

std::size_t OutcomeMoments::lower_count() const {
  return static_cast<std::size_t>(count_for(variables_, products_.back().size() / 2));
}

// From the highest degree down, so that each product still finds the old lower ones.
void OutcomeMoments::convolve(std::span<double> values, int variable, const std::vector<double>& moments,
                              double constant) const {
  for (std::size_t i = values.size(); i-- > 0;) {
    const auto power = std::ranges::count(products_[i], variable);
    if (power == 0) continue;
    Product rest = products_[i];
    double ways = 1.0;
    for (int taken = 1; taken <= power; ++taken) {
      rest.erase(std::ranges::find(rest, variable));
      ways = ways * static_cast<double>(power - taken + 1) / taken;
      if (moments[taken] != 0.0)
        values[i] += ways * moments[taken] * (rest.empty() ? constant : values[indices_.at(rest)]);
    }
  }
}

void OutcomeMoments::shift(std::span<double> values, int variable, double by, double constant) const {
  std::vector<double> moments(products_.back().size() + 1, 1.0);
  for (std::size_t power = 1; power < moments.size(); ++power) moments[power] = by * moments[power - 1];
  convolve(values, variable, moments, constant);
}

void OutcomeMoments::blur(std::span<double> values, int variable, double variance, double constant) const {
  std::vector<double> moments(products_.back().size() + 1);
  moments[0] = 1.0;
  for (std::size_t power = 2; power < moments.size(); ++power)
    moments[power] = static_cast<double>(power - 1) * variance * moments[power - 2];
  convolve(values, variable, moments, constant);
}

void OutcomeMoments::scale(std::span<double> values, int variable, double factor) const {
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] *= std::pow(factor, std::ranges::count(products_[i], variable));
}

Array<double> OutcomeMoments::scatter(std::span<const double> values) const {
  const std::size_t count = lower_count();
  Array<double> covariance({count, count});
  for (std::size_t a = 0; a < count; ++a) {
    for (std::size_t b = 0; b <= a; ++b) {
      Product both = products_[a];
      both.insert(both.end(), products_[b].begin(), products_[b].end());
      covariance(a, b) = covariance(b, a) = values[index(std::move(both))] - values[a] * values[b];
    }
  }
  return covariance_root(std::move(covariance));
}

// Cholesky's factor, in which a direction that noise or round-off has made negative has no variance.
Array<double> covariance_root(Array<double> covariance) {
  const auto size = static_cast<Eigen::Index>(covariance.extent(0));
  Eigen::Map<Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>> root(
      covariance.values.data(), size, size);
  for (Eigen::Index row = 0; row < size; ++row) {
    for (Eigen::Index column = 0; column < row; ++column) {
      const double rest = root(row, column) - root.row(row).head(column).dot(root.row(column).head(column));
      root(row, column) = root(column, column) > 0.0 ? rest / root(column, column) : 0.0;
    }
    const double rest = root(row, row) - root.row(row).head(row).squaredNorm();
    root(row, row) = rest > 1e-10 * root(row, row) ? std::sqrt(rest) : 0.0;
    root.row(row).tail(size - row - 1).setZero();
  }
  return covariance;
}

}  // namespace qprobe
