// The limits on work and time for one call into the kernel.
#pragma once

#include <chrono>
#include <cmath>
#include <cstdint>
#include <functional>

namespace cvarctp {

// Work is counted so that a search is deterministic unless the time limit ends it. `poll` lets the
// caller report progress and handle Ctrl-C, and returns true to stop.
class WorkLimit {
 public:
  WorkLimit(double work, double seconds, std::function<bool()> poll)
      : work_(work), seconds_(seconds), poll_(std::move(poll)) {}
  // Sets no limit.
  WorkLimit() : WorkLimit(HUGE_VAL, HUGE_VAL, [] { return false; }) {}

  double used() const { return double(used_) / kTicksPerUnit; }
  bool spent() const { return spent_; }
  void end() { spent_ = true; }

  // Returns whether a limit has been reached. One unit of work is about one node visit in a small
  // problem.
  bool spend(double work) {
    used_ += int64_t(work * kTicksPerUnit);
    if ((work_ -= work) < 0) spent_ = true;
    if ((unclocked_ += work) < 64 || spent_) return spent_;
    unclocked_ = 0;
    const double now = std::chrono::duration<double>(Clock::now() - start_).count();
    if (now > polled_ + 0.02) {
      polled_ = now;
      spent_ = poll_();
    }
    return spent_ = spent_ || now > seconds_;
  }

 private:
  // Used work is counted in integer ticks, so that its sums are exact.
  static constexpr int kTicksPerUnit = 1024;
  int64_t used_ = 0;
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
  double work_, seconds_, unclocked_ = 0, polled_ = 0;
  std::function<bool()> poll_;
  bool spent_ = false;
};

}  // namespace cvarctp
