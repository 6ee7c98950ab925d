// The online planner, for instances that the exact search cannot finish. Each move is a function of
// the state and the budget alone, so simulated drives, the node and a replay all make the same
// moves.
//
// It has no optimality guarantee. It needs a CVaR objective, a tabulated belief, no targets and no
// limit on observations.
#pragma once

#include <mutex>

#include "rollout/rollouts.hpp"

namespace cvarctp {

// Follows the best of a few base policies. Where drives are short, it also races each move against
// other candidate actions.
class OnlinePlanner {
 public:
  OnlinePlanner(Problem problem, Belief belief, Objective objective);
  ~OnlinePlanner();

  // Selects the base policy, and returns whether it has finished. Until then, moves follow the best
  // base policy so far.
  bool learn(WorkLimit& limit);
  bool can_move() const { return rollouts_.base_policy; }
  bool has_heuristic() const { return problem.plain; }
  bool races() const { return racing_drives_ > 0; }
  // Returns the best initial budget.
  double shift() const { return rollouts_.shift; }
  Move move(int vertex, const Information& information, double budget);
  // Returns the cost of a simulated drive in each of `count` worlds, from world `first` on. Each
  // drive begins with `first_observation`, unless that is kNone. Several threads may call this at
  // once. It returns fewer costs if the work limit is reached.
  std::vector<double> drives(int vertex, const Information& information, double budget,
                             int first_observation, uint64_t first, int count, WorkLimit& limit);

  const Problem problem;

 private:
  class Worker;
  bool racing_pays();
  std::unique_ptr<Worker> acquire_worker();
  void release_worker(std::unique_ptr<Worker> worker);

  Belief belief_;
  const Objective objective_;
  ShortestPathCache path_cache_;
  Rollouts rollouts_;
  double work_per_drive_ = 0;
  int racing_drives_ = 0;
  bool has_schedule_ = false, is_ready_ = false;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Worker>> idle_workers_;
};

}  // namespace cvarctp
