// The search for the optimum: rounds of depth-first branch and bound, each at one budget.
#pragma once

#include <set>

#include "exact/graph.hpp"
#include "objective/objective.hpp"
#include "util/work_limit.hpp"

namespace cvarctp {

// A round visits a node only if its chance of being reached times its gap is above a threshold,
// which falls from round to round. So both bounds move early, and a poor drive is refuted by its
// likely outcomes alone.
class Search {
 public:
  Search(Graph& graph, bool worst_is_possible)
      : graph(graph), worst_is_possible(worst_is_possible) {}

  void aim_at(const Objective& objective);
  // Whether the optimum is proven. It can be called again when the allowance has run out.
  bool run(WorkLimit& limit);
  Range bounds();

  // Searches until W(budget) is known, or known to be at least `cap`.
  Range prove(Node& node, double budget, double cap);
  // How far above an excess another may be and still tie with it.
  double tolerance(double excess) const { return kTie * excess + 10 * noise_ + kTiny; }
  // Counts the work done, and says whether to stop.
  bool must_stop();
  void begin(WorkLimit& limit, double shift);

  Graph& graph;
  // Whatever is seen, the rest may cost all that the safe route allows for.
  // Then W(b) = 0 exactly if b >= safe.
  const bool worst_is_possible;
  Objective objective{graph.loss, {1, {}}};
  size_t memory_limit = 0;
  bool out_of_memory = false;
  size_t improvements = 0;  // How often a lower bound has been raised.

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
  double noise_ = 0;      // Excesses below this are rounding.
  double threshold_ = 0;  // This round's.
  double skipped_ = 0;    // The most that the round has passed over; 0 if it was exact.
  double root_threshold_ = kInfinity;
  uint32_t round_ = 0;
  size_t visits_ = 0;
  std::set<double> exact_shifts_;
  std::vector<Range> ranges_;
};

}  // namespace cvarctp
