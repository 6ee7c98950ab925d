// The chance of each outcome, given the information.
#pragma once

#include <cmath>
#include <functional>
#include <vector>

#include "problem.hpp"

namespace cvarctp {

// Hypotheses weighed in log space, or a function of the caller's. Independent unknowns are the case
// of one hypothesis.
class Belief {
 public:
  using Function = std::function<std::vector<double>(int unknown, const Information&)>;

  explicit Belief(Function function) : function_(std::move(function)) {}
  // `table` is indexed by unknown, outcome (of `outcomes`) and hypothesis.
  Belief(std::vector<double> table, int outcomes, std::vector<double> log_weights, double theta)
      : table_(std::move(table)),
        log_weights_(std::move(log_weights)),
        outcomes_(outcomes),
        coherent_(theta == 1) {
    for (double chance : table_) tempered_.push_back(theta > 0 ? theta * std::log(chance) : 0);
  }

  // One joint distribution: the order of looking does not matter.
  bool coherent() const { return coherent_; }
  bool independent() const { return coherent_ && hypotheses() == 1; }
  int hypotheses() const { return static_cast<int>(log_weights_.size()); }
  double work() const { return function_ ? 30 : hypotheses() / 64.0; }
  const double* likelihoods(int unknown, int outcome) const {
    return &table_[row(unknown, outcome)];
  }

  // The hypotheses' weights, which sum to 1.
  const std::vector<double>& posterior(const Information& information) {
    weights_ = log_weights_;
    const int count = hypotheses();
    if (count == 1) return weights_ = {1.0};
    double* weights = weights_.data();
    for (int unknown = 0; unknown < static_cast<int>(information.size()); ++unknown) {
      if (information[unknown] < kFirstOutcome) continue;
      const double* logs = &tempered_[row(unknown, information[unknown] - kFirstOutcome)];
      for (int k = 0; k < count; ++k) weights[k] += logs[k];
    }
    const double most = *std::max_element(weights, weights + count);
    double sum = 0;
    for (int k = 0; k < count; ++k) sum += weights[k] = std::exp(weights[k] - most);
    for (int k = 0; k < count; ++k) weights[k] /= sum;
    return weights_;
  }

  void chances(int unknown, const Information& information, std::vector<double>& out) {
    if (function_) {
      out = function_(unknown, information);
      return;
    }
    const std::vector<double>& weights = posterior(information);
    out.assign(outcomes_, 0);
    for (int outcome = 0; outcome < outcomes_; ++outcome) {
      const double* chances = likelihoods(unknown, outcome);
      double sum = 0;
      for (int k = 0; k < hypotheses(); ++k) sum += weights[k] * chances[k];
      out[outcome] = sum;
    }
  }

 private:
  size_t row(int unknown, int outcome) const {
    return (size_t(unknown) * outcomes_ + outcome) * log_weights_.size();
  }

  Function function_;
  std::vector<double> table_, tempered_, log_weights_, weights_;
  int outcomes_ = 0;
  bool coherent_ = false;
};

}  // namespace cvarctp
