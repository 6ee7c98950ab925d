// Policies under construction. Equal subtrees are one object, so a tree becomes a small acyclic
// graph.
#pragma once

#include "problem/shortest_path_cache.hpp"

namespace cvarctp {

constexpr int kArrive = -1, kGiveUp = -2, kDrive = -3;

// One action (a link to drive, an observation, a visit or the end), and the policy after it.
struct Plan {
  int vertex;
  int action;  // The variable to observe, or one of the constants above.
  int link;
  int count;
  const Plan** next;  // One per outcome of an observation; null if no policy is safe after it.
  uint64_t* driven;   // A bit for each variable that later actions need to have been observed.
  double leaves;
};

// A policy as Python receives it. Each step is the index of its drive, its
// vertex, its action, and for each outcome the index of the next step or -1.
struct StepList {
  std::vector<std::vector<int>> drives, steps;
  double leaves = 0;
};

class Plans {
 public:
  Plans(const Problem& problem, bool coherent) : problem_(problem), coherent_(coherent) {}

  const Plan* end(CostToGo::End how);
  const Plan* drive(const std::vector<int>& links, const Plan* next);
  // `possible` lists the outcomes of positive probability.
  const Plan* observation(int vertex, int variable, const std::vector<const Plan*>& next,
                          const std::vector<int>& possible);
  // Follows the worst-case shortest path. It observes each unobserved edge, and then drives that
  // edge whatever the outcome.
  const Plan* safe_route(int vertex, const Information& information, const CostToGo& safe);

  static size_t count_steps(const Plan* root);
  StepList list(const Plan* root) const;

 private:
  const Plan* make(int vertex, int action, int link, const Plan* const* next, int count);

  const Problem& problem_;
  const bool coherent_;
  Arena arena_;
  Table<Plan> plans_;
  std::vector<std::array<int, 3>> route_;  // Triples of vertex, action and link.
  Information seen_;
};

}  // namespace cvarctp
