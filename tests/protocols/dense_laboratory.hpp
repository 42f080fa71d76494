// Random matter on which recorded settings are carried out literally, kick by kick, and whose nested brackets
// are formed directly. It shares no code with design or reconstruction.
#pragma once

#include <bit>
#include <map>

#include "base/random.hpp"
#include "experiment/probe_request.hpp"
#include "model/expression/expression.hpp"
#include "protocols/correlators/correlators_protocol.hpp"
#include "support/unitary.hpp"

namespace qprobe {

class DenseLaboratory {
 public:
  DenseLaboratory(const Space& space, const std::vector<std::string>& texts, std::uint64_t seed = 1) {
    for (const std::string& text : texts) {
      operators_.push_back({text, parse_operator(text, space)});
      matrices_.push_back(dense(operators_.back().op));
    }
    const std::size_t size = matrices_.front().rows();
    std::uint64_t draws = 0;
    const auto random = [&](std::size_t columns) {
      Matrix matrix(size, columns);
      for (Complex& value : matrix.values()) {
        const auto pair = normals(seed, Purpose::Disorder, {draws++});
        value = {pair[0], pair[1]};
      }
      return (1.0 / matrix.norm()) * matrix;
    };
    state_ = random(1);
    hamiltonian_ = 2.0 * random(size);
    hamiltonian_ += hamiltonian_.adjoint();
  }

  // Every tuple, at `samples` rows of times; the first row has two equal times.
  CorrelatorRequest request(std::size_t order, ProbeRequest probes = {}, std::size_t samples = 1) const {
    std::size_t tuples = 1;
    for (std::size_t slot = 0; slot < order; ++slot) tuples *= operators_.size();
    CorrelatorRequest request{.operators = operators_,
                              .times = Array<double>({samples, order}),
                              .tuples = Array<std::int64_t>({tuples, order}),
                              .probes = std::move(probes)};
    for (std::size_t slot = order, rest = 1; slot-- > 0; rest *= operators_.size()) {
      for (std::size_t tuple = 0; tuple < tuples; ++tuple) {
        request.tuples(tuple, slot) = static_cast<std::int64_t>(tuple / rest % operators_.size());
      }
      for (std::size_t sample = 0; sample < samples; ++sample) {
        request.times(sample, slot) =
            (0.6 + 0.13 * static_cast<double>(sample)) * static_cast<double>(order - slot);
      }
    }
    if (order > 2) request.times(0, 0) = request.times(0, 1);
    return request;
  }

  Experiment measure(const CorrelatorRequest& request) {
    Experiment experiment = design_correlators(request);
    for (Series& series : experiment.series) measure(series);
    return experiment;
  }

  void measure(Series& series) {
    Readings& readings = series.readings;
    readings.signal = readings.variance = Array<double>(series.signal_shape());
    for (std::size_t sample = 0; sample < series.samples(); ++sample) {
      for (std::size_t tuple = 0; tuple < series.tuple_count(); ++tuple) {
        const std::vector<Matrix> slots = in_time(series, sample, tuple);
        std::vector<Eigensystem> systems(slots.size());
        std::ranges::transform(slots, systems.begin(), eigensystem);
        for (std::size_t i = 0; i < series.settings.size(); ++i) {
          const Setting& setting = series.settings[i];
          const Matrix joint = kicked(setting, systems, series.tuples.row(tuple));
          const Matrix read = setting.reads_matter() ? slots.front() * joint
                                                     : joint * probe(setting, setting.readout).adjoint();
          const double mean = (joint.adjoint() * read).trace().real();
          readings.signal(sample, tuple, i) = mean;
          readings.variance(sample, tuple, i) = read.norm() * read.norm() - mean * mean;
        }
      }
    }
  }

  // The operators of each slot in the Heisenberg picture.
  std::vector<Matrix> in_time(const Series& series, std::size_t sample, std::size_t tuple) const {
    std::vector<Matrix> slots;
    for (std::size_t slot = 0; slot < series.slots(); ++slot) {
      const Matrix evolution = unitary(hamiltonian_, series.times(sample, slot));
      slots.push_back(evolution.adjoint() * matrices_[series.tuples(tuple, slot)] * evolution);
    }
    return slots;
  }

  Complex mean(const Matrix& matrix) const { return (state_.adjoint() * matrix * state_)(0, 0); }

  Array<Complex> sectors(const Series& series) const {
    const std::size_t order = series.slots();
    Array<Complex> result({series.samples(), series.tuple_count(), std::size_t{1} << (order - 1)});
    for (std::size_t row = 0; row < series.samples() * series.tuple_count(); ++row) {
      const std::vector<Matrix> slots =
          in_time(series, row / series.tuple_count(), row % series.tuple_count());
      for (std::size_t sector = 0; sector < result.extent(2); ++sector) {
        Matrix nested = slots.front();
        for (std::size_t slot = 1; slot < order; ++slot) {
          const double sign = ((sector >> (order - 1 - slot)) & 1U) != 0 ? -1.0 : 1.0;
          nested = 0.5 * (nested * slots[slot] + sign * (slots[slot] * nested));
        }
        result.values[row * result.extent(2) + sector] = mean(nested);
      }
    }
    return result;
  }

 private:
  // The complex conjugate, as it acts on the columns of a joint state (matter, probe).
  const Matrix& probe(const Setting& setting, const std::string& text) {
    Matrix& matrix = probes_[{text, setting.qubits()}];
    if (matrix.rows() == 0) {
      matrix = setting.qubits() == 0 ? Matrix::identity(1)
                                     : dense(parse_operator(text, Space::qubits(setting.qubits())));
      for (Complex& value : matrix.values()) value = std::conj(value);
    }
    return matrix;
  }

  Matrix kicked(const Setting& setting, const std::vector<Eigensystem>& slots,
                std::span<const std::int64_t> tuple) {
    Matrix joint = state_ * Matrix(1, setting.prepare.size(), setting.prepare);
    for (std::size_t slot = slots.size(); slot-- > (setting.reads_matter() ? 1 : 0);) {
      Eigensystem& channel = channels_[{setting.channels[slot], setting.qubits()}];
      if (channel.values.empty()) channel = eigensystem(probe(setting, setting.channels[slot]));
      joint = slots[slot].vectors.adjoint() * joint * channel.vectors;
      for (std::size_t i = 0; i < joint.values().size(); ++i) {
        const double angle = slots[slot].values[i / joint.columns()] * channel.values[i % joint.columns()];
        joint.values()[i] *= std::polar(1.0, -setting.coupling(slot, tuple[slot]) * angle);
      }
      joint = slots[slot].vectors * joint * channel.vectors.adjoint();
    }
    return joint;
  }

  std::vector<ProbeOperator> operators_;
  std::vector<Matrix> matrices_;
  Matrix hamiltonian_;
  Matrix state_;
  std::map<std::pair<std::string, int>, Matrix> probes_;
  std::map<std::pair<std::string, int>, Eigensystem> channels_;
};

}  // namespace qprobe
