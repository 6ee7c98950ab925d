// Every objective is the least expected loss of the total cost, for a loss that never falls.
#pragma once

#include <algorithm>
#include <cmath>

#include "objective/curve.hpp"

namespace cvarctp {

// A hinge gives the excess over a budget, and a step the chance of exceeding it. An exponential
// loss is kept as its certainty equivalent, so that nothing overflows. That is a cost like any
// other, whose hinge is read at budgets from 0 down; only outcomes are mixed in another way.
struct Loss {
  enum Kind { kHinge, kStep, kExponential };
  Kind kind = kHinge;
  double rate = 0;  // Of the exponential.

  bool stepped() const { return kind == kStep; }
  Curve curve(const Points& points) const { return Curve(points, stepped()); }
  // Of a cost that is certain.
  double of(double cost, double budget) const {
    return stepped() && cost < kInfinity ? cost > budget : std::max(0.0, cost - budget);
  }
  // The same in units of cost, and such that its mean orders policies. For comparing samples.
  double sampled(double cost, double shift) const {
    if (kind == kExponential) return std::expm1(std::min(rate * (cost - shift), 50.0)) / rate;
    return of(cost, shift) * (stepped() ? std::abs(shift) : 1);
  }
  // No policy under this lower curve has a lower mean.
  double least_mean(Curve lower, double best) const {
    return kind == kExponential ? best : lower.mean();
  }

  // Mixes `count` values, each of which `atom` gives as x with its chance as y. Where the chances
  // sum to less than 1, the result is for `room`.
  template <class Atom>
  double mixed(size_t count, Atom atom) const {
    double sum = 0;
    if (kind != kExponential) {
      for (size_t i = 0; i < count; ++i) sum += atom(i).y * atom(i).x;
      for (size_t i = 0; i < count && sum < kTiny; ++i)
        if (atom(i).x > 0) sum = kTiny;
      return sum;
    }
    double most = 0, mass = 0, less = 0;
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
  // The value at which an outcome of this chance takes its mixture with the other atoms to `cap`.
  template <class Atom>
  double room(double cap, double chance, size_t count, Atom other) const {
    const double others = mixed(count, other);
    if (kind != kExponential) return cap <= kTiny ? cap : (cap - others) / chance;
    double mass = 0;  // 1 - chance would lose a small mass to rounding.
    for (size_t i = 0; i < count; ++i) mass += other(i).y;
    if (cap == kInfinity || mass == 0) return cap;
    const double more = -mass / chance * std::expm1(rate * (others - cap));
    return more > -1 ? cap + std::log1p(more) / rate : 0;
  }

  // The weights sum to 1.
  void mix(Curve a, double a_weight, Curve b, double b_weight, Points& out) const {
    if (kind != kExponential || a.size == 0 || b.size == 0)
      return weighted_sum(a, a_weight, b, b_weight, out);
    const Point both[] = {{a.x(0), a_weight}, {b.x(0), b_weight}};
    out.assign(1, {mixed(2, [&](size_t i) { return both[i]; }), 0});
  }
  // The curve of a distribution, given as (cost, chance) pairs, which may be reordered.
  void curve_of(Points& atoms, Points& out) const {
    if (kind != kExponential) return distribution_curve(atoms, stepped(), out);
    const double equivalent = mixed(atoms.size(), [&](size_t i) { return atoms[i]; });
    out.assign(equivalent < kInfinity, {equivalent, 0});
  }
};

}  // namespace cvarctp
