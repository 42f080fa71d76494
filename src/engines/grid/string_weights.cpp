#include "engines/grid/string_weights.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <set>

#include "engines/branching/probe_weights.hpp"
#include "engines/branching/weak_weights.hpp"
#include "experiment/probes/control.hpp"
#include "experiment/series/series_design.hpp"
#include "model/operators/polynomial_basis.hpp"

namespace qprobe {
namespace {

constexpr double kRoundOffInSum = 2e-14;

bool is_pauli(const OperatorSpectrum& spectrum) {
  return spectrum.eigenvalues.size() == 2 && PolynomialBasis(spectrum, 0.0).centre() == 0.0;
}

// The factors of a branch, the earliest first.
StringForm factors_of(const Tree& tree, std::size_t branch) {
  StringForm factors;
  for (std::size_t slot = 1; slot <= tree.functions.size(); ++slot) {
    const std::vector<KickFunction>& functions = tree.functions[slot - 1];
    const KickFunction& function = functions[branch % functions.size()];
    branch /= functions.size();
    if (function.kind != KickFunction::Kind::Identity) factors.insert(factors.begin(), {slot, function});
  }
  return factors;
}

// exp(i frequency A) as a sum of functions of A.
std::vector<std::pair<KickFunction, Complex>> wave_terms(const OperatorSpectrum& spectrum, double frequency) {
  using Kind = KickFunction::Kind;
  if (frequency == 0.0) return {{KickFunction{}, 1.0}};
  if (!has_few_eigenvalues(spectrum)) {
    return {{{Kind::Cosine, std::abs(frequency)}, 1.0},
            {{Kind::Sine, std::abs(frequency)}, {0.0, std::copysign(1.0, frequency)}}};
  }
  std::vector<std::pair<KickFunction, Complex>> terms;
  for (const Complex coefficient : PolynomialBasis(spectrum, frequency).expand([&](double a) {
         return std::polar(1.0, frequency * a);
       })) {
    terms.push_back(
        {{terms.empty() ? Kind::Identity : Kind::Chebyshev, static_cast<double>(terms.size())}, coefficient});
  }
  return terms;
}

// Collects the terms of one signal by their form.
class FormSums {
 public:
  // `size` is what the weight would be without cancellations.
  void add(const StringForm& ket, const KickFunction& latest, const StringForm& bra, Complex weight,
           double size) {
    StringForm form = ket;
    if (latest.kind != KickFunction::Kind::Identity) form.push_back({0, latest});
    form.insert(form.end(), bra.rbegin(), bra.rend());
    if (form.size() <= 1) {
      weight = weight.real();  // the string is real
    } else if (form.front().slot < form.back().slot) {
      std::ranges::reverse(form);
      weight = std::conj(weight);
    }
    auto& [sum, sizes] = sums_[form];
    sum += weight;
    sizes += size;
  }

  std::map<StringForm, Complex> beyond_round_off() const {
    std::map<StringForm, Complex> weights;
    for (const auto& [form, sum] : sums_) {
      if (std::abs(sum.first) > kRoundOffInSum * sum.second) weights[form] = sum.first;
    }
    return weights;
  }

 private:
  std::map<StringForm, std::pair<Complex, double>> sums_;
};

FormSums weak_sums(const Tree& tree, const Setting& setting, Channels& channels) {
  FormSums sums;
  const std::vector<Complex> weights = weak_weights(setting, channels);
  for (std::size_t b = 0; b < weights.size(); ++b)
    sums.add(factors_of(tree, b), {KickFunction::Kind::Operator}, factors_of(tree, tree.branches() - 1 - b),
             weights[b], 0.0);
  return sums;
}

FormSums kick_sums(const Series& series, const Task& task, std::size_t index,
                   const std::vector<OperatorSpectrum>& spectra, ProbeWeights& weights) {
  const Setting& setting = series.settings[index];
  const Matrix vectors = weights.probe_vectors(series, task, setting);
  std::vector<StringForm> factors;
  std::vector<unsigned> slots(vectors.columns());
  std::vector<double> norms(vectors.columns());
  for (std::size_t b = 0; b < vectors.columns(); ++b) {
    for (const SlotFactor& factor : factors.emplace_back(factors_of(*task.tree, b)))
      slots[b] |= 1U << factor.slot;
    for (std::size_t row = 0; row < vectors.rows(); ++row)
      norms[b] = std::hypot(norms[b], std::abs(vectors(row, b)));
  }
  const std::int64_t op = series.tuples(task.tuples.front(), 0);
  FormSums sums;
  for (const GapWeights& part : weights.of(series, task, index)) {
    for (const auto& [latest, coefficient] : wave_terms(spectra[op], setting.coupling(0, op) * part.gap)) {
      for (std::size_t a = 0; a < factors.size(); ++a) {
        for (std::size_t b = 0; b < factors.size(); ++b) {
          if ((slots[a] & slots[b]) != 0) continue;
          sums.add(factors[b], latest, factors[a], coefficient * part.weights(a, b),
                   std::abs(coefficient) * norms[a] * norms[b]);
        }
      }
    }
  }
  return sums;
}

}  // namespace

// The kick of a Pauli operator is a cosine plus a sine times the operator, so a signal that is odd in the
// coupling has the operator on just one side. Any operator will do if the channel leaves one side alone.
bool kicks_factorise(const Experiment& experiment, const Series& series) {
  if (std::ranges::any_of(series.settings, &Setting::reads_matter)) return false;
  const std::vector<OperatorSpectrum> spectra = operator_spectra(experiment);
  const std::vector<Control> controls = controls_of(distinct_setups(series));
  for (std::size_t slot = 1; slot < series.slots(); ++slot) {
    std::set<std::int64_t> operators;
    for (std::size_t tuple = 0; tuple < series.tuple_count(); ++tuple)
      operators.insert(series.tuples(tuple, slot));
    const bool pauli = std::ranges::all_of(operators, [&](std::int64_t op) { return is_pauli(spectra[op]); });
    for (const Control& control : controls) {
      const SlotControl& kick = control.slots[slot];
      const auto is_one_sided = [](const ChannelLevels& levels) {
        return std::min(std::abs(levels.ket), std::abs(levels.bra)) <=
               kRoundOffInSum * std::abs(levels.ket - levels.bra);
      };
      if (!(pauli && kick.odd) && !(kick.has_all_levels && std::ranges::all_of(kick.levels, is_one_sided)))
        return false;
    }
  }
  return true;
}

StringWeights string_weights(const Series& series, const Task& task,
                             const std::vector<OperatorSpectrum>& spectra) {
  Channels channels;
  ProbeWeights probe(spectra);
  std::vector<std::map<StringForm, Complex>> by_setting;
  std::set<StringForm> forms;
  for (const std::size_t setting : task.tree->settings) {
    const FormSums sums = series.weak ? weak_sums(*task.tree, series.settings[setting], channels)
                                      : kick_sums(series, task, setting, spectra, probe);
    for (const auto& [form, weight] : by_setting.emplace_back(sums.beyond_round_off())) forms.insert(form);
  }
  StringWeights result{{forms.begin(), forms.end()}, Matrix(by_setting.size(), forms.size())};
  for (std::size_t setting = 0; setting < by_setting.size(); ++setting) {
    for (const auto& [form, weight] : by_setting[setting])
      result.weights(setting, std::ranges::lower_bound(result.forms, form) - result.forms.begin()) = weight;
  }
  return result;
}

}  // namespace qprobe
