#include "experiment/series/coupling_design.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "base/errors.hpp"
#include "experiment/series/series_design.hpp"

namespace qprobe {
namespace {

// Past these an operator is extrapolated along the ladder, which takes fewer settings and evolutions.
constexpr std::size_t kMaxExactEigenvalues = 5;
constexpr std::size_t kMaxExactFrequencies = 8;
constexpr double kMaxPointsPerSetup = 1024;  // not counting the signs

// How one kind of operator is coupled in one slot.
struct CouplingRule {
  FrequencyBand band;
  bool used = false;
  bool exact = false;
  std::vector<double> couplings;  // for "auto": of the exact rule, or of the ladder

  std::size_t width() const { return exact ? band.frequencies.size() : 1; }
};

struct SlotGrid {
  std::map<std::size_t, CouplingRule> rules;  // by the first operator with that spectrum; none without a kick
  std::size_t width = 1;
  std::size_t signs = 1;
};

struct CouplingGrid {
  std::vector<SlotGrid> slots;
  std::size_t rungs = 1;
  std::size_t climbing_slots = 0;

  double points() const {
    auto count = static_cast<double>(rungs);
    for (const SlotGrid& slot : slots) count *= static_cast<double>(slot.width);
    return count;
  }
  double settings() const {
    double count = points();
    for (const SlotGrid& slot : slots) count *= static_cast<double>(slot.signs);
    return count;
  }
};

class CouplingDesigner {
 public:
  CouplingDesigner(const Series& series, const std::vector<OperatorSpectrum>& spectra,
                   const std::vector<double>& strengths)
      : series_(series),
        spectra_(spectra),
        strengths_(strengths),
        alike_(first_alike(spectra)),
        used_(series.slots()) {
    for (std::size_t entry = 0; entry < series.tuples.size(); ++entry) {
      used_[entry % series.slots()].insert(alike_[series.tuples.values[entry]]);
    }
  }

  CouplingGrid grid_of(const Control& control) const {
    CouplingGrid grid{.slots = std::vector<SlotGrid>(control.slots.size())};
    for (std::size_t slot = 0; slot < control.slots.size(); ++slot) {
      if (!control.slots[slot].kicks) continue;
      grid.slots[slot].signs = control.slots[slot].odd ? 1 : 2;
      for (std::size_t op = 0; op < alike_.size(); ++op) {
        if (alike_[op] != op) continue;
        grid.slots[slot].rules[op] = {band_of(control.slots[slot], spectra_[op], slot_kind(series_, slot)),
                                      used_[slot].contains(op)};
      }
    }
    std::size_t widest =
        strengths_.empty() ? kMaxExactFrequencies : std::min(strengths_.size(), kMaxFrequencies);
    do {
      assign_rules(grid, widest);
    } while (grid.points() > kMaxPointsPerSetup && --widest > 0);
    return grid;
  }

  // All setups get the same ladder, so that the sweep can share their evolutions.
  void choose_couplings(std::vector<CouplingGrid>& grids) const {
    if (!strengths_.empty()) return;
    std::map<std::pair<std::size_t, std::size_t>, double> highest;
    for_each_rule(grids, [&](std::size_t slot, std::size_t op, const CouplingRule& rule) {
      highest[{slot, op}] = std::max(highest[{slot, op}], rule.band.highest);
    });
    const auto phases =
        ladder_phases(std::ranges::max_element(grids, {}, &CouplingGrid::climbing_slots)->climbing_slots);
    std::map<std::vector<double>, std::vector<double>> known;
    for_each_rule(grids, [&](std::size_t slot, std::size_t op, CouplingRule& rule) {
      if (rule.exact) {
        std::vector<double>& couplings = known[rule.band.frequencies];
        if (couplings.empty()) couplings = exact_couplings(rule.band);
        rule.couplings = couplings;
      } else {
        for (const double phase : phases) rule.couplings.push_back(phase / highest[{slot, op}]);
      }
    });
  }

  Array<double> coupling_at(const CouplingGrid& grid, std::size_t index) const {
    Array<double> coupling({grid.slots.size(), alike_.size()});
    const auto next_digit = [&index](std::size_t base) { return std::exchange(index, index / base) % base; };
    const std::size_t rung = next_digit(grid.rungs);
    for (std::size_t slot = 0; slot < grid.slots.size(); ++slot) {
      const SlotGrid& axis = grid.slots[slot];
      if (axis.rules.empty()) continue;
      const double sign = next_digit(axis.signs) == 0 ? 1.0 : -1.0;
      const std::size_t step = next_digit(axis.width);
      for (std::size_t op = 0; op < alike_.size(); ++op) {
        const CouplingRule& rule = axis.rules.at(alike_[op]);
        const std::size_t own = step % rule.width();
        coupling(slot, op) = sign * (strengths_.empty() ? rule.couplings[rule.exact ? own : rung]
                                                        : strengths_[(rung + own) % strengths_.size()]);
      }
    }
    return coupling;
  }

