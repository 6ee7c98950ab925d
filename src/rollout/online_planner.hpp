// The rover's moves where the search cannot finish. Each is a function of the state alone, so that
// simulated drives, the node and a replay all make the same ones.
#pragma once

#include <mutex>

#include "rollout/rollouts.hpp"

namespace cvarctp {

// It follows the best of a few guides, and where drives are short it races each move against its
// rivals. For any table of chances, with no target and no limit on looks.
class OnlinePlanner {
 public:
  OnlinePlanner(Problem problem, Belief belief, Objective objective);
  ~OnlinePlanner();

  // Whether it is ready. Until then its moves are those of what it has learnt so far.
  bool learn(WorkLimit& limit);
  bool can_move() const { return rollouts_.base_policy; }
  bool has_heuristic() const { return problem.plain; }
  bool races() const { return racing_drives_ > 0; }
  // The budget with which it is best to set out.
  double shift() const { return rollouts_.shift; }
  Move move(int vertex, const Information& information, double budget);
  // The cost of a drive in each of `count` worlds, from world `first` on. It begins with this look,
  // if any. Several threads may call this at once. It stops early if the allowance does.
  std::vector<double> drives(int vertex, const Information& information, double budget,
                             int first_observation, uint64_t first, int count, WorkLimit& limit);

  const Problem problem;

 private:
  class Worker;
  bool racing_pays();
  double drive(Worker& worker, int vertex, Information information, double budget,
               int first_observation, uint64_t world, WorkLimit& limit) const;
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
