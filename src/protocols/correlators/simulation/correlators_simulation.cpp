// Reads the [protocol] section of a run file with kind = "correlators", and registers the protocol.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "input/limits.hpp"
#include "input/sections/probe_keys.hpp"
#include "protocols/correlators/correlators_protocol.hpp"
#include "protocols/correlators/simulation/exact_correlators.hpp"
#include "protocols/correlators/simulation/momentum_keys.hpp"

namespace qprobe::run_file {
namespace {

constexpr std::int64_t kEveryOperator = -1;

void require_count(const Entry& entry, double count, const char* what, const char* remedy) {
  if (count <= kMaxListLength) return;
  entry.refuse(
      fmt::format("{:.6g} {} are more than the limit of {}; {}", count, what, kMaxListLength, remedy));
}

Array<double> read_times(Reader& reader, const Entry& entry, std::size_t order) {
  Array<double> times = reader.rows(entry);
  // A range may stand for a row, and a single row needs no inner brackets.
  const bool flat = !entry.is_list() || !entry[0].is_list();
  const bool ranges = entry.is_list() && entry[0].is_table() && times.size() == entry.size() * order;
  if (ranges || (flat && times.size() == order)) times.shape = {times.size() / order, order};
  if (times.extent(1) != order) {
    entry.refuse(fmt::format(
        "a row has {} time(s) at order {}; give rows of {} times, latest first, or use start and delays",
        times.extent(1), order, order));
  }
  for (std::size_t sample = 0; sample < times.extent(0); ++sample) {
    for (std::size_t slot = 1; slot < order; ++slot) {
      const double later = times(sample, slot - 1);
      double& earlier = times(sample, slot);
      if (earlier - later > 1e-15 * std::abs(later)) {
        (flat ? entry : entry[sample])
            .refuse(fmt::format("in row {}, {} comes before {}; list the times latest first", sample, later,
                                earlier));
      }
      earlier = std::min(earlier, later);
    }
  }
  return times;
}

std::vector<std::vector<double>> read_delays(Reader& reader, const Entry& entry, std::size_t order) {
  const std::vector<Entry> gaps = entry.items();
  if (gaps.size() != order - 1) {
    entry.refuse(fmt::format(
        "there are {} gap(s) and order {} has {}; give a number or a list for each gap, latest first, "
        "as in [[0, 0.5, 1]] at order 2",
        gaps.size(), order, order - 1));
  }
  std::vector<std::vector<double>> delays;
  double samples = 1.0;
  for (const Entry& gap : gaps) {
    delays.push_back(reader.reals(gap));
    if (std::ranges::min(delays.back()) < 0.0)
      gap.refuse("a delay is negative; slots are latest first, so give gaps of at least 0");
    samples *= static_cast<double>(delays.back().size());
    require_count(entry, samples, "samples", "use fewer delays");
  }
  return delays;
}

std::size_t grid_size(const std::vector<std::vector<double>>& delays) {
  std::size_t samples = 1;
  for (const std::vector<double>& gap : delays) samples *= gap.size();
  return samples;
}

Array<double> times_on_grid(const Entry& protocol, double start,
                            const std::vector<std::vector<double>>& delays) {
  Array<double> times({grid_size(delays), delays.size() + 1}, start);
  for (std::size_t sample = 0; sample < times.extent(0); ++sample) {
    std::size_t rest = sample;
    for (std::size_t gap = delays.size(); gap-- > 0;) {
      times(sample, gap) = times(sample, gap + 1) + delays[gap][rest % delays[gap].size()];
      rest /= delays[gap].size();
    }
    if (!std::isfinite(times(sample, 0)))
      protocol.refuse("the delays add up to a time that is not finite; give smaller ones");
  }
  return times;
}

void read_samples(Reader& reader, const Entry& protocol, std::size_t order, CorrelatorRequest& request) {
  const auto start = protocol.find("start");
  const auto delays = protocol.find("delays");
  if (const auto times = protocol.find("times")) {
    if (start || delays)
      times->refuse("start and delays give the times already; remove either times or those two");
    request.times = read_times(reader, *times, order);
    return;
  }
  if (!delays && (order > 1 || !start)) {
    protocol.refuse(
        "there are no times; give times = [[1.0, 0.0]] (rows, latest first), or start and delays");
  }
  if (delays) request.delays = read_delays(reader, *delays, order);
  request.times = times_on_grid(protocol, start ? reader.real(*start) : 0.0, request.delays);
}

// Rows of indices in which kEveryOperator stands for "*".
Array<std::int64_t> read_patterns(Reader& reader, const Entry& entry, std::size_t order,
                                  std::int64_t operators) {
  if (entry.size() == 0)
    entry.refuse("the list is empty; give at least one row, or remove the key to measure all tuples");
  const bool one_row = order > 1 && !entry[0].is_list() && !entry[0].is_table();
  Array<std::int64_t> patterns;
  patterns.shape = {one_row ? 1 : entry.size(), order};
  for (std::size_t row = 0; row < patterns.extent(0); ++row) {
    const Entry indices = one_row ? entry : entry[row];
    for (const Entry& index : indices.items()) {
      if (index.is_word("*")) {
        patterns.values.push_back(kEveryOperator);
        continue;
      }
      for (const int op : reader.wholes(index, 0, static_cast<int>(operators) - 1))
        patterns.values.push_back(op);
    }
    if (patterns.size() != (row + 1) * order) {
      indices.refuse(
          fmt::format("row {} does not have {} indices; give one for each slot, latest first", row, order));
    }
  }
  return patterns;
}

Array<std::int64_t> read_tuples(Reader& reader, const Entry& protocol, const CorrelatorRequest& request) {
  const std::size_t order = request.times.extent(1);
  const auto operators = std::ssize(request.operators);
  const auto given = protocol.find("tuples");
  const Array<std::int64_t> patterns = given ? read_patterns(reader, *given, order, operators)
                                             : Array<std::int64_t>({1, order}, kEveryOperator);
  const auto copies = [&](std::size_t row) {
    return std::pow(operators, std::ranges::count(patterns.row(row), kEveryOperator));
  };
  double count = 0.0;
  for (std::size_t row = 0; row < patterns.extent(0); ++row) count += copies(row);
  const Entry culprit = given ? *given : protocol.at("operators", {});
  require_count(culprit, count, "tuples", "choose fewer with tuples, or lower the order");
  if (count * static_cast<double>(request.times.extent(0)) > kMaxSignals) {
    culprit.refuse(
        fmt::format("{} tuples at {} samples are more than the limit of {} signals; use fewer of either",
                    count, request.times.extent(0), kMaxSignals));
  }
  Array<std::int64_t> tuples({static_cast<std::size_t>(count), order});
  std::size_t tuple = 0;
  for (std::size_t row = 0; row < patterns.extent(0); ++row) {
    for (std::int64_t copy = 0, all = std::llround(copies(row)); copy < all; ++copy, ++tuple) {
      std::int64_t rest = copy;
      for (std::size_t slot = order; slot-- > 0;) {
        const bool every = patterns(row, slot) == kEveryOperator;
        tuples(tuple, slot) = every ? std::exchange(rest, rest / operators) % operators : patterns(row, slot);
      }
    }
  }
  return tuples;
}

Window read_window(Reader& reader, const Entry& entry) {
  entry.allow({"shape", "width"});
  return {static_cast<Window::Shape>(entry.at("shape", "\"box\"").choice({"box", "gaussian"})),
          reader.positive(entry.at("width", "0.1"))};
}

// --set cannot remove a key, so false stands for no spectrum.
std::optional<SpectrumRequest> read_spectrum(Reader& reader, const Entry& entry, const Space& space) {
  if (entry.is_word("false") || (entry.type() == Entry::Type::Flag && !entry.flag())) return std::nullopt;
  if (!entry.is_table()) entry.refuse_type("a table with omega and broadening, or false for no spectrum");
  entry.allow({"omega", "broadening", "q"});
  SpectrumRequest spectrum{.omega = reader.reals(entry.at("omega", "{ from = 0, to = 4, count = 81 }")),
                           .broadening = reader.positive(entry.at("broadening", "0.1")),
                           .positions = reader.geometry().positions};
  if (const auto q = entry.find("q")) read_momenta(reader, *q, space, spectrum);
  return spectrum;
}

void read_correlators(const ProtocolReading& reading) {
  Reader& reader = reading.reader;
  const Entry& protocol = reading.protocol;
  CorrelatorRequest request{.operators = read_operators(reading)};
  const auto order = static_cast<std::size_t>(reader.whole(protocol.at("order", "2"), 1, kMaxOrder));
  read_samples(reader, protocol, order, request);
  request.tuples = read_tuples(reader, protocol, request);
  request.probes = read_probes(reading, order);
  std::vector<Operator> operators(request.probes.family == ProbeFamily::Pointer ? request.operators.size()
                                                                                : 0);
  for (std::size_t op = 0; op < operators.size(); ++op) operators[op] = request.operators[op].op;
  read_prior(reading, operators, request.probes);
  if (const auto window = protocol.find("window")) request.window = read_window(reader, *window);
  if (const auto connected = protocol.find("connected")) request.connected = connected->flag();
  if (const auto spectrum = protocol.find("spectrum"))
    request.spectrum = read_spectrum(reader, *spectrum, reading.plan.space);
  reading.extras.add(request.connected);
  reading.design(request.operators, [&] { return design_correlators(request); });
}

std::optional<std::string> windows_have_no_reference(const Plan& plan) {
  return plan.experiment.series.front().window ? std::optional<std::string>(kNoReference) : std::nullopt;
}

const bool kRegistered =
    register_protocol({correlators_protocol(),
                       {"operators", "order", "times", "start", "delays", "region", "tuples", "probes",
                        "window", "connected", "spectrum", "variance"},
                       read_correlators,
                       exact_correlators,
                       windows_have_no_reference});

}  // namespace
}  // namespace qprobe::run_file
