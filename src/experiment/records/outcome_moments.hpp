// The means of all products of a few real outcomes up to some degree, by degree and then in lexicographic
// order. With those up to twice a degree, they tell how the means up to that degree scatter.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "base/array.hpp"

namespace qprobe {

class OutcomeMoments {
 public:
  using Product = std::vector<int>;  // of variables, ascending

  // The first `count` products.
  OutcomeMoments(std::size_t variables, std::size_t count);
  static double count_for(std::size_t variables, std::size_t degree);

  const std::vector<Product>& products() const { return products_; }
  std::size_t index(Product product) const;
  std::size_t lower_count() const;  // of those up to half the highest degree

  // The values may be the first few only. `constant` is the mean of 1, which is 0 for a change of the means.
  void shift(std::span<double> values, int variable, double by, double constant = 1.0) const;
  // Adds independent Gaussian noise, or with a negative variance removes it.
  void blur(std::span<double> values, int variable, double variance, double constant = 1.0) const;
  void scale(std::span<double> values, int variable, double factor) const;

  // R with R R^T the covariance of the lower products in one shot.
  Array<double> scatter(std::span<const double> values) const;

 private:
  void convolve(std::span<double> values, int variable, const std::vector<double>& moments,
                double constant) const;

  std::size_t variables_;
  std::vector<Product> products_;
  std::map<Product, std::size_t> indices_;
};

// A lower triangle R with R R^T equal to a symmetric matrix.
Array<double> covariance_root(Array<double> covariance);

}  // namespace qprobe
