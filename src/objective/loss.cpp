#include "objective/loss.hpp"

#include <stdexcept>

namespace cvarctp {
namespace {

// The excess of the cost over the budget. It gives the mean, the CVaR and the worst case.
struct HingeLoss : Loss {
  HingeLoss() : Loss(/*stepped=*/false) {}

  bool gives_cvar() const override { return true; }
  double of(double cost, double budget) const override { return std::max(0.0, cost - budget); }
  // The CVaR divides the excess by alpha, so this much is a part in 10^14 of the shift.
  double rounding_noise(double shift, double alpha) const override {
    return 1e-14 * std::abs(shift) * alpha;
  }
};

// 1 if the cost exceeds the budget, and otherwise 0. Its expected value is the probability of
// missing a deadline.
struct StepLoss : Loss {
  StepLoss() : Loss(/*stepped=*/true) {}

  // Never arriving is worse than being late.
  double of(double cost, double budget) const override {
    if (cost == kInfinity) return kInfinity;
    return cost > budget ? 1 : 0;
  }
  double sample_scale(double shift) const override { return std::abs(shift); }
};

// exp(rate * cost). To avoid overflow it is stored as its certainty equivalent, which is a cost
// like any other: its curve is that cost's hinge, read at budgets of 0 and below. Only the mixing
// of outcomes differs from the hinge loss.
struct ExponentialLoss : Loss {
  explicit ExponentialLoss(double factor) : Loss(/*stepped=*/false, {factor}), rate(factor) {}
  const double rate;  // The risk factor, per unit of cost. It is positive.

  double of(double cost, double budget) const override { return std::max(0.0, cost - budget); }
  double sampled(double cost, double shift) const override {
    return std::expm1(std::min(rate * (cost - shift), 50.0)) / rate;
  }
  double least_mean(Curve /*lower*/, double best) const override { return best; }
  double initial_budget(Point optimum) const override { return optimum.y; }

  // A log-sum-exp of the normalised probabilities. `less` is `sum - 1`, kept apart so that a small
  // rate loses no accuracy.
  double mixed(const Point* atoms, size_t count) const override {
    double most = 0, mass = 0, sum = 0, less = 0;
    for (size_t i = 0; i < count; ++i)
      if (atoms[i].y > 0) most = std::max(most, atoms[i].x), mass += atoms[i].y;
    if (most == kInfinity || mass == 0) return most;
    for (size_t i = 0; i < count; ++i) {
      if (atoms[i].y == 0) continue;
      sum += atoms[i].y / mass * std::exp(rate * (atoms[i].x - most));
      less += atoms[i].y / mass * std::expm1(rate * (atoms[i].x - most));
    }
    return most + (less > -0.5 ? std::log1p(less) : std::log(sum)) / rate;
  }
  double room(double cap, double probability, const Point* others, size_t count) const override {
    double mass = 0;  // Subtracting from 1 would lose a small mass to rounding.
    for (size_t i = 0; i < count; ++i) mass += others[i].y;
    if (cap == kInfinity || mass == 0) return cap;
    const double more = -mass / probability * std::expm1(rate * (mixed(others, count) - cap));
    return more > -1 ? cap + std::log1p(more) / rate : 0;
  }
  void mix(Curve a, double a_weight, Curve b, double b_weight, Points& out) const override {
    if (a.size == 0 || b.size == 0) return out.clear();
    const Point both[] = {{a.x(0), a_weight}, {b.x(0), b_weight}};
    out.assign(1, {mixed(both, 2), 0});
  }
  void curve_of(Points& atoms, Points& out) const override {
    const double equivalent = mixed(atoms.data(), atoms.size());
    out.clear();
    if (equivalent < kInfinity) out.push_back({equivalent, 0});
  }
};

}  // namespace

std::shared_ptr<Loss> make_loss(const std::string& name, const std::vector<double>& parameters) {
  const size_t count = parameters.size();
  if (name == "hinge" && count == 0) return std::make_shared<HingeLoss>();
  if (name == "step" && count == 0) return std::make_shared<StepLoss>();
  if (name == "exponential" && count == 1) return std::make_shared<ExponentialLoss>(parameters[0]);
  throw std::invalid_argument("no loss '" + name + "' takes this number of parameters");
}

}  // namespace cvarctp
