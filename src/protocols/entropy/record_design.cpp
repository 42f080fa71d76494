#include "protocols/entropy/record_design.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "experiment/pointers/pointer_design.hpp"
#include "experiment/records/record_model.hpp"
#include "experiment/series/series_design.hpp"
#include "protocols/entropy/commuting_groups.hpp"

namespace qprobe {
namespace {

constexpr double kMostCorrelatedMoments = 4000;  // their covariance is a dense matrix
constexpr double kMostOutcomeMoments = 16000;    // each is a column of a table
constexpr int kRungsToEachSide = 6;              // of the prior's, by factors of 2 in the noise of q
// The kick of p comes last and disturbs nothing, so its noise is made this much less than the back-action.
constexpr double kQuietLastKick = 16.0;

Setting direct_setting(std::size_t slots, std::size_t operators) {
  return {{1.0}, std::vector<std::string>(slots, "1"), "direct", Array<double>({slots, operators}, 1.0)};
}

Setting parallel_setting(std::size_t slots, std::size_t operators) {
  std::vector<std::string> channels(slots);
  std::string readout;
  for (std::size_t slot = 0; slot < slots; ++slot) {
    channels[slot] = fmt::format("Z({})", slot);
    readout += fmt::format("{}Y({})", slot == 0 ? "" : "*", slot);
  }
  const std::size_t states = std::size_t{1} << slots;
  return {std::vector<Complex>(states, std::sqrt(1.0 / static_cast<double>(states))), std::move(channels),
          readout, Array<double>({slots, operators}, std::numbers::pi / 4.0)};
}

void design_bits(const EntropyRequest& request, const RegionFields& fields, Series& series) {
  const bool is_direct = request.probes.family == ProbeFamily::Shadows;
  const std::vector<FieldMonomial> operators = record_operators(fields);
  const std::vector<CommutingGroup> groups = is_direct ? random_groups(fields) : covering_groups(fields);
  const std::size_t slots = group_size(fields);
  series.detector = Detector::Bits;
  series.outcomes = std::size_t{1} << slots;
  series.tuples = Array<std::int64_t>({groups.size(), slots});
  for (std::size_t i = 0; i < series.tuples.size(); ++i)
    series.tuples.values[i] =
        std::ranges::lower_bound(operators, groups[i / slots][i % slots], precedes) - operators.begin();
  series.settings = {(is_direct ? direct_setting : parallel_setting)(slots, operators.size())};
  if (is_direct || !request.probes.imperfections.any()) return;
  // Past the longest list that a run file may give, all qubits are alike.
  Imperfections all = request.probes.imperfections;
  all.qubits.resize(kMaxBits, QubitErrors(all.qubits.back()));
  series.probe = all.of_first(static_cast<int>(slots));
}

// `coupling` takes a field, which is q for an even number and p for an odd one.
Setting quadrature_setting(std::size_t fields, const std::function<double(std::size_t field)>& coupling) {
  Array<double> couplings({fields, fields});
  for (std::size_t i = 0; i < couplings.size(); ++i) couplings.values[i] = coupling(i % fields);
  std::vector<std::string> channels(fields);
  std::string readout;
  for (std::size_t slot = 0; slot < fields; ++slot) {
    channels[slot] = fmt::format("p({})", slot);
    readout += fmt::format("{}x({})", slot == 0 ? "" : "*", slot);
  }
  return {{1.0}, std::move(channels), readout, std::move(couplings)};
}

// Noise a on q costs 1/(4a) on p, and is least harmful if the two stand as the variances do.
void design_quadratures(const EntropyRequest& request, const RegionFields& fields, Series& series) {
  const ProbeRequest& probes = request.probes;
  const auto count = static_cast<std::size_t>(fields.count());
  series.detector = Detector::Quadratures;
  series.outcomes =
      static_cast<std::size_t>(OutcomeMoments::count_for(count, 2 * static_cast<std::size_t>(fields.order)));
  series.tuples = Array<std::int64_t>({1, count});
  for (std::size_t slot = 0; slot < count; ++slot)
    series.tuples(0, slot) = static_cast<std::int64_t>(2 * slot < count ? 2 * slot + 1 : 2 * slot - count);
  if (probes.family == ProbeFamily::Shadows) series.settings = {direct_setting(count, count)};
  for (const double given : probes.couplings)
    series.settings.push_back(quadrature_setting(count, [&](std::size_t) { return given; }));
  if (!series.settings.empty()) return;
  const int reach = probes.takes_pilot ? kRungsToEachSide : 0;
  for (int rung = -reach; rung <= reach; ++rung) {
    series.settings.push_back(quadrature_setting(count, [&](std::size_t field) {
      const double noise_of_q = std::ldexp(0.5, rung) * std::sqrt(probes.variances[field & ~std::size_t{1}] /
                                                                  probes.variances[field | 1U]);
      return std::sqrt(kPointerVariance *
                       (field % 2 == 0 ? 1.0 / noise_of_q : 4.0 * noise_of_q * kQuietLastKick));
    }));
  }
}

}  // namespace

std::string record_obstacle(const RegionFields& fields, ProbeFamily family) {
  const bool has_bosons = fields.space.any_mode(&Mode::truncated);
  if (family == ProbeFamily::Pointer && !fields.bosonic())
    return "pointers measure the entropy of bosons alone; use \"parallel\" for spins and fermions, or "
           "\"product\" for a mixture";
  if (has_bosons && (family == ProbeFamily::Parallel || !fields.bosonic()))
    return "a bit cannot hold the field of a boson; use \"pointer\" for bosons alone, or \"product\" for a "
           "mixture";
  if (has_bosons) {
    const double moments =
        OutcomeMoments::count_for(fields.count(), 2 * static_cast<std::size_t>(fields.order));
    if (moments <= kMostOutcomeMoments) return "";
    return fmt::format(
        "the records have {:.0f} moments, and the limit is {}; lower the order or shrink the region", moments,
        kMostOutcomeMoments);
  }
  if (fields.states() > 1 << kMaxBits)
    return fmt::format(
        "the region has {:.6g} states, and bit strings are kept for up to {}; shrink it, or use \"product\"",
        fields.states(), 1 << kMaxBits);
  if (monomial_count(fields) <= kMostCorrelatedMoments) return "";
  return fmt::format(
      "the region has {:.0f} correlators, and the limit for shared shots is {}; lower the order, or use "
      "\"product\"",
      monomial_count(fields), kMostCorrelatedMoments);
}

std::vector<FieldMonomial> record_operators(const RegionFields& fields) {
  std::vector<FieldMonomial> operators;
  for (int first = 0; first < fields.count(); ++first) {
    if (!fields.is_majorana(first)) operators.push_back({first});
    for (int second = first + 1; fields.is_majorana(first) && second < fields.count(); ++second) {
      if (fields.is_majorana(second)) operators.push_back({first, second});
    }
  }
  std::sort(operators.begin(), operators.end(), precedes);
  return operators;
}

Series design_records(const EntropyRequest& request, const RegionFields& fields) {
  const ProbeFamily family = request.probes.family;
  Series series{.group = family == ProbeFamily::Shadows ? kShadowsGroup
                         : fields.bosonic()             ? "pointer"
                                                        : "parallel"};
  fields.bosonic() ? design_quadratures(request, fields, series) : design_bits(request, fields, series);
  series.times = equal_times(request.times, series.tuples.extent(1));
  check_signal_count(static_cast<double>(series.signal_count()));
  return series;
}

}  // namespace qprobe
