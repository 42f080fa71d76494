#include "console.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <set>

#include "base/quantities.hpp"

namespace qprobe {
namespace {

constexpr int kBarWidth = 30;

// mpirun gives its ranks a terminal for stdout even in a batch job, but a pipe for stderr even at a desk.
// What counts is where the launcher's own output goes.
bool shows_on_terminal() {
  if (std::getenv("OMPI_COMM_WORLD_RANK") == nullptr) return ::isatty(STDERR_FILENO) != 0;
  std::string target(64, '\0');
  const std::string link = fmt::format("/proc/{}/fd/2", ::getppid());
  return ::readlink(link.c_str(), target.data(), target.size()) > 0 &&
         (target.starts_with("/dev/pts/") || target.starts_with("/dev/tty"));
}

}  // namespace

void print_error(const std::string& message) {
  std::fputs(fmt::format("qprobe: {}\n", message).c_str(), stderr);
}

void print_warning(const std::string& message) {
  // `run` meets the design's warnings before its sweep and again when it reconstructs.
  static std::set<std::string> printed;
  if (printed.insert(message).second) print_error("warning: " + message);
}

ProgressDisplay::ProgressDisplay()
    : relayed_(std::getenv("QPROBE_RELAYS_PROGRESS") != nullptr),
      terminal_(relayed_ || shows_on_terminal()) {}

void ProgressDisplay::update(const char* stage, double fraction) {
  if (stage_ != stage) {
    stage_ = stage;
    stage_start_ = Clock::now();
    first_fraction_ = fraction;
    next_seconds_ = terminal_ ? 0.5 : 5.0;
  }
  const double seconds = std::chrono::duration<double>(Clock::now() - stage_start_).count();
  if (seconds < next_seconds_) return;
  next_seconds_ = seconds + (terminal_ ? 0.2 : std::clamp(seconds / 2.0, 10.0, 600.0));

  std::string line = stage_ + ": ";
  if (!std::isnan(fraction)) {
    if (terminal_)
      line += fmt::format("[{:<{}}] ", std::string(static_cast<std::size_t>(fraction * kBarWidth), '#'),
                          kBarWidth);
    line += fmt::format("{:.1f}% done, ", 100.0 * fraction);
  }
  line += format_seconds(seconds) + " elapsed";
  if (fraction > first_fraction_) {
    line += fmt::format(", about {} left",
                        format_seconds(seconds * (1.0 - fraction) / (fraction - first_fraction_)));
  }
  if (relayed_) return static_cast<void>(std::fputs(("qprobe: progress: " + line + "\n").c_str(), stderr));
  std::fputs((terminal_ ? "\r" + line + "\033[K" : line + "\n").c_str(), stderr);
  drawn_ = terminal_;
}

void ProgressDisplay::clear() {
  if (drawn_) std::fputs("\r\033[K", stderr);
  drawn_ = false;
}

}  // namespace qprobe
