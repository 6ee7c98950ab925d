// The probability of each outcome, given an information state. The probability of a possible
// outcome is never rounded to 0.
#pragma once

#include <functional>
#include <optional>

#include "problem/problem.hpp"
#include "util/simd.hpp"

namespace cvarctp {

// Either a weighted set of hypotheses or a function that the caller supplies. Independent variables
// are the case of one hypothesis. Readings update their variable's probabilities under each
// hypothesis, by Bayes' rule.
class Belief {
 public:
  using Function = std::function<std::vector<double>(int variable, const Information&)>;

  explicit Belief(Function function) : function_(std::move(function)) {}
  // `table` is indexed by variable, outcome and hypothesis, and has `outcomes` rows per variable.
  Belief(std::vector<double> table, int outcomes, std::vector<double> log_weights, double theta)
      : table_(std::move(table)),
        log_weights_(std::move(log_weights)),
        outcomes_(outcomes),
        theta_(theta),
        coherent_(theta == 1) {
    for (double probability : table_)
      tempered_.push_back(theta > 0 ? theta * std::log(probability) : 0);
    for (double probability : table_) powers_.push_back(std::pow(probability, theta));
    const double most = *std::max_element(log_weights_.begin(), log_weights_.end());
    Product& prior = products_.emplace_back();
    for (double log : log_weights_) prior.sum += prior.weights.emplace_back(std::exp(log - most));
    // A lower bound on the logarithm of any positive weight times any positive probability.
    double least = *std::min_element(log_weights_.begin(), log_weights_.end()) - most;
    for (double probability : table_)
      if (probability > 0) least += std::max(theta, 1.0) * std::log(probability);
    may_underflow_ = least < std::log(kAccurate);
  }

  void attach(const Problem& problem) {
    problem_ = &problem;
    may_underflow_ |= problem.first_reading < problem.first_target;
  }

  // Whether the belief is one joint distribution, so that the order of observations does not
  // matter.
  bool coherent() const { return coherent_; }
  bool independent() const { return coherent_ && hypotheses() == 1; }
  int hypotheses() const { return static_cast<int>(log_weights_.size()); }
  double work() const { return function_ ? 30 : hypotheses() / (hypotheses() > 64 ? 256.0 : 64.0); }
  // Returns the outcome's probability under each hypothesis. The result is valid until the next
  // call.
  const double* likelihoods(int variable, int outcome, const Information& information) {
    const double* plain = &table_[row(variable, outcome)];
    const std::optional<Pair> likelihood = evidence(variable, information);
    if (!likelihood || outcome > 1) return plain;
    reweighed_.resize(hypotheses());
    for (int k = 0; k < hypotheses(); ++k) {
      const double total = likelihood_of(*likelihood, variable, k);
      reweighed_[k] =
          total > 0 ? positive_product(plain[k], (*likelihood)[outcome]) / total : plain[k];
    }
    return reweighed_.data();
  }

  // The unnormalised weights of the hypotheses, and their sum.
  struct Product {
    std::vector<double> weights;
    double sum = 0;
    size_t row = 0;  // The table row of the last factor.
  };
  // The result is valid until the next call. Factors are multiplied in the order of the variables,
  // so the last call's partial products are reused as far as the observations agree.
  const Product& posterior(const Information& information) {
    if (hypotheses() == 1) return products_[0];
    size_t depth = 0;
    for (int variable = 0; variable < problem_->first_reading; ++variable) {
      if (information[variable] < kFirstOutcome) {
        if (evidence(variable, information)) return by_logarithms(information);
        continue;
      }
      const size_t factor = row(variable, information[variable] - kFirstOutcome);
      if (++depth == products_.size()) products_.push_back(products_[0]);
      Product& product = products_[depth];
      if (depth < valid_ && product.row == factor) continue;
      product.sum = multiply(products_[depth - 1].weights.data(), &powers_[factor],
                             product.weights.data(), hypotheses());
      product.row = factor, valid_ = depth + 1;
    }
    // No factor exceeds 1, so a weight that has underflowed is negligible beside a sum of this
    // size. `mix` handles the outcomes that depend on such a weight.
    return products_[depth].sum > 1e-200 ? products_[depth] : by_logarithms(information);
  }

