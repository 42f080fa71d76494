#include "experiment/protocol.hpp"
#include "experiment/estimation/bias.hpp"
#include "experiment/imperfect/consequences.hpp"

#include <algorithm>
#include <stdexcept>

namespace qprobe {
namespace {

// Protocols register before main starts, in no fixed order, so the list is made on first use.
std::vector<const Protocol*>& known_protocols() {
  static std::vector<const Protocol*> known;
  return known;
}

}  // namespace

void add_protocol(const Protocol& protocol) {
  std::vector<const Protocol*>& known = known_protocols();
  for (const Protocol* other : known) {
    if (other->name == protocol.name || other->number == protocol.number)
      throw std::logic_error("the protocols " + other->name + " and " + protocol.name +
                             " share a name or number");
  }
  known.insert(std::ranges::upper_bound(known, protocol.number, {}, &Protocol::number), &protocol);
}

const std::vector<const Protocol*>& protocols() {
  return known_protocols();
}

bool is_protocol_name(std::vector<std::string> FileNames::*list, std::string_view name) {
  std::string_view stem = name.substr(0, name.find_last_not_of("0123456789") + 1);
  if (stem.size() < name.size() && stem.ends_with('_')) stem.remove_suffix(1);
  const auto matches = [&](std::string_view listed) {
    return listed.ends_with('#') ? listed.substr(0, listed.size() - 1) == stem : listed == name;
  };
  return std::ranges::any_of(
      protocols(), [&](const Protocol* each) { return std::ranges::any_of(each->names.*list, matches); });
}

std::vector<std::string> foreseen_warnings(const Experiment& experiment, const ShotNoise& noise) {
  std::vector<std::string> warnings = experiment.protocol->warnings(experiment, noise);
  std::ranges::move(imperfection_warnings(experiment), std::back_inserter(warnings));
  return warnings;
}

Reconstruction reconstruct(const Experiment& experiment, const std::function<void(double)>& progress) {
  Reconstruction out;
  if (progress) out.progress = progress;
  out.result.put("/operators", Array<std::string>::list(experiment.operators), {"operator"});
  experiment.protocol->reconstruct(experiment, out);
  const std::vector<std::string> foreseen = foreseen_warnings(experiment, {});
  for (std::string& warning : out.warnings) {
    if (imperfections_of(experiment).decays() && warning.ends_with(kBiasRemedy))
      warning +=
          ". Undoing the probe's decay magnifies that bias, and round-off too, so shorter delays also help";
  }
  put_imperfections(imperfections_of(experiment), out.result);
  out.warnings.insert(out.warnings.begin(), foreseen.begin(), foreseen.end());
  return out;
}

}  // namespace qprobe
