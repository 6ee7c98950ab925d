// What is minimised, read off a curve.
#pragma once

#include <optional>

#include "objective/loss.hpp"

namespace cvarctp {

// Values this close, relative to their size, are a tie.
constexpr double kTie = 1e-10;

// A shift is often exactly the cost of some drive. Searching a hair above it keeps rounding from
// making that drive's excess positive.
inline double just_above(double shift) { return shift + 1e-12 * std::abs(shift); }

// The CVaR at `alpha`; the worst case if that is 0; or the expected loss at a given budget.
struct Query {
  // At alpha = 1 every shift up to the best case is optimal, and the excess over 0 is the mean.
  static Query tail(double alpha) {
    return {alpha, alpha == 1 ? std::optional(0.0) : std::nullopt};
  }

  double alpha;
  std::optional<double> budget;

  double value(double shift, double excess) const {
    if (budget) return excess;
    return excess == 0 ? shift : alpha > 0 ? shift + excess / alpha : kInfinity;
  }
  // The excess at which a shift gives this value.
  double excess(double shift, double value) const {
    if (budget) return value;
    return alpha > 0 ? (value - shift) * alpha : kTiny;
  }
  // The best shift as x, and its value as y. The least of a piecewise-linear function is at a
  // point.
  Point least(Curve curve) const {
    if (budget) return {*budget, curve.at(just_above(*budget))};
    Point best{0, kInfinity};
    for (uint32_t i = 0; i < curve.size; ++i) {
      const double here = value(curve.x(i), curve.points[i].y);
      if (here < best.y) best = {curve.x(i), here};
    }
    return best;
  }
};

// The loss determines the curves, and the query determines what is read from them.
struct Objective {
  Loss loss;
  Query query;

  // Whether this is the CVaR of the total cost at some alpha > 0, which includes the mean.
  bool is_cvar() const {
    return loss.gives_cvar() && query.alpha > 0 && query.budget == Query::tail(query.alpha).budget;
  }
};

}  // namespace cvarctp
