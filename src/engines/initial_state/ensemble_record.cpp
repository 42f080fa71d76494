// Lines of text: a digest of the rest; sampled, energy and the number of members; each member; each warning.
#include "engines/initial_state/ensemble_record.hpp"

#include <fmt/core.h>

#include <sstream>

#include "base/digest.hpp"
#include "base/files.hpp"

namespace qprobe {
namespace {

constexpr const char* kName = "ensemble.txt";

std::string digest_line(std::string_view body) {
  return Digest().add(body).hex() + '\n';
}

}  // namespace

void save_ensemble(const std::filesystem::path& folder, const Ensemble& ensemble) {
  std::string body = fmt::format("{:d} {} {}\n", ensemble.sampled, ensemble.energy, ensemble.members.size());
  for (const Ensemble::Member& member : ensemble.members) {
    body += fmt::format("{} {:d} {}\n", member.weight, member.eigenvalue.has_value(),
                        member.eigenvalue.value_or(0.0));
  }
  for (const std::string& warning : ensemble.warnings) body += warning + '\n';
  write_atomically(folder / kName, digest_line(body) + body);
}

bool has_ensemble_record(const std::filesystem::path& folder) {
  std::error_code ignored;
  return std::filesystem::exists(folder / kName, ignored);
}

std::optional<Ensemble> saved_ensemble(const std::filesystem::path& folder) {
  std::string text;
  try {
    text = read_file(folder / kName, std::size_t{1} << 28);
  } catch (const InputError&) {
    return std::nullopt;
  }
  const std::string body = text.substr(text.find('\n') + 1);
  if (text != digest_line(body) + body) return std::nullopt;
  std::istringstream lines(body);
  Ensemble ensemble;
  std::size_t count = 0;
  lines >> ensemble.sampled >> ensemble.energy >> count;
  ensemble.members.resize(count);
  for (Ensemble::Member& member : ensemble.members) {
    bool stationary = false;
    double eigenvalue = 0.0;
    lines >> member.weight >> stationary >> eigenvalue;
    if (stationary) member.eigenvalue = eigenvalue;
  }
  if (!lines) return std::nullopt;
  for (std::string warning; std::getline(lines >> std::ws, warning);) ensemble.warnings.push_back(warning);
  return ensemble;
}

}  // namespace qprobe
