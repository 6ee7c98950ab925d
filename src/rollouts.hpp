// Choosing a guide, and improving on its next move, by simulated drives in paired worlds.
#pragma once

#include "allowance.hpp"
#include "guide.hpp"
#include "loss.hpp"
#include "objective.hpp"

namespace cvarctp {

// A drive over known links and the look that ends it.
struct Move {
  std::vector<int> links;
  int unknown;
};

// The outcome of an unknown in a numbered world. The last one that can happen takes up any
// rounding.
inline int drawn(const std::vector<double>& chances, uint64_t world, int unknown) {
  double luck = double(mix_hash(mix_hash(1, world), unknown + 1) >> 11) / double(uint64_t{1} << 53);
  int outcome = 0;
  for (size_t o = 0; o < chances.size() && luck >= 0; luck -= chances[o++])
    if (chances[o] > 0) outcome = int(o);
  return outcome;
}

// Outcomes are drawn from the belief as they are observed, so this is sound for every belief.
class Rollouts {
 public:
  Rollouts(const Problem& problem, Belief& belief, const Loss& loss, Atlas& atlas)
      : problem_(problem), belief_(belief), loss_(loss), atlas_(atlas) {}

  // Picks the best of a few guides, and the shift at which it does best. A drive less likely than
  // `rare` would not fit in the policy, and is charged the safe route as well.
  void choose_guide(const Objective& objective, int drives, double rare, Allowance& allowance);
  // A move that is clearly better than the guide's own, if `drives` drives of each can find one.
  std::optional<Move> better_move(const Walk& walk, const Information& information, int drives,
                                  Allowance& allowance);
  void make(const Move& move, Walk& walk, const Information& information) const;

  Guide* guide = nullptr;
  double shift = 0;

 private:
  void make_guides(Allowance& allowance);
  std::vector<Move> moves_from(const Walk& walk, const Information& information);
  double drive(Guide& rule, const Walk& from, const Information& seen, const Move* first,
               uint64_t world, Allowance& allowance);

  const Problem& problem_;
  Belief& belief_;
  const Loss& loss_;
  Atlas& atlas_;
  std::vector<Guide> guides_;
  double stranded_ = 0;  // What a drive that can go nowhere is taken to cost.
  double chance_ = 1;    // Of the last drive.
  Walk walk_{0};
  Information information_;
  std::vector<double> chances_;
};

}  // namespace cvarctp
