// 1 if the cost exceeds the budget, and otherwise 0. Its expected value is the probability of
// missing a deadline. Its curves are piecewise constant. loss.hpp describes the members.
#pragma once

#include "objective/expected_loss.hpp"

namespace cvarctp {

struct StepLoss : ExpectedLoss<true> {
  static constexpr const char* kName = "step";
  static constexpr size_t kParameters = 0;

  // Never arriving is worse than being late.
  double of(double cost, double budget) const {
    if (cost == kInfinity) return kInfinity;
    return cost > budget ? 1 : 0;
  }
  double sampled(double cost, double shift) const { return of(cost, shift) * sample_scale(shift); }
  double sample_scale(double shift) const { return std::abs(shift); }
  double rounding_noise(double /*shift*/, double /*alpha*/) const { return 0; }
};

}  // namespace cvarctp
