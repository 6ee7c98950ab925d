// The exact search: rounds of depth-first branch and bound, each at one budget.
#pragma once

#include <set>

#include "exact/graph.hpp"
#include "objective/objective.hpp"
#include "util/work_limit.hpp"

namespace cvarctp {

// A round visits a node only if the probability of reaching it times its gap exceeds a threshold,
// which falls from round to round. Both bounds therefore improve early, and a poor drive is refuted
// by its likely outcomes alone. The threshold only defers nodes. It ends at zero, so no outcome is
// ever pruned for being improbable.
class Search {
 public:
  Search(Graph& graph, bool worst_is_possible)
      : graph(graph), worst_is_possible(worst_is_possible) {}

  void aim_at(const Objective& objective);
  // Returns whether the search is complete. If the work limit interrupts it, it can be called
  // again.
  bool run(WorkLimit& limit);
  Range bounds();

  // Searches until W(budget) is known exactly, or is known to be at least `cap`.
  Range prove(Node& node, double budget, double cap);
  // Another excess ties with this one if it is less than this much above it. With no rounding
  // noise, as for the worst case and a deadline, only zero ties with zero.
  double tolerance(double excess) const { return kTie * excess + 10 * noise_ + kTiny; }
  // Accounts for the work done, and returns whether a limit has been reached.
  bool must_stop();
  void begin(WorkLimit& limit, double shift);

  Graph& graph;
  // Whether the safe route's worst case remains possible after any observations. If so, W(b) = 0
  // exactly when b >= safe, and the least worst case needs no search.
  const bool worst_is_possible;
  Objective objective{graph.loss, 1, 0.0};
  size_t memory_limit = 0;
  bool out_of_memory = false;
  size_t improvements = 0;  // The number of times that a lower bound has been raised.

 private:
  Range solve(Node& node, double budget, double cap, double reach);
  Range solve_observation(Node& node, double budget, double cap, double reach);
  Range solve_choice(Node& node, double budget, double cap, double reach);
  Range refute(Node& node, double budget, double cap, double reach);
  double gap(Range range, const Node& node) const;
  bool is_closed(Range range) const {
    return range.lower >= range.upper * (1 - kTie / 20) - noise_;
  }

  WorkLimit* limit_ = nullptr;
  double noise_ = 0;      // Differences in excess below this are rounding error.
  double threshold_ = 0;  // The threshold of the current round.
  double skipped_ = 0;    // The largest weighted gap that the round deferred, or 0 if none.
  double root_threshold_ = kInfinity;
  uint32_t round_ = 0;
  size_t visits_ = 0;
  std::set<double> exact_shifts_;
  std::vector<Range> ranges_;  // A stack of the bounds of drives.
  Points lowers_, uppers_;     // Stacks of the bounds of outcomes, each with its probability.
};

}  // namespace cvarctp
