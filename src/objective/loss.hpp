// Every objective is the least expected loss of the total cost, for a non-decreasing loss.
#pragma once

#include <stdexcept>
#include <string>
#include <variant>

#include "objective/exponential_loss.hpp"
#include "objective/hinge_loss.hpp"
#include "objective/step_loss.hpp"

namespace cvarctp {

// The registry. Each loss is an aggregate whose fields are its parameters, in order. It has the
// constants kName, kParameters and kStepped (the shape of its curves), and the members that `Loss`
// forwards.
using AnyLoss = std::variant<HingeLoss, StepLoss, ExponentialLoss>;

// Dispatches through a variant, so that the inner loops make no virtual calls.
class Loss {
 public:
  // Throws std::invalid_argument for an unknown name or the wrong number of parameters.
  Loss(const std::string& name, std::vector<double> parameters)
      : parameters_(std::move(parameters)),
        loss_(find(name)),
        stepped_(std::visit([](auto& loss) { return loss.kStepped; }, loss_)) {}

  bool operator==(const Loss& other) const {
    return loss_.index() == other.loss_.index() && parameters_ == other.parameters_;
  }
  // Whether the value of a tail query is the CVaR of the cost.
  bool gives_cvar() const { return std::holds_alternative<HingeLoss>(loss_); }
  Curve curve(const Points& points) const { return Curve(points, stepped_); }
  // The curve of a deterministic cost.
  StoredCurve certain(double cost) const { return StoredCurve(cost, stepped_); }

  // The loss of a deterministic cost.
  double of(double cost, double budget) const {
    return std::visit([&](auto& loss) { return loss.of(cost, budget); }, loss_);
  }
  // The loss of one simulated cost, in units of cost, such that its sample mean orders policies.
  double sampled(double cost, double shift) const {
    return std::visit([&](auto& loss) { return loss.sampled(cost, shift); }, loss_);
  }
  // The factor that converts the objective's value to units of cost.
  double sample_scale(double shift) const {
    return std::visit([&](auto& loss) { return loss.sample_scale(shift); }, loss_);
  }
  // The shift to pass to `sampled`, given the result of `Query::least`.
  double initial_budget(Point optimum) const {
    return std::visit([&](auto& loss) { return loss.initial_budget(optimum); }, loss_);
  }
  // The absolute difference in expected loss that the search treats as rounding error.
  double rounding_noise(double shift, double alpha) const {
    return std::visit([&](auto& loss) { return loss.rounding_noise(shift, alpha); }, loss_);
  }
  // A lower bound on the mean cost of every policy of a node, from its lower curve and best case.
  double least_mean(Curve lower, double best) const {
    return std::visit([&](auto& loss) { return loss.least_mean(lower, best); }, loss_);
  }
  // Mixes `count` values. `atom(i)` returns a value as x and its probability as y. The result must
  // be positive if a possible value is.
  template <class Atom>
  double mixed(size_t count, Atom atom) const {
    return std::visit([&](auto& loss) { return loss.mixed(count, atom); }, loss_);
  }
  // The value at which an outcome of this probability takes its mixture with the other atoms to
  // `cap`. An overestimate only costs time.
  template <class Atom>
  double room(double cap, double probability, size_t count, Atom other) const {
    return std::visit([&](auto& loss) { return loss.room(cap, probability, count, other); }, loss_);
  }
  // Mixes two curves. The weights are positive and sum to 1.
  void mix(Curve a, double a_weight, Curve b, double b_weight, Points& out) const {
    std::visit([&](auto& loss) { loss.mix(a, a_weight, b, b_weight, out); }, loss_);
  }
  // The curve of a distribution, given as (cost, probability) pairs, which may be reordered.
  void curve_of(Points& atoms, Points& out) const {
    std::visit([&](auto& loss) { loss.curve_of(atoms, out); }, loss_);
  }

 private:
  template <class Kind, size_t... kIndex>
  Kind make(std::index_sequence<kIndex...>) const {
    return Kind{parameters_[kIndex]...};
  }
  template <size_t kIndex = 0>
  AnyLoss find(const std::string& name) const {
    using Kind = std::variant_alternative_t<kIndex, AnyLoss>;
    if (name == Kind::kName && parameters_.size() == Kind::kParameters)
      return make<Kind>(std::make_index_sequence<Kind::kParameters>());
    if constexpr (kIndex + 1 < std::variant_size_v<AnyLoss>) return find<kIndex + 1>(name);
    throw std::invalid_argument("no loss '" + name + "' takes this number of parameters");
  }

  std::vector<double> parameters_;
  AnyLoss loss_;
  bool stepped_;
};

}  // namespace cvarctp
