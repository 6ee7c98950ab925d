// The rover's moves on a long traverse. Each is a function of the state alone, so that simulated
// drives, the node and a replay all make the same ones.
#pragma once

#include "relaxation.hpp"
#include "rollouts.hpp"

namespace cvarctp {

// The bound at the start, raised level by level. It goes the same way however it is interrupted.
class Ladder {
 public:
  // A level is left when as much work again gains less than the share `stalled`.
  Ladder(const Window& window, double alpha, double stalled)
      : relaxation(window, alpha == 1 ? 1 : kMostShares), alpha_(alpha), stalled_(stalled) {}

  // Whether there is no more to gain, or `work` has been done in all.
  bool climb(double work, size_t memory, Allowance& allowance);
  double bound();
  double shift();

  Relaxation relaxation;
  int level = 0;

 private:
  const double alpha_, stalled_;
  double work_ = 0, level_began_ = 0, next_check_ = 0, last_bound_ = 0;
  bool finished_ = false;
};

class Pilot {
 public:
  Pilot(Problem problem, Belief belief, double alpha);

  // Whether it is ready. Until then its moves are those of what it has learnt so far.
  bool learn(Allowance& allowance);
  bool can_move() const { return ladder_.level > 0; }
  // With a lower bound on the excess over the budget.
  std::pair<Move, double> move(int vertex, const Information& information, double budget);
  // The cost of a drive in each of `count` worlds, from world `first` on. It begins with this look,
  // if any. Several threads may call this at once. It stops early if the allowance does.
  std::vector<double> drives(int vertex, const Information& information, double budget,
                             int first_look, uint64_t first, int count, Allowance& allowance) const;

  double bound() { return ladder_.bound(); }
  double shift() { return ladder_.shift(); }

  const Problem problem;

 private:
  class Seat;
  Belief belief_;
  const Window window_;
  Ladder ladder_;
};

}  // namespace cvarctp
