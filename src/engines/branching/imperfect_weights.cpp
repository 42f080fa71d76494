#include "engines/branching/imperfect_weights.hpp"

#include <algorithm>

namespace qprobe {
namespace {

// Applies a map to the digit of each of the slots 2 to k. The digits come with slot 2 the most significant,
// and leave with it the least, as in the index of a branch.
std::vector<Complex> mapped_by_slot(std::vector<Complex> values, const std::vector<Matrix>& maps) {
  std::size_t done = 1;
  for (const Matrix& map : maps) {
    const std::size_t rest = values.size() / done / map.columns();
    std::vector<Complex> next(map.rows() * done * rest);
    for (std::size_t index = 0; index < values.size(); ++index) {
      if (values[index] == 0.0) continue;
      const std::size_t digit = index / rest % map.columns();
      const std::size_t others = index / rest / map.columns() * rest + index % rest;
      for (std::size_t row = 0; row < map.rows(); ++row)
        next[row * done * rest + others] += map(row, digit) * values[index];
    }
    values = std::move(next);
    done *= map.rows();
  }
  return values;
}

// From a digit bra x functions + ket for each slot to a matrix between the branches.
Matrix between_branches(const std::vector<Complex>& values, const Tree& tree) {
  Matrix weights(tree.branches(), tree.branches());
  for (std::size_t index = 0; index < values.size(); ++index) {
    std::size_t bra = 0;
    std::size_t ket = 0;
    std::size_t rest = index;
    std::size_t place = 1;
    for (const std::vector<KickFunction>& functions : tree.functions) {
      const std::size_t count = functions.size();
      ket += rest % count * place;
      bra += rest / count % count * place;
      rest /= count * count;
      place *= count;
    }
    weights(bra, ket) = values[index];
  }
  return weights;
}

}  // namespace

// The settings of one setup follow each other.
ImperfectWeights::ImperfectWeights(const Series& series, const std::vector<OperatorSpectrum>& spectra)
    : series_(series), spectra_(spectra) {
  const Setting* previous = nullptr;
  for (const Setting& setting : series.settings) {
    if (previous == nullptr || setting.prepare != previous->prepare ||
        setting.channels != previous->channels || setting.readout != previous->readout)
      setups_.push_back({{{setting.prepare, setting.channels, setting.readout}, series.probe, channels_}});
    setup_of_.push_back(setups_.size() - 1);
    previous = &setting;
  }
}

std::vector<double> ImperfectWeights::idles_at(std::size_t sample) const {
  return series_.probe.decays() ? idle_times(series_, sample) : std::vector<double>(series_.slots() + 1);
}

const std::vector<Complex>& ImperfectWeights::amplitudes(std::size_t setting,
                                                         const std::vector<double>& idles) {
  KnownSetup& setup = setups_[setup_of_[setting]];
  const auto [found, added] = setup.amplitudes.try_emplace(idles);
  if (!added) return found->second;
  found->second = setup.probe.amplitudes(idles);
  kept_values_ += found->second.size() + 16;
  return found->second;
}

std::vector<Matrix> ImperfectWeights::kick_maps(const Task& task, std::size_t setting) const {
  std::vector<Matrix> maps;
  for (std::size_t slot = 1; slot < series_.slots(); ++slot) {
    const std::vector<KickFunction>& functions = task.tree->functions[slot - 1];
    const std::int64_t op = series_.tuples(task.tuples.front(), slot);
    std::vector<std::vector<Complex>> by_level;
    for (const double level : setups_[setup_of_[setting]].probe.levels(slot))
      by_level.push_back(
          kick_coefficients(functions, spectra_[op], series_.settings[setting].coupling(slot, op) * level));
    const std::size_t count = functions.size();
    const std::size_t levels = by_level.size();
    Matrix& map = maps.emplace_back(count * count, levels * levels);
    for (std::size_t row = 0; row < map.rows(); ++row) {
      for (std::size_t pair = 0; pair < map.columns(); ++pair)
        map(row, pair) =
            std::conj(by_level[pair % levels][row / count]) * by_level[pair / levels][row % count];
    }
  }
  return maps;
}

const std::vector<GapWeights>& ImperfectWeights::of(const Task& task, std::size_t setting,
                                                    std::size_t sample) {
  if (kept_values_ > kMostKeptWeights) {
    kicks_.clear();
    for (KnownSetup& setup : setups_) setup.amplitudes.clear();
    kept_values_ = 0;
  }
  const auto [found, added] = kicks_.try_emplace({task.tree, setting});
  Kicks& kicks = found->second;
  std::vector<double> idles = idles_at(sample);
  if (!added && idles == kicks.idles) return kicks.weights;
  if (added) kicks.maps = kick_maps(task, setting);
  const std::vector<Complex>& all = amplitudes(setting, idles);
  const std::vector<double>& levels = setups_[setup_of_[setting]].probe.levels(0);
  const std::size_t block = all.size() / (levels.size() * levels.size());
  std::map<double, std::vector<Complex>> by_gap;
  for (std::size_t ket = 0; ket < levels.size(); ++ket) {
    for (std::size_t bra = ket; bra < levels.size(); ++bra) {
      std::vector<Complex>& sum = by_gap.try_emplace(levels[bra] - levels[ket], block).first->second;
      for (std::size_t i = 0; i < block; ++i)
        sum[i] += (bra == ket ? 1.0 : 2.0) * all[(ket * levels.size() + bra) * block + i];
    }
  }
  kicks.idles = std::move(idles);
  kicks.weights.clear();
  for (auto& [gap, sum] : by_gap)
    kicks.weights.push_back({gap, between_branches(mapped_by_slot(std::move(sum), kicks.maps), *task.tree)});
  if (added)
    kept_values_ +=
        kicks.weights.size() * kicks.weights.front().weights.values().size() + 32 * series_.slots();
  return kicks.weights;
}

std::vector<Complex> ImperfectWeights::weak(std::size_t setting, std::size_t sample) {
  const Complex i(0.0, 1.0);
  ImperfectProbe& probe = setups_[setup_of_[setting]].probe;
  std::vector<Matrix> maps;
  for (std::size_t slot = 0; slot < series_.slots(); ++slot) {
    const std::vector<double>& levels = probe.levels(slot);
    Matrix& map = maps.emplace_back(slot == 0 ? 1 : 2, levels.size() * levels.size());
    for (std::size_t pair = 0; pair < map.columns(); ++pair) {
      map(0, pair) = i * levels[pair % levels.size()];
      map(map.rows() - 1, pair) -= i * levels[pair / levels.size()];
    }
  }
  if (series_.settings[setting].reads_matter()) maps.front()(0, 0) = 1.0;
  std::vector<Complex> weights = mapped_by_slot(probe.amplitudes(idles_at(sample)), maps);
  if (weights.size() == 1) return weights;
  weights.resize(weights.size() / 2);
  for (Complex& weight : weights) weight *= 2.0;
  return weights;
}

}  // namespace qprobe
