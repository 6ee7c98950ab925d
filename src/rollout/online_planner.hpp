// The rover's moves where the search cannot finish. Each is a function of the state alone, so that
// simulated drives, the node and a replay all make the same ones.
#pragma once

#include <mutex>

#include "rollout/rollouts.hpp"

namespace cvarctp {

// It follows the best of a few guides, and where drives are short it races each move against its
// rivals. For any table of chances, with no target and no limit on looks.
class Pilot {
 public:
  Pilot(Problem problem, Belief belief, Objective objective);
  ~Pilot();

  // Whether it is ready. Until then its moves are those of what it has learnt so far.
  bool learn(Allowance& allowance);
  bool can_move() const { return rollouts_.guide; }
  bool has_prospects() const { return problem.plain; }
  bool races() const { return racing_drives_ > 0; }
  // The budget with which it is best to set out.
  double shift() const { return rollouts_.shift; }
  Move move(int vertex, const Information& information, double budget);
  // The cost of a drive in each of `count` worlds, from world `first` on. It begins with this look,
  // if any. Several threads may call this at once. It stops early if the allowance does.
  std::vector<double> drives(int vertex, const Information& information, double budget,
                             int first_look, uint64_t first, int count, Allowance& allowance);

  const Problem problem;

 private:
  class Seat;
  bool racing_pays();
  double drive(Seat& seat, int vertex, Information information, double budget, int first_look,
               uint64_t world, Allowance& allowance) const;
  std::unique_ptr<Seat> take_seat();
  void leave(std::unique_ptr<Seat> seat);

  Belief belief_;
  const Objective objective_;
  Atlas atlas_;
  Rollouts rollouts_;
  double work_a_drive_ = 0;
  int racing_drives_ = 0;
  bool has_schedule_ = false, is_ready_ = false;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Seat>> free_seats_;
};

}  // namespace cvarctp
