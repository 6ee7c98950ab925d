// A lower bound for coherent beliefs: no rover does better than one that is told the whole world.
#pragma once

#include "objective/loss.hpp"
#include "problem/belief.hpp"
#include "problem/shortest_path_cache.hpp"
#include "util/work_limit.hpp"

namespace cvarctp {

// Splits the worlds by the first unknown of the best way that turns out dearer than hoped, and goes
// on in each part. A part less likely than `floor` is counted at its best way, which is still a
// bound.
class Hindsight {
 public:
  Hindsight(const Problem& problem, Belief& belief, Atlas& atlas, const Loss& loss)
      : problem_(problem), belief_(belief), atlas_(atlas), loss_(loss) {}

  // Returns the number of parts. Once an allowance is spent, no part is split any further.
  size_t bound(int vertex, Information& information, double floor, Points& out,
               Allowance* allowance = nullptr) {
    vertex_ = vertex, floor_ = floor, allowance_ = allowance;
    looks_left_ = problem_.looks_left(information);
    const Belief::Product& posterior = belief_.posterior(information);
    weights_.resize(std::max(weights_.size(), posterior.weights.size()));
    std::copy(posterior.weights.begin(), posterior.weights.end(), weights_.begin());
    whole_ = posterior.sum;
    atoms_.clear();
    split(information, 1);
    loss_.curve_of(atoms_, out);
    return atoms_.size();
  }

 private:
  struct Hope {
    int unknown, edge;
  };

  // The entries of `weights_` from `own` on are this part's, and sum to `chance` of `whole_`.
  void split(Information& information, double chance, size_t own = 0) {
    if (allowance_ && allowance_->spend(problem_.links.size() / 150.0 + atlas_.take_work()))
      floor_ = kInfinity;
    const size_t first = hopes_.size(), count = belief_.hypotheses();
    const bool doubtful = problem_.if_reachable & problem_.left(information);
    double cost = chance > floor_ || !doubtful ? find_hopes(information, chance > floor_) : 0;
    for (size_t i = first; i < hopes_.size() && chance > 0; ++i) {
      // The hope is that of the edge that is driven. Its twin may be cheapest at another outcome.
      const int unknown = hopes_[i].unknown;
      const std::vector<double>& costs = problem_.edges[hopes_[i].edge].costs;
      const int hoped =
          static_cast<int>(std::min_element(costs.begin(), costs.end()) - costs.begin());
      for (int outcome = 0; outcome < problem_.outcome_count(unknown); ++outcome) {
        if (outcome == hoped) continue;
        weights_.resize(std::max(weights_.size(), own + 2 * count));
        const double part = weigh(own, own + count, unknown, outcome, information);
        information[unknown] = static_cast<uint8_t>(kFirstOutcome + outcome);
        if (part > 0) split(information, part, own + count);
      }
      chance = weigh(own, own, unknown, hoped, information);
      information[unknown] = static_cast<uint8_t>(kFirstOutcome + hoped);
    }
    // A target counts only in a part where it is sure to be reached.
    if (chance > 0 && doubtful)
      cost =
          atlas_.onward(information, kBest, problem_.out_of_reach(information, true)).cost(vertex_);
    if (chance > 0) atoms_.push_back({cost, chance});
    for (; hopes_.size() > first; hopes_.pop_back())
      information[hopes_.back().unknown] = kUnobserved;
  }

  // Returns the cost of the best way. One that needs more looks than are left says too little of
  // the rover's to be worth splitting.
  double find_hopes(const Information& information, bool wanted) {
    const Onward hoped = atlas_.hoped(information);
    const double cost = hoped.cost(vertex_);
    if (!wanted || cost == kInfinity) return cost;
    const size_t first = hopes_.size();
    auto drive = [&](int index) {
      const Link& link = problem_.links[index];
      problem_.unknowns_of(link, [&](int unknown) {
        if (information[unknown] == kUnobserved &&
            std::none_of(hopes_.begin() + first, hopes_.end(),
                         [&](const Hope& hope) { return hope.unknown == unknown; }))
          hopes_.push_back({unknown, link.edge});
      });
    };
    hoped.follow(vertex_, drive, [](int) {});
    if (hopes_.size() - first > size_t(looks_left_)) hopes_.resize(first);
    return cost;
  }

  // A part whose weight underflows is dropped, which only lowers the bound. Rounding it up could
  // raise the bound above the optimum under an exponential loss.
  double weigh(size_t from, size_t to, int unknown, int outcome, const Information& information) {
    const double* likelihoods = belief_.likelihoods(unknown, outcome, information);
    const double sum = belief_.hypotheses() == 1 ? weights_[to] = weights_[from] * *likelihoods
                                                 : multiply(&weights_[from], likelihoods,
                                                            &weights_[to], belief_.hypotheses());
    return sum < kTiny ? 0 : sum / whole_;
  }

  const Problem& problem_;
  Belief& belief_;
  Atlas& atlas_;
  const Loss& loss_;
  Allowance* allowance_ = nullptr;
  int vertex_ = 0, looks_left_ = 0;
  double floor_ = 0, whole_ = 1;
  std::vector<double> weights_;
  std::vector<Hope> hopes_;
  Points atoms_;
};

}  // namespace cvarctp
