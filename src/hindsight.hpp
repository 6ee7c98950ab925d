// A lower bound for coherent beliefs: no rover does better than one that is told the whole world.
#pragma once

#include "allowance.hpp"
#include "belief.hpp"
#include "ways.hpp"

namespace cvarctp {

// Splits the worlds by the first edge of the best way that turns out dearer than hoped, and goes on
// in each part. A part less likely than `floor` is counted at its best way, which is still a bound.
class Hindsight {
 public:
  Hindsight(const Problem& problem, Belief& belief, Atlas& atlas)
      : problem_(problem), belief_(belief), atlas_(atlas) {}

  // Returns the number of parts. Once an allowance is spent, no part is split any further.
  size_t bound(int vertex, Information& information, double floor, Points& out,
               Allowance* allowance = nullptr) {
    vertex_ = vertex, floor_ = floor, allowance_ = allowance;
    weights_ = belief_.posterior(information);
    atoms_.clear();
    split(information, 1);
    excess_curve(atoms_, out);
    return atoms_.size();
  }

 private:
  // The last `hypotheses` entries of `weights_` are this part's, and sum to `chance`.
  void split(Information& information, double chance) {
    if (allowance_ && allowance_->spend(problem_.links.size() / 150.0)) floor_ = kInfinity;
    const Way* ways = atlas_.to_goal(information, kBest);
    const double cost = ways[vertex_].cost;
    const size_t first = hopes_.size(), count = belief_.hypotheses(), own = weights_.size() - count;
    for (int at = vertex_; chance > floor_ && ways[at].link != kNoLink;) {
      const Link& link = problem_.links[ways[at].link];
      if (information[link.unknown] == kUnobserved) hopes_.push_back(&link);
      at = link.head;
    }
    for (size_t i = first; i < hopes_.size() && chance > 0; ++i) {
      // The hope is that of the edge that is driven. Its twin may be cheapest at another outcome.
      const int unknown = hopes_[i]->unknown;
      const std::vector<double>& costs = problem_.edges[hopes_[i]->edge].costs;
      const int hoped =
          static_cast<int>(std::min_element(costs.begin(), costs.end()) - costs.begin());
      for (int outcome = 0; outcome < problem_.outcome_count(unknown); ++outcome) {
        if (outcome == hoped) continue;
        weights_.resize(own + 2 * count);
        const double part = weigh(own, own + count, unknown, outcome);
        information[unknown] = static_cast<uint8_t>(kFirstOutcome + outcome);
        if (part > 0) split(information, part);
      }
      chance = weigh(own, own, unknown, hoped);
      information[unknown] = static_cast<uint8_t>(kFirstOutcome + hoped);
    }
    if (chance > 0) atoms_.push_back({cost, chance});
    for (; hopes_.size() > first; hopes_.pop_back())
      information[hopes_.back()->unknown] = kUnobserved;
  }

  double weigh(size_t from, size_t to, int unknown, int outcome) {
    const double* likelihoods = belief_.likelihoods(unknown, outcome);
    double sum = 0;
    for (int k = 0; k < belief_.hypotheses(); ++k)
      sum += weights_[to + k] = weights_[from + k] * likelihoods[k];
    return sum;
  }

  const Problem& problem_;
  Belief& belief_;
  Atlas& atlas_;
  Allowance* allowance_ = nullptr;
  int vertex_ = 0;
  double floor_ = 0;
  std::vector<double> weights_;
  std::vector<const Link*> hopes_;
  Points atoms_;
};

}  // namespace cvarctp
