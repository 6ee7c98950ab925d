// Every objective is the least expected loss of the total cost, for a non-decreasing loss.
#pragma once

#include <string>
#include <typeinfo>

#include "objective/curve.hpp"

namespace cvarctp {

// The defaults suit a loss whose expected value is stored as it is, so that outcomes mix linearly.
// An atom is a value as x and its probability as y.
class Loss {
 public:
  explicit Loss(bool stepped, std::vector<double> parameters = {})
      : stepped_(stepped), parameters_(std::move(parameters)) {}
  virtual ~Loss() = default;

  bool operator==(const Loss& other) const {
    return typeid(*this) == typeid(other) && parameters_ == other.parameters_;
  }
  Curve curve(const Points& points) const { return Curve(points, stepped_); }
  // The curve of a deterministic cost.
  StoredCurve certain(double cost) const { return StoredCurve(cost, stepped_); }

  // Whether the value of a query with no budget is the CVaR of the cost.
  virtual bool gives_cvar() const { return false; }
  // The loss of a deterministic cost.
  virtual double of(double cost, double budget) const = 0;
  // The loss of one simulated cost, in units of cost, such that its sample mean orders policies.
  virtual double sampled(double cost, double shift) const {
    return of(cost, shift) * sample_scale(shift);
  }
  // The factor that converts the objective's value to units of cost.
  virtual double sample_scale(double /*shift*/) const { return 1; }
  // The shift to pass to `sampled`, given the result of `Query::least`.
  virtual double initial_budget(Point optimum) const { return optimum.x; }
  // The absolute difference in expected loss that the search treats as rounding error.
  virtual double rounding_noise(double /*shift*/, double /*alpha*/) const { return 0; }
  // A lower bound on the mean cost of every policy of a node, from its lower curve and best case.
  virtual double least_mean(Curve lower, double /*best*/) const { return lower.mean(); }
  // Mixes `count` atoms. The result must be positive if a possible value is.
  virtual double mixed(const Point* atoms, size_t count) const {
    double sum = 0;
    for (size_t i = 0; i < count; ++i) sum += atoms[i].y * atoms[i].x;
    for (size_t i = 0; i < count && sum < kTiny; ++i)
      if (atoms[i].x > 0) sum = kTiny;
    return sum;
  }
  // The value at which an outcome of this probability takes its mixture with the other atoms to
  // `cap`. An overestimate only costs time.
  virtual double room(double cap, double probability, const Point* others, size_t count) const {
    // A cap of kTiny asks only whether the loss is positive, which is the same for every outcome.
    return cap <= kTiny ? cap : (cap - mixed(others, count)) / probability;
  }
  // Mixes two curves. The weights are positive and sum to 1.
  virtual void mix(Curve a, double a_weight, Curve b, double b_weight, Points& out) const {
    weighted_sum(a, a_weight, b, b_weight, out);
  }
  // The curve of a distribution of costs. The atoms may be reordered.
  virtual void curve_of(Points& atoms, Points& out) const {
    distribution_curve(atoms, stepped_, out);
  }

 private:
  const bool stepped_;  // The shape of its curves.
  const std::vector<double> parameters_;
};

// The registry. Throws std::invalid_argument for an unknown name or the wrong number of parameters.
std::shared_ptr<Loss> make_loss(const std::string& name, const std::vector<double>& parameters);

}  // namespace cvarctp
