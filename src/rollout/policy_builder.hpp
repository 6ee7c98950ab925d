// A good complete policy for problems that are too large to solve.
#pragma once

#include <memory>
#include <unordered_map>

#include "rollout/rollouts.hpp"

namespace cvarctp {

// Writes out the guide's drive as a tree, with better moves where the chance of getting there pays
// for the simulation. Branches that are too unlikely end in the safe route, as does any branch that
// the safe route beats. No estimate enters the result: its value is a true upper bound.
class PolicyBuilder {
 public:
  PolicyBuilder(const Problem& problem, Belief& belief, const Objective& objective,
                ShortestPathCache& path_cache)
      : problem_(problem),
        belief_(belief),
        objective_(objective),
        path_cache_(path_cache),
        rollouts_(problem, belief, objective, path_cache) {}

  struct Result {
    std::unique_ptr<Plans> plans;
    const Plan* root = nullptr;
    double value = kInfinity;
  };
  // With about `drives` simulated drives for the first move, and at most `steps` steps and `leaves`
  // histories. If the allowance runs out it returns a smaller policy, or none. A policy that
  // `stands_alone` will not be planned again, so it prefers drives that a small tree can cover.
  Result grow(int drives, size_t steps, double leaves, bool stands_alone, WorkLimit& limit);

 private:
  struct Branch {
    const Plan* plan;
    double excess, mean;
  };
  // `safe` holds the ways to the goal, which are kept up to date along the way.
  CostToGo cost_to_go(const PathLabels& safe) {
    return problem_.left(information_) ? path_cache_.safe(information_)
                                       : CostToGo(problem_, safe.data());
  }
  Branch branch(Walk walk, const PathLabels& safe, uint64_t history, double reach);
  Branch follow_base_policy(Walk& walk, const PathLabels& safe, uint64_t history, double reach);
  Branch observation(const Walk& walk, int variable, const PathLabels& safe, uint64_t history,
                     double reach);

  const Problem& problem_;
  Belief& belief_;
  const Objective& objective_;
  ShortestPathCache& path_cache_;
  Rollouts rollouts_;
  WorkLimit* limit_ = nullptr;
  Plans* plans_ = nullptr;
  int drives_ = 0;
  double floor_ = 0, shift_ = 0;
  size_t branches_ = 0, most_branches_ = 0;
  bool cut_ = false;
  Information information_;
  Points atoms_;
  std::vector<int> open_;
  std::unordered_map<uint64_t, std::optional<Move>> moves_;
};

}  // namespace cvarctp