 private:
  template <class Visit>
  static void for_each_rule(std::vector<CouplingGrid>& grids, Visit visit) {
    for (CouplingGrid& grid : grids) {
      for (std::size_t slot = 0; slot < grid.slots.size(); ++slot) {
        for (auto& [op, rule] : grid.slots[slot].rules) visit(slot, op, rule);
      }
    }
  }

  // Gives the exact rule to operators with at most `widest` frequencies. Every given strength is used.
  void assign_rules(CouplingGrid& grid, std::size_t widest) const {
    bool spare_strengths = false;
    grid.climbing_slots = 0;
    for (SlotGrid& slot : grid.slots) {
      slot.width = 1;
      bool climbs = false;
      for (auto& [op, rule] : slot.rules) {
        const std::size_t count = rule.band.frequencies.size();
        const bool few = !strengths_.empty() || spectra_[op].eigenvalues.size() <= kMaxExactEigenvalues;
        rule.exact = count == 1 || (count > 1 && count <= widest && few);
        if (!rule.used) continue;
        slot.width = std::max(slot.width, rule.width());
        climbs = climbs || !rule.exact;
        spare_strengths = spare_strengths || rule.width() < strengths_.size();
      }
      grid.climbing_slots += climbs ? 1 : 0;
    }
    grid.rungs = spare_strengths ? strengths_.size() : 1;
    if (strengths_.empty() && grid.climbing_slots > 0) grid.rungs = ladder_phases(1).size();
  }

  const Series& series_;
  const std::vector<OperatorSpectrum>& spectra_;
  const std::vector<double>& strengths_;
  std::vector<std::size_t> alike_;
  std::vector<std::set<std::size_t>> used_;  // by slot
};

}  // namespace

SlotKind slot_kind(const Series& series, std::size_t slot) {
  if (series.window) return SlotKind::Window;
  return slot == 0 ? SlotKind::LatestKick : SlotKind::Kick;
}

std::vector<std::size_t> first_alike(const std::vector<OperatorSpectrum>& spectra) {
  std::map<std::vector<double>, std::size_t> first;
  std::vector<std::size_t> alike(spectra.size());
  for (std::size_t op = 0; op < spectra.size(); ++op) {
    std::vector<double> key = spectra[op].eigenvalues;
    key.insert(key.end(), {spectra[op].lowest, spectra[op].highest});
    alike[op] = first.try_emplace(std::move(key), op).first->second;
  }
  return alike;
}

std::vector<Setting> design_settings(const Series& series, const std::vector<OperatorSpectrum>& spectra,
                                     const std::vector<Setup>& setups, const std::vector<Control>& controls,
                                     const std::vector<double>& strengths) {
  const CouplingDesigner designer(series, spectra, strengths);
  std::vector<CouplingGrid> grids;
  double count = 0.0;
  for (const Control& control : controls) count += grids.emplace_back(designer.grid_of(control)).settings();
  check_signal_count(count * static_cast<double>(series.samples()) *
                     static_cast<double>(series.tuple_count()));
  // A setting also holds its couplings, state and texts.
  const double numbers =
      count * static_cast<double>(series.slots() * (spectra.size() + 4) + 2 * setups.front().prepare.size());
  if (numbers > static_cast<double>(kMaxSignals)) {
    throw InputError(
        fmt::format("{:.0f} settings for {} operators are too many to record; give fewer operators "
                    "or couplings, or a lower order",
                    count, spectra.size()),
        "protocol.operators");
  }
  designer.choose_couplings(grids);
  std::vector<Setting> settings;
  for (std::size_t i = 0; i < setups.size(); ++i) {
    Setting setting{setups[i].prepare, setups[i].channels, setups[i].readout};
    for (std::size_t index = 0; index < static_cast<std::size_t>(grids[i].settings()); ++index) {
      setting.coupling = designer.coupling_at(grids[i], index);
      settings.push_back(setting);
    }
  }
  return settings;
}

}  // namespace qprobe
