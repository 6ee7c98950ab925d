// A lower bound on the optimal CVaR of a large instance, from a hierarchy of ever tighter window
// relaxations.
//
// Admissible for a plain problem with no readings, under independent variables or at most 64
// hypotheses with theta = 1. `holds_for` checks these conditions.
#pragma once

#include <deque>

#include "bounds/relaxation.hpp"
#include "objective/objective.hpp"

namespace cvarctp {

// The true hypothesis is revealed at the start, which can only lower the optimum, and each
// hypothesis has its own relaxation. Interruptions do not change the sequence of updates.
class RelaxationHierarchy {
 public:
  static bool holds_for(const Problem& problem, const Belief& belief) {
    return problem.plain && problem.first_reading == problem.variable_count() &&
           belief.coherent() && belief.hypotheses() <= kMostHypotheses;
  }
  RelaxationHierarchy(Problem problem, Belief belief, const Objective& objective);

  // Raises the bound. Returns true if it has converged or has used `memory` bytes.
  bool improve(size_t memory, WorkLimit& limit);
  double bound();

 private:
  static constexpr int kMostHypotheses = 64;
  struct Part {
    Part(const Problem& problem, Belief& belief, int hypothesis, int shares, double the_weight)
        : window(problem, belief, hypothesis), relaxation(window, shares), weight(the_weight) {}
    const Window window;
    Relaxation relaxation;
    double weight, owed = 0;
  };
  TailValues at_start();
  double shift();
  double sample();
  size_t bytes() const;
  const TailGrid& tails() const { return parts_[0].relaxation.tails; }

  const Problem problem_;  // A copy, so that this can run in a thread beside the search.
  std::deque<Part> parts_;
  const double alpha_;
  double work_ = 0, level_began_ = 0, next_check_ = 0, last_bound_ = 0;
  int level_ = 0;
  bool finished_ = false;
};

}  // namespace cvarctp
