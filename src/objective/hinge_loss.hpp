// The excess of the cost over the budget. It gives the mean, the CVaR and the worst case. Its
// curves are piecewise linear. loss.hpp describes the members.
#pragma once

#include "objective/expected_loss.hpp"

namespace cvarctp {

struct HingeLoss : ExpectedLoss<false> {
  static constexpr const char* kName = "hinge";
  static constexpr size_t kParameters = 0;

  double of(double cost, double budget) const { return std::max(0.0, cost - budget); }
  double sampled(double cost, double shift) const { return of(cost, shift); }
  double sample_scale(double /*shift*/) const { return 1; }
  // The CVaR divides the excess by alpha, so this much is a part in 10^14 of the shift.
  double rounding_noise(double shift, double alpha) const {
    return 1e-14 * std::abs(shift) * alpha;
  }
};

}  // namespace cvarctp
