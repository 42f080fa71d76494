// Random kick experiments on three spins, and their signals from dense matrices on probe and matter together.
#pragma once

#include <fmt/core.h>

#include <cmath>
#include <functional>
#include <random>

#include "engines/schedule.hpp"
#include "input/run_files.hpp"
#include "model/expression/expression.hpp"

namespace qprobe::test {

// The operators have 2, 3 and 8 eigenvalues, and the last ones are too crowded to interpolate at.
inline Plan random_kicks(unsigned seed, int order, const std::string& probes, Overrides more = {}) {
  std::mt19937 random(seed);
  const auto number = [&] { return 0.2 + static_cast<double>(random() % 1000) / 1000.0; };
  std::string delays;
  for (int gap = 1; gap < order; ++gap)
    delays += fmt::format("{}[{}, {}]", gap > 1 ? ", " : "", number(), 1.3 + number());
  more.insert(
      more.begin(),
      {fmt::format("matter={{site='spin', lattice={{shape=[3], periodic=false}}, "
                   "on_bonds='X(i)*Y(j) + {}*Z(i)*Z(j)', on_sites='{}*(1+i)*X(i)'}}",
                   number(), number()),
       "state={kind='product', pattern='udu'}",
       fmt::format(
           "protocol={{kind='correlators', order={}, start={}, delays=[{}], probes={}, coupling=[0.3, 0.7], "
           "operators=['Z(0)', 'X(1) + X(2)', 'Z(0) + 0.6*X(1) + 0.0001*Y(2)']}}",
           order, number(), delays, probes)});
  return chain(more);
}

inline Matrix function_of(const Matrix& hermitian, const std::function<Complex(double)>& function) {
  const Eigensystem system = eigensystem(hermitian);
  Matrix diagonal(hermitian.rows(), hermitian.rows());
  for (std::size_t i = 0; i < hermitian.rows(); ++i) diagonal(i, i) = function(system.values[i]);
  return system.vectors * diagonal * system.vectors.adjoint();
}

inline Matrix rotation(const Matrix& hermitian, double angle) {
  return function_of(hermitian, [&](double x) { return std::polar(1.0, -angle * x); });
}

// What a branch's function is, by its definition.
inline double value_of(const KickFunction& function, const OperatorSpectrum& spectrum, double a) {
  if (function.kind == KickFunction::Kind::Identity) return 1.0;
  if (function.kind == KickFunction::Kind::Cosine) return std::cos(function.argument * a);
  if (function.kind == KickFunction::Kind::Sine) return std::sin(function.argument * a);
  const double x = (2.0 * a - spectrum.lowest - spectrum.highest) / (spectrum.highest - spectrum.lowest);
  return std::cos(function.argument * std::acos(std::complex(x))).real();
}

inline Matrix initial_column(const Plan& plan) {
  Matrix state = Matrix::identity(1);
  for (const std::vector<Complex>& mode : plan.state.product)
    state = kron(state, Matrix(mode.size(), 1, mode));
  return state;
}

inline double dense_signal(const Plan& plan, std::size_t sample, std::size_t tuple, std::size_t index) {
  const Series& series = plan.experiment.series.front();
  const Setting& setting = series.settings[index];
  const Matrix idle = Matrix::identity(setting.prepare.size());
  const auto on_probe = [&](const std::string& text) {
    return dense(parse_operator(text, Space::qubits(setting.qubits())));
  };
  const Matrix hamiltonian = dense(plan.hamiltonian);
  Matrix state = kron(Matrix(idle.rows(), 1, setting.prepare), initial_column(plan));
  double now = 0.0;
  for (std::size_t slot = series.slots(); slot-- > 0;) {
    state = kron(idle, rotation(hamiltonian, series.times(sample, slot) - now)) * state;
    now = series.times(sample, slot);
    const std::int64_t op = series.tuples(tuple, slot);
    const Matrix matter = dense(plan.operators[op]);
    if (slot == 0 && setting.reads_matter()) return (state.adjoint() * matter * state)(0, 0).real();
    state = rotation(kron(on_probe(setting.channels[slot]), matter), setting.coupling(slot, op)) * state;
  }
  return (state.adjoint() * kron(on_probe(setting.readout), Matrix::identity(hamiltonian.rows())) * state)(0,
                                                                                                           0)
      .real();
}

// Two qubits with channels that do not commute, one of them with four unequal eigenvalues.
inline constexpr const char* kOwnProbes =
    "[{prepare=[0.3, [0.1, 0.5], -0.6, 0.4], channels=['X(0) + 0.4*Z(1)', 'Y(0)*X(1)', '0.7*Z(0) + 0.2*Y(1) "
    "+ 0.1'], "
    "readout='Y(0)*Z(1)'}]";

}  // namespace qprobe::test
