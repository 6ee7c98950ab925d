// Tie-breaking: finds the policy of least mean cost among the optimal policies.
#pragma once

#include "exact/search.hpp"

namespace cvarctp {

constexpr int kSafeRoute = -1;

// What is known about the least mean cost-to-go from a node, among the policies that attain
// W(budget).
struct MeanEntry {
  double budget;
  double mean;  // Exact if `solved`, and otherwise a lower bound.
  double worst = 0;
  int arc = kSafeRoute;
  bool solved = false;
  bool any_budget = false;  // Whether the policy from here on is independent of the budget.
  MeanEntry* next = nullptr;
};

// Branch and bound on the mean, over the drives that tie for the least excess. If drives tie on
// both, the safe route wins and then the first arc, so the policy does not depend on earlier
// searches.
class TieBreak {
 public:
  explicit TieBreak(Search& search) : search_(search), graph_(search.graph) {}

  // Returns the optimal shift whose policy has the least mean, or nothing if the work limit is
  // reached. The optimum must already be proven.
  std::optional<double> best_shift(WorkLimit& limit);
  // Returns the least mean at one shift, or nothing if the work limit is reached.
  std::optional<double> settle(double shift, WorkLimit& limit);
  // Returns the solved entry that applies at this budget, or null.
  const MeanEntry* solved(const Node& node, double budget) const;

 private:
  MeanEntry known(const Node& node, double budget) const;
  MeanEntry mean(Node& node, double budget, double cap);
  void mean_of_observation(Node& node, double cap, MeanEntry& entry);
  void mean_of_choice(Node& node, double cap, MeanEntry& entry);
  bool ties(Node& observation, double budget, double excess);

  Search& search_;
  Graph& graph_;
};

}  // namespace cvarctp
