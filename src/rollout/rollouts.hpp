// Selects a base policy, and improves on its next move, by rollouts with common random numbers.
//
// The results are sample estimates and not bounds. They only select actions.
#pragma once

#include "objective/objective.hpp"
#include "rollout/base_policy.hpp"
#include "util/work_limit.hpp"

namespace cvarctp {

// Samples a variable's outcome in a numbered world. The last possible outcome absorbs any rounding
// error.
inline int drawn(const std::vector<double>& probabilities, uint64_t world, int variable) {
  double uniform = to_uniform(mix_hash(mix_hash(1, world), variable + 1));
  int outcome = 0;
  for (size_t o = 0; o < probabilities.size() && uniform >= 0; uniform -= probabilities[o++])
    if (probabilities[o] > 0) outcome = int(o);
  return outcome;
}

// Outcomes are sampled from the belief in the order of observation, which is valid for every
// belief.
class Rollouts {
 public:
  // If `is_online`, samples are kept from one selection to the next, and in a plain problem the
  // base policies use the cost-to-go heuristic. These make more observations than a stored tree has
  // room for.
  Rollouts(const Problem& problem, Belief& belief, const Objective& objective,
           ShortestPathCache& path_cache, bool is_online = false)
      : problem_(problem),
        belief_(belief),
        objective_(objective),
        path_cache_(path_cache),
        is_online_(is_online) {}
  // Copies the base policy that `other` has selected, for use in another thread.
  void adopt(const Rollouts& other);

  // Selects the best of a few base policies, and its best shift. A drive whose probability is below
  // `rare` would not fit in the policy, so it is also charged the safe route's cost. Returns false
  // if the work limit is reached, or if no world has a path.
  bool choose_base_policy(int drives, double rare, WorkLimit& limit);
  // Makes the heuristic base policies adapt their caution to their lead over the selected shift.
  void keep_schedule();
  // Returns a move that is clearly better than the base policy's, if `drives` rollouts of each
  // candidate find one.
  std::optional<Move> better_move(const Walk& walk, const Information& information, int drives,
                                  WorkLimit& limit);

  BasePolicy* base_policy = nullptr;
  double shift = 0;
  double raced_gain = 0;  // The estimated saving of the better moves, under the heuristic.
  double tried_work = 0, tried_drives = 0;  // Totals over the selection of a base policy.

 private:
  // A candidate action. `handicap` is its extra cost according to the heuristic, if there is one.
  // `sum` and `squares` accumulate its saving in each world.
  struct Candidate {
    Move move;
    std::optional<double> handicap;
    double sum = 0, squares = 0;
  };
  double drive(BasePolicy& rule, const Walk& from, const Information& seen, const Move* first,
               uint64_t world, WorkLimit& limit);
  bool make_base_policies(WorkLimit& limit);
  void make_penalty_policies(double best_cost, WorkLimit& limit);
  std::vector<Candidate> candidates_at(const Walk& walk, const Information& information);

  const Problem& problem_;
  Belief& belief_;
  const Objective& objective_;
  ShortestPathCache& path_cache_;
  const bool is_online_;
  std::vector<BasePolicy> base_policies_;
  std::vector<std::vector<double>> tried_;  // Each base policy's cost in each world so far.
  double stranded_ = 0;     // The cost charged to a drive that cannot reach the goal.
  double excess_ = 0;       // The selected base policy's CVaR minus its shift.
  double probability_ = 1;  // The probability of the last drive.
  Walk walk_{0};
  Information information_;
  std::vector<double> probabilities_;
};

}  // namespace cvarctp
