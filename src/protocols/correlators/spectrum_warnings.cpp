// The part of spectrum_design.hpp that says where the delays or the tuples fall short of the spectrum asked
// for.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "protocols/correlators/spectrum_design.hpp"

namespace qprobe {
namespace {

constexpr double kWindowReach = 3.0;   // standard deviations of the window, in time or in frequency
constexpr double kLargestPhase = 2.0;  // per step: about three samples to a period

void warn_about_gap(const SpectrumDesign& design, std::size_t index, std::vector<std::string>& warnings) {
  const SpectrumDesign::Gap& gap = design.gaps[index];
  const std::string name = design.gaps.size() == 1 ? "delays" : fmt::format("delays of gap {}", index + 1);
  double highest = 0.0;
  for (const double omega : design.omega) highest = std::max(highest, std::abs(omega));
  const double reach = highest + kWindowReach * design.broadening;
  if (reach * gap.step > kLargestPhase) {
    warnings.push_back(fmt::format(
        "the {} are too coarse for the spectrum: a step of {:.3g} aliases frequencies beyond {:.3g} and "
        "loses accuracy before that, and omega with its broadening reaches {:.3g}; use a step below {:.3g}",
        name, gap.step, std::numbers::pi / gap.step, reach, kLargestPhase / reach));
  }
  const double length = gap.step * static_cast<double>(gap.count - 1);
  if (design.broadening * length < kWindowReach * (1.0 - 1e-9)) {
    const std::string longer =
        design.broadening > 0.0 ? fmt::format("extend them to {:.3g} or ", kWindowReach / design.broadening)
                                : "";
    warnings.push_back(fmt::format(
        "the {} are too short for the broadening: they end at {:.3g}, where the window is still {:.2g}, so "
        "peaks will ring; {}raise the broadening to {:.3g}",
        name, length, std::exp(-0.5 * std::pow(design.broadening * length, 2)), longer,
        kWindowReach / length));
  }
}

std::string lacking_origins_warning(const FieldPairs& field, const std::string& name) {
  constexpr std::size_t kMostListed = 12;
  std::string tuples;
  for (const std::size_t op : field.lacking)
    tuples += fmt::format(R"({}["*", {}])", tuples.empty() ? "" : ", ", op);
  std::string cause = "no site was measured as the earlier operator with every later one";
  if (field.parts > 1) {
    cause = "each site of a cell must be measured as the earlier operator, with both of its Hermitian parts";
  } else if (field.origins > 0) {
    cause = fmt::format(
        "there are {} inequivalent sites in a cell, translation invariance does not relate them, and "
        "only {} of them was measured as the earlier operator",
        field.sublattices, field.sublattices - field.lacking.size());
  }
  return fmt::format("{} would be wrong and is NaN: {}; {}remove tuples to measure every pair", name, cause,
                     field.lacking.size() <= kMostListed ? "add " + tuples + " to the tuples, or " : "");
}

// A lattice cannot show alternating bonds or fields, the order of a state, or whether an edge is open.
std::string few_origins_warning(const FieldPairs& field, const std::string& name) {
  const std::size_t in_cell = field.sublattices / field.parts;
  return fmt::format(
      "{} has {} of the region's {} sites as the earlier operator, so it is wrong "
      "unless state and Hamiltonian are translation invariant with {} in a unit cell, and each q fits the "
      "periodic boundaries. If bonds, fields or the state make the cell larger, give a tuple [\"*\", s] for "
      "each {} s of one cell; with open edges or disorder, remove tuples to measure every pair",
      name, field.origins / field.parts, field.copies / field.parts,
      in_cell == 1 ? "one site" : fmt::format("{} sites", in_cell), field.parts == 1 ? "site" : "operator");
}

}  // namespace

std::vector<std::string> spectrum_warnings(const Experiment& experiment) {
  std::vector<std::string> warnings;
  const std::optional<SpectrumDesign> design = spectrum_design(experiment);
  if (!design) return warnings;
  for (std::size_t gap = 0; gap < design->gaps.size(); ++gap) {
    if (design->gaps[gap].count > 1) warn_about_gap(*design, gap, warnings);
  }
  for (std::size_t index = 0; index < design->fields.size(); ++index) {
    const FieldPairs& field = design->fields[index];
    if (field.origins == field.copies) continue;
    const std::string name =
        fmt::format("{} of field {}", design->shares.empty() ? "S(q, omega)" : "A(k, omega)", index);
    warnings.push_back(field.lacking.empty() ? few_origins_warning(field, name)
                                             : lacking_origins_warning(field, name));
  }
  return warnings;
}

}  // namespace qprobe