  void probabilities(int variable, const Information& information, std::vector<double>& out) {
    const Variable& observation = problem_->variables[variable];
    if (problem_->is_target(variable)) {
      out.assign(1, 1);
    } else if (observation.of != kNone) {
      probabilities(observation.of, information, out);
      out = {weighted(out[0], out[1], {observation.confusion[0][0], observation.confusion[1][0]}),
             weighted(out[0], out[1], {observation.confusion[0][1], observation.confusion[1][1]})};
    } else if (function_) {
      out = function_(variable, information);
      const std::optional<Pair> likelihood = evidence(variable, information);
      if (const double total = likelihood ? weighted(out[0], out[1], *likelihood) : 0; total > 0)
        for (int o : {0, 1}) out[o] = positive_product(out[o], (*likelihood)[o]) / total;
    } else {
      mix(variable, information, out);
    }
  }

 private:
  using Pair = std::array<double, 2>;

  // Underflow in the terms of a sum of products is negligible if the sum is at least this large.
  static constexpr double kAccurate = 1e-290;

  static double weighted(double first, double second, Pair weights) {
    return positive_product(first, weights[0]) + positive_product(second, weights[1]);
  }

  // Computes the posterior in log space, and leaves the logarithms of the weights in `logs_`.
  const Product& by_logarithms(const Information& information) {
    logs_ = log_weights_;
    const int count = hypotheses();
    double* weights = logs_.data();
    for (int variable = 0; variable < problem_->first_reading; ++variable) {
      if (information[variable] < kFirstOutcome) {
        if (const std::optional<Pair> likelihood = evidence(variable, information);
            likelihood && theta_ > 0)
          for (int k = 0; k < count; ++k)
            weights[k] += theta_ * std::log(likelihood_of(*likelihood, variable, k));
        continue;
      }
      const double* logs = &tempered_[row(variable, information[variable] - kFirstOutcome)];
      for (int k = 0; k < count; ++k) weights[k] += logs[k];
    }
    const double most = *std::max_element(weights, weights + count);
    double sum = 0;
    from_logarithms_.weights.resize(count);
    for (int k = 0; k < count; ++k)
      sum += from_logarithms_.weights[k] = std::exp(weights[k] -= most);
    from_logarithms_.sum = sum;
    return from_logarithms_;
  }

  void mix(int variable, const Information& information, std::vector<double>& out) {
    const Product& weighed = posterior(information);
    out.assign(outcomes_, 0);
    for (int outcome = 0; outcome < problem_->outcome_count(variable); ++outcome) {
      const double* probabilities = likelihoods(variable, outcome, information);
      const double sum = hypotheses() == 1
                             ? *probabilities
                             : dot(weighed.weights.data(), probabilities, hypotheses());
      out[outcome] = sum < kAccurate && may_underflow_
                         ? rare_probability(probabilities, information)
                         : sum / weighed.sum;
    }
  }

  // The slow path, for an outcome that only hypotheses of very small weight allow, or none.
  double rare_probability(const double* probabilities, const Information& information) {
    const double total = by_logarithms(information).sum;
    double sum = 0;
    bool possible = false;
    for (int k = 0; k < hypotheses(); ++k) {
      sum += from_logarithms_.weights[k] * probabilities[k];
      possible |= probabilities[k] > 0 && logs_[k] > -kInfinity;
    }
    return possible ? std::max(sum / total, kTiny) : 0;
  }

  // Returns the likelihood of the variable's readings under each outcome, if any has been taken.
  std::optional<Pair> evidence(int variable, const Information& information) const {
    std::optional<Pair> likelihood;
    for (int reading : problem_->variables[variable].readings) {
      if (information[reading] < kFirstOutcome) continue;
      if (!likelihood) likelihood = {1, 1};
      for (int o : {0, 1})
        (*likelihood)[o] = positive_product(
            (*likelihood)[o],
            problem_->variables[reading].confusion[o][information[reading] - kFirstOutcome]);
    }
    return likelihood;
  }
  double likelihood_of(Pair likelihood, int variable, int hypothesis) const {
    return weighted(table_[row(variable, 0) + hypothesis], table_[row(variable, 1) + hypothesis],
                    likelihood);
  }
  size_t row(int variable, int outcome) const {
    return (size_t(variable) * outcomes_ + outcome) * log_weights_.size();
  }

  const Problem* problem_ = nullptr;
  Function function_;
  std::vector<double> table_, tempered_, powers_, log_weights_, logs_, reweighed_;
  std::vector<Product> products_;
  Product from_logarithms_;
  size_t valid_ = 1;
  int outcomes_ = 0;
  double theta_ = 1;
  bool coherent_ = false, may_underflow_ = false;
};

}  // namespace cvarctp
