// Choosing a guide, and improving on its next move, by simulated drives in paired worlds.
#pragma once

#include "objective/objective.hpp"
#include "rollout/base_policy.hpp"
#include "util/work_limit.hpp"

namespace cvarctp {

// The outcome of an unknown in a numbered world. The last one that can happen takes up any
// rounding.
inline int drawn(const std::vector<double>& probabilities, uint64_t world, int variable) {
  double uniform =
      double(mix_hash(mix_hash(1, world), variable + 1) >> 11) / double(uint64_t{1} << 53);
  int outcome = 0;
  for (size_t o = 0; o < probabilities.size() && uniform >= 0; uniform -= probabilities[o++])
    if (probabilities[o] > 0) outcome = int(o);
  return outcome;
}

// Outcomes are drawn from the belief as they are observed, so this is sound for every belief.
class Rollouts {
 public:
  // For a pilot, what has been simulated is kept from one choice to the next; and in a plain
  // problem its guides have prospects, which look at more than a stored tree has room for.
  Rollouts(const Problem& problem, Belief& belief, const Objective& objective,
           ShortestPathCache& path_cache, bool is_online = false)
      : problem_(problem),
        belief_(belief),
        objective_(objective),
        path_cache_(path_cache),
        is_online_(is_online) {}
  // Takes up what another has chosen, for use in another thread.
  void adopt(const Rollouts& other);

  // Picks the best of a few guides, and the shift at which it does best. A drive less likely than
  // `rare` would not fit in the policy, and is charged the safe route as well. False if the
  // allowance ran out.
  bool choose_base_policy(int drives, double rare, WorkLimit& limit);
  // From now on guides with prospects mind how far they are ahead of the shift that was picked.
  void keep_schedule();
  // A move that is clearly better than the guide's own, if `drives` drives of each can find one.
  std::optional<Move> better_move(const Walk& walk, const Information& information, int drives,
                                  WorkLimit& limit);
  void make(const Move& move, Walk& walk, const Information& information) const;

  BasePolicy* base_policy = nullptr;
  double shift = 0;
  double raced_gain = 0;  // What the better moves seemed to save, where guides have prospects.
  double tried_work = 0, tried_drives = 0;  // In choosing a guide.

 private:
  // With what it has saved, world by world, and what the guide takes it to lose, if it can tell.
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
  std::vector<std::vector<double>> tried_;  // By guide: its cost in each world so far.
  double stranded_ = 0;                     // What a drive that can go nowhere is taken to cost.
  double excess_ = 0;       // Of the chosen guide: how far its tail lies above the shift.
  double probability_ = 1;  // Of the last drive.
  Walk walk_{0};
  Information information_;
  std::vector<double> probabilities_;
};

}  // namespace cvarctp
