#include "numerics/linear_form.hpp"

#include <cmath>

namespace qprobe {

double LinearForm::operator()(std::span<const double> values) const {
  double sum = 0.0;
  for (const Entry& entry : entries) sum += entry.weight * values[entry.index];
  return sum;
}

double LinearForm::variance(std::span<const double> variances) const {
  double sum = 0.0;
  for (const Entry& entry : entries) sum += entry.weight * entry.weight * variances[entry.index];
  return sum;
}

double LinearForm::bound(std::span<const double> bounds) const {
  double sum = 0.0;
  for (const Entry& entry : entries) sum += std::abs(entry.weight) * bounds[entry.index];
  return sum;
}

double LinearForm::length() const {
  double sum = 0.0;
  for (const Entry& entry : entries) sum += entry.weight * entry.weight;
  return std::sqrt(sum);
}

void LinearForm::add(const LinearForm& other, double factor) {
  if (factor == 0.0) return;
  for (const Entry& entry : other.entries) entries.push_back({entry.index, factor * entry.weight});
}

LinearForm combine(std::span<const LinearForm> forms, std::span<const double> weights) {
  LinearForm sum;
  for (std::size_t i = 0; i < forms.size(); ++i) sum.add(forms[i], weights[i]);
  return sum;
}

}  // namespace qprobe
