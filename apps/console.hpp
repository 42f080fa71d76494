// What the user sees while a command runs.
#pragma once

#include <chrono>
#include <string>

namespace qprobe {

void print_error(const std::string& message);
void print_warning(const std::string& message);

// A bar on a terminal, and a line now and then in a log. Short work shows nothing.
class ProgressDisplay {
 public:
  ProgressDisplay();
  ~ProgressDisplay() { clear(); }

  void update(const char* stage, double fraction);
  void clear();

 private:
  using Clock = std::chrono::steady_clock;

  bool relayed_;  // by the Python package, which draws each line over the last
  bool terminal_;
  bool drawn_ = false;
  std::string stage_;
  Clock::time_point stage_start_;
  double first_fraction_ = 0.0;
  double next_seconds_ = 0.0;
};

}  // namespace qprobe
