#include "experiment/summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "experiment/probe_request.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kMostRows = 16;

// A bias that touches only the last two printed digits is left out.
std::string with_error_and_bias(std::string value, double error, double bias, double last_digit) {
  if (error > 0.0) value += fmt::format(" +- {:.1e}", error);
  if (bias > 100.0 * last_digit) value += fmt::format(" (bias {:.1e})", bias);
  return value;
}

double value_or_zero(const Archive& result, const std::string& path, std::size_t index) {
  return result.contains(path) ? result.get<double>(path).values[index] : 0.0;
}

// A sector is imaginary when it holds an odd number of commutators.
std::string sector_text(Complex value, std::size_t sector) {
  if (std::isnan(value.real())) return "unresolved";
  return std::popcount(sector) % 2 == 0 ? fmt::format("{:+.10f} ", value.real())
                                        : fmt::format("{:+.10f}i", value.imag());
}

std::string elided(std::size_t rows) {
  return rows > kMostRows ? fmt::format("  ... and {} more\n", rows - kMostRows) : "";
}

std::string summarise_order(const Archive& result, const Archive& simulation, int order) {
  const std::string group = fmt::format("/order{}", order);
  const Array<Complex>& sectors = result.get<Complex>(group + "/sectors");
  const std::string exact_path = "/reference" + group + "/sectors";
  const Array<Complex>* exact =
      simulation.contains(exact_path) ? &simulation.get<Complex>(exact_path) : nullptr;
  if (exact != nullptr && exact->shape != sectors.shape) exact = nullptr;
  const std::size_t count = sectors.extent(2);
  std::string text =
      fmt::format("order {} sectors (0 is an anticommutator, 1 a commutator), from the probes{}\n", order,
                  exact != nullptr ? " and exact" : "");
  for (std::size_t i = 0; i < std::min(sectors.size(), kMostRows); ++i) {
    const std::size_t row = i / count;
    if (i % count == 0) {
      for (int slot = 0; slot < order; ++slot) {
        const std::int64_t op = result.get<std::int64_t>(group + "/tuples")(row % sectors.extent(1), slot);
        text +=
            fmt::format("{}{} at {:g}", slot == 0 ? "  " : ", ", result.get<std::string>("/operators")(op),
                        result.get<double>(group + "/times")(row / sectors.extent(1), slot));
      }
      text += "\n";
    }
    text += fmt::format("    {}  {}{}\n", order > 1 ? fmt::format("{:0{}b}", i % count, order - 1) : "",
                        with_error_and_bias(sector_text(sectors.values[i], i % count),
                                            value_or_zero(result, group + "/error", i),
                                            value_or_zero(result, group + "/bias", i), 1e-10),
                        exact != nullptr ? "   " + sector_text(exact->values[i], i % count) : "");
  }
  text += elided(sectors.size());
  if (exact == nullptr) return text;
  double largest = 0.0;
  for (std::size_t i = 0; i < sectors.size(); ++i)
    largest = std::fmax(largest, std::abs(sectors.values[i] - exact->values[i]));
  return text + fmt::format("  largest difference from exact: {:.1e}\n", largest);
}

}  // namespace

std::string summarise_over_time(const Archive& result, const std::string& group,
                                const std::vector<std::string>& columns, const Array<double>* exact) {
  if (!result.contains(group + "/times")) return "";
  const Array<double>& times = result.get<double>(group + "/times");
  std::size_t width = 13;
  for (const std::string& column : columns) {
    if (result.contains(fmt::format("{}/{}", group, column))) width = std::max(width, column.size() + 1);
  }
  std::string text;
  for (std::size_t sample = 0; sample < std::min(times.size(), kMostRows); ++sample) {
    text += fmt::format("{} at t = {:g}\n", group.substr(1), times.values[sample]);
    const std::string exact_text = exact != nullptr && exact->size() == times.size()
                                       ? fmt::format("exact {:.8f}", exact->values[sample])
                                       : "";
    std::string rows;
    for (const std::string& column : columns) {
      const std::string path = fmt::format("{}/{}", group, column);
      if (!result.contains(path)) continue;
      const bool trusted = !result.contains(path + "_trusted") ||
                           result.get<std::int64_t>(path + "_trusted").values[sample] != 0;
      const bool is_bound =
          result.attributes.contains(path) && result.attributes.at(path).contains("upper_bound");
      rows += fmt::format("  {:<{}}{}{}{}{}\n", column, width,
                          with_error_and_bias(fmt::format("{: .8f}", result.get<double>(path).values[sample]),
                                              value_or_zero(result, path + "_error", sample),
                                              value_or_zero(result, path + "_bias", sample), 1e-8),
                          exact_text.empty() || column == "renyi2" ? "" : "   " + exact_text,
                          is_bound ? "   upper bound" : "", trusted ? "" : "   not trusted");
    }
    text +=
        !rows.empty() ? rows : fmt::format("  no estimate{}\n", exact_text.empty() ? "" : "   " + exact_text);
  }
  return text + elided(times.size());
}

std::string summarise_sectors(const Archive& result, const Archive& simulation) {
  for (int order = kMaxOrder; order > 0; --order) {
    if (result.contains(fmt::format("/order{}/sectors", order)))
      return summarise_order(result, simulation, order);
  }
  return "";
}

}  // namespace qprobe
