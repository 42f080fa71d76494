// Reads the [protocol] section of a run file with kind = "entropy", and registers the protocol.
#include <fmt/core.h>

#include <array>

#include "input/sections/probe_keys.hpp"
#include "input/sections/site_keys.hpp"
#include "model/expression/expression.hpp"
#include "protocols/entropy/entropy_protocol.hpp"
#include "protocols/entropy/simulation/exact_entropies.hpp"

namespace qprobe::run_file {
namespace {

constexpr std::size_t kMostSubregions = 64;

// Without `region`, that is the union of the others.
void read_regions(const ProtocolReading& reading, EntropyRequest& request) {
  const auto several = reading.protocol.find("regions");
  const bool grows = several && several->is_word("growing");
  const bool is_given = !several || grows || reading.protocol.find("region");
  std::vector<int>& whole = request.region;
  if (is_given) whole = read_sites(reading.reader, reading.protocol.at("region", "[0, 1]"), request.space);
  for (int place = 0; grows && place < std::ssize(whole); ++place)
    request.subregions.emplace_back(place == 0 ? std::vector<int>() : std::vector(request.subregions.back()))
        .push_back(place);
  if (!several || grows) return;
  if (!several->is_list() || several->size() == 0 || several->size() > kMostSubregions)
    several->refuse(fmt::format("give a list of 1 to {} regions, as in [[0, 1], [4, 5]], or \"growing\"",
                                kMostSubregions));
  for (const Entry& item : several->items()) {
    std::vector<int> places;
    for (const int site : read_sites(reading.reader, item, request.space)) {
      const auto place = static_cast<int>(std::ranges::find(whole, site) - whole.begin());
      if (place == std::ssize(whole) && is_given)
        item.refuse(fmt::format("site {} is not in `region`; add it there, or leave that key out", site));
      if (place == std::ssize(whole)) whole.push_back(site);
      places.push_back(place);
    }
    std::ranges::sort(places);
    if (places.empty() || std::ranges::adjacent_find(places) != places.end() ||
        std::ranges::count(request.subregions, places) > 0)
      item.refuse("a region is empty, holds a site twice, or is listed twice; give different sets of sites");
    request.subregions.push_back(std::move(places));
  }
}

void read_entropy(const ProtocolReading& reading) {
  constexpr std::array kFamilies{ProbeFamily::Product, ProbeFamily::Ghz, ProbeFamily::Parallel,
                                 ProbeFamily::Pointer, ProbeFamily::Shadows};
  Reader& reader = reading.reader;
  const Entry& protocol = reading.protocol;
  Plan& plan = reading.plan;
  EntropyRequest request{.space = plan.space};
  read_regions(reading, request);
  plan.region = request.region;
  request.order = static_cast<int>(reader.whole(protocol.at("order", "2"), 1, 2 * kMaxOrder));
  request.times = reader.reals(protocol.at("times", "[0.0]"));
  request.probes = read_coupled_probes(reading);
  if (const auto probes = protocol.find("probes"))
    request.probes.family =
        kFamilies.at(probes->choice({"product", "ghz", "parallel", "pointer", "shadows"}));
  // A boson's two fields have the usual variance 1, as an empty operator does.
  read_prior(reading, std::vector(2 * plan.region.size(), Operator(plan.space)), request.probes);
  reading.design({}, [&] { return design_entropy(request); });
  for (const std::string& text : plan.experiment.operators)
    plan.operators.push_back(parse_operator(text, plan.space).cut());
}

const bool kRegistered = register_protocol({entropy_protocol(),
                                            {"region", "regions", "order", "times", "probes", "variance"},
                                            read_entropy,
                                            exact_entropies});

}  // namespace
}  // namespace qprobe::run_file
