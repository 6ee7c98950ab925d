// exp(rate * cost). To avoid overflow it is stored as its certainty equivalent, which is a cost
// like any other: its curve is that cost's hinge, read at budgets of 0 and below. Only the mixing
// of outcomes differs from the hinge loss. loss.hpp describes the members.
#pragma once

#include "objective/curve.hpp"

namespace cvarctp {

struct ExponentialLoss {
  static constexpr const char* kName = "exponential";
  static constexpr size_t kParameters = 1;
  static constexpr bool kStepped = false;
  double rate;  // The risk factor, per unit of cost. It is positive.

  double of(double cost, double budget) const { return std::max(0.0, cost - budget); }
  double sampled(double cost, double shift) const {
    return std::expm1(std::min(rate * (cost - shift), 50.0)) / rate;
  }
  double sample_scale(double /*shift*/) const { return 1; }
  double rounding_noise(double /*shift*/, double /*alpha*/) const { return 0; }
  double least_mean(Curve /*lower*/, double best) const { return best; }
  double initial_budget(Point optimum) const { return optimum.y; }

  // A log-sum-exp of the normalised probabilities. `less` is `sum - 1`, kept apart so that a small
  // rate loses no accuracy.
  template <class Atom>
  double mixed(size_t count, Atom atom) const {
    double most = 0, mass = 0, sum = 0, less = 0;
    for (size_t i = 0; i < count; ++i)
      if (atom(i).y > 0) most = std::max(most, atom(i).x), mass += atom(i).y;
    if (most == kInfinity || mass == 0) return most;
    for (size_t i = 0; i < count; ++i) {
      if (atom(i).y == 0) continue;
      sum += atom(i).y / mass * std::exp(rate * (atom(i).x - most));
      less += atom(i).y / mass * std::expm1(rate * (atom(i).x - most));
    }
    return most + (less > -0.5 ? std::log1p(less) : std::log(sum)) / rate;
  }
  template <class Atom>
  double room(double cap, double probability, size_t count, Atom other) const {
    double mass = 0;  // Subtracting from 1 would lose a small mass to rounding.
    for (size_t i = 0; i < count; ++i) mass += other(i).y;
    if (cap == kInfinity || mass == 0) return cap;
    const double more = -mass / probability * std::expm1(rate * (mixed(count, other) - cap));
    return more > -1 ? cap + std::log1p(more) / rate : 0;
  }
  void mix(Curve a, double a_weight, Curve b, double b_weight, Points& out) const {
    if (a.size == 0 || b.size == 0) return out.clear();
    const Point both[] = {{a.x(0), a_weight}, {b.x(0), b_weight}};
    out.assign(1, {mixed(2, [&](size_t i) { return both[i]; }), 0});
  }
  void curve_of(Points& atoms, Points& out) const {
    const double equivalent = mixed(atoms.size(), [&](size_t i) { return atoms[i]; });
    out.clear();
    if (equivalent < kInfinity) out.push_back({equivalent, 0});
  }
};

}  // namespace cvarctp
