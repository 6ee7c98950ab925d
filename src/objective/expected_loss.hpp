// The members shared by every loss whose expected value is stored as it is, so that outcomes mix
// linearly.
#pragma once

#include "objective/curve.hpp"

namespace cvarctp {

template <bool kIsStepped>
struct ExpectedLoss {
  static constexpr bool kStepped = kIsStepped;

  template <class Atom>
  double mixed(size_t count, Atom atom) const {
    double sum = 0;
    for (size_t i = 0; i < count; ++i) sum += atom(i).y * atom(i).x;
    for (size_t i = 0; i < count && sum < kTiny; ++i)
      if (atom(i).x > 0) sum = kTiny;
    return sum;
  }
  // A cap of kTiny asks only whether the loss is positive, which is the same for every outcome.
  template <class Atom>
  double room(double cap, double probability, size_t count, Atom other) const {
    return cap <= kTiny ? cap : (cap - mixed(count, other)) / probability;
  }
  void mix(Curve a, double a_weight, Curve b, double b_weight, Points& out) const {
    weighted_sum(a, a_weight, b, b_weight, out);
  }
  void curve_of(Points& atoms, Points& out) const { distribution_curve(atoms, kStepped, out); }
  double least_mean(Curve lower, double /*best*/) const { return lower.mean(); }
  double initial_budget(Point optimum) const { return optimum.x; }
};

}  // namespace cvarctp
