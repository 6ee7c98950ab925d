// Builds a complete policy by rollouts, for problems that are too large to solve exactly.
//
// The policy has no optimality guarantee. Its value contains no estimate, so it is an upper bound
// on the optimum for every belief and feature.
#pragma once

#include "rollout/rollouts.hpp"

namespace cvarctp {

// Unrolls the base policy into a tree, and improves its moves wherever the probability of reaching
// them justifies the simulation. An improbable branch ends in the safe route, as does any branch
// that the safe route beats.
class PolicyBuilder {
 public:
  PolicyBuilder(const Problem& problem, Belief& belief, const Objective& objective,
                ShortestPathCache& path_cache)
      : problem_(problem),
        belief_(belief),
        objective_(objective),
        path_cache_(path_cache),
        rollouts_(problem, belief, objective, path_cache) {}

  using Result = std::optional<std::pair<StepList, double>>;  // The policy and its value.
  // Simulates about `drives` drives for the first move, and builds at most `steps` steps and
  // `leaves` histories. If the work limit is reached, it returns a smaller policy or none. A policy
  // that `stands_alone` will not be replanned, so it prefers drives that a small tree can cover.
  Result grow(int drives, size_t steps, double leaves, bool stands_alone, WorkLimit& limit);

 private:
  struct Branch {
    const Plan* plan;
    double excess, mean;
  };
  // `safe` holds the worst-case paths to the goal, which are updated after each observation.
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
