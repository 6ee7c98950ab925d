// How long one call into the kernel may run.
#pragma once

#include <chrono>
#include <cmath>
#include <cstdint>
#include <functional>

namespace cvarctp {

// Work is counted so that a search that is not cut short by the clock is the same on every run.
// `poll` lets the caller show progress, see Ctrl-C, and return true to stop.
class WorkLimit {
 public:
  WorkLimit(double work, double seconds, std::function<bool()> poll)
      : work_(work), seconds_(seconds), poll_(std::move(poll)) {}
  // With no limit at all.
  WorkLimit() : WorkLimit(HUGE_VAL, HUGE_VAL, [] { return false; }) {}

  double used() const { return double(used_) / kTicksPerUnit; }
  bool spent() const { return spent_; }
  void end() { spent_ = true; }

  // One unit is about what visiting one node of a small problem takes.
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
  static constexpr int kTicksPerUnit =
      1024;  // What is used is counted in these, so that sums are exact.
  int64_t used_ = 0;
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
  double work_, seconds_, unclocked_ = 0, polled_ = 0;
  std::function<bool()> poll_;
  bool spent_ = false;
};

}  // namespace cvarctp
