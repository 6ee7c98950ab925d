// Policies under construction. Equal parts are one object, so a tree folds into a small graph.
#pragma once

#include "problem/shortest_path_cache.hpp"

namespace cvarctp {

constexpr int kArrive = -1, kGiveUp = -2, kDrive = -3;

// One link of a drive, one look or visit, or the end; and all that follows.
struct Plan {
  int vertex;
  int action;  // The unknown to look at, or one of the constants above.
  int link;
  int count;
  const Plan** next;  // A look has one for each outcome, null if nothing is certain after it.
  uint64_t* driven;   // A bit for each unknown that must have been seen for what may follow.
  double leaves;
};

// The form in which Python takes a policy. A step is its drive's index, its vertex, its action and
// the index of the next step for each outcome, or -1.
struct StepList {
  std::vector<std::vector<int>> drives;
  std::vector<int> steps;
  int width = 0;
  double leaves = 0;
};

class Plans {
 public:
  Plans(const Problem& problem, bool coherent) : problem_(problem), coherent_(coherent) {}

  const Plan* end(CostToGo::End how);
  const Plan* drive(const std::vector<int>& links, const Plan* next);
  // `possible` lists the outcomes whose chance is above 0.
  const Plan* observation(int vertex, int variable, const std::vector<const Plan*>& next,
                          const std::vector<int>& possible);
  // Along the worst-case ways, looking at each unobserved edge and driving it whatever is seen.
  const Plan* safe_route(int vertex, const Information& information, const CostToGo& safe);

  static size_t count_steps(const Plan* root);
  StepList list(const Plan* root) const;

 private:
  const Plan* make(int vertex, int action, int link, const Plan* const* next, int count);

  const Problem& problem_;
  const bool coherent_;
  Arena arena_;
  Table<Plan> plans_;
  std::vector<std::array<int, 3>> route_;  // Vertices, actions and links.
  Information seen_;
};

}  // namespace cvarctp
