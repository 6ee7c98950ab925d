// The objective: a loss, and a query that reads the value to minimise from a curve.
#pragma once

#include <optional>
#include <stdexcept>

#include "objective/loss.hpp"

namespace cvarctp {

// Two values tie if their relative difference is below this.
constexpr double kTie = 1e-10;

// A shift often equals the cost of some path exactly. Searching slightly above it prevents rounding
// error from making that path's excess positive.
inline double just_above(double shift) { return shift + 1e-12 * std::abs(shift); }

// With a `budget`, the expected loss at that budget; `alpha` then only scales the rounding noise.
// Otherwise the CVaR at `alpha`, or the worst case if `alpha` is 0.
struct Query {
  double alpha;
  std::optional<double> budget;

  double value(double shift, double excess) const {
    if (budget) return excess;
    return excess == 0 ? shift : alpha > 0 ? shift + excess / alpha : kInfinity;
  }
  // Returns the excess at which a shift gives this value. The worst case allows no positive excess.
  double excess(double shift, double value) const {
    if (budget) return value;
    return alpha > 0 ? (value - shift) * alpha : kTiny;
  }
  // Returns the optimal shift as x and its value as y. A piecewise-linear function has its minimum
  // at a breakpoint.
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
  Objective(std::shared_ptr<Loss> the_loss, double alpha, std::optional<double> budget)
      : loss(std::move(the_loss)), query{alpha, budget} {
    if (!budget && !loss->gives_cvar())
      throw std::invalid_argument("this loss can only be read at a budget");
    // At alpha = 1 every shift up to the best case is optimal, and the excess over 0 is the mean.
    if (!budget && alpha == 1) query.budget = 0;
  }

  std::shared_ptr<Loss> loss;
  Query query;

  // Whether this is the CVaR of the total cost at some alpha > 0, which includes the mean.
  bool is_cvar() const {
    return loss->gives_cvar() && query.alpha > 0 &&
           (query.alpha == 1 ? query.budget == 0.0 : !query.budget);
  }
};

}  // namespace cvarctp
