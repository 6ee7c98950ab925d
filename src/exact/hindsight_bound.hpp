// The hindsight (perfect-information) bound: no policy beats a rover that knows every outcome in
// advance.
//
// Admissible for coherent beliefs, with every feature and every loss. It is not admissible if theta
// != 1 or the belief is a function, because these have no single joint distribution.
#pragma once

#include "objective/loss.hpp"
#include "problem/belief.hpp"
#include "problem/shortest_path_cache.hpp"
#include "util/work_limit.hpp"

namespace cvarctp {

// Partitions the worlds by the first variable on the optimistic path that does not have its least
// cost, and recurses into each part. A part whose probability is at most `floor` is charged the
// cost of its optimistic path, which is still a lower bound.
class HindsightBound {
 public:
  HindsightBound(const Problem& problem, Belief& belief, ShortestPathCache& path_cache,
                 const Loss& loss)
      : problem_(problem), belief_(belief), path_cache_(path_cache), loss_(loss) {}

  // Writes the curve to `out` and returns the number of parts. Once the work limit is reached, no
  // part is split further.
  size_t bound(int vertex, Information& information, double floor, Points& out,
               WorkLimit* limit = nullptr) {
    vertex_ = vertex, floor_ = floor, limit_ = limit;
    observations_left_ = problem_.observations_left(information);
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
  struct Assumption {
    int variable, edge;
  };

  // This part's weights start at `weights_[own]`, and their sum is `probability * whole_`.
  void split(Information& information, double probability, size_t own = 0) {
    if (limit_ && limit_->spend(problem_.links.size() / 150.0 + path_cache_.take_work()))
      floor_ = kInfinity;
    const size_t first = assumptions_.size(), count = belief_.hypotheses();
    const bool doubtful = problem_.if_reachable & problem_.left(information);
    double cost =
        probability > floor_ || !doubtful ? find_assumptions(information, probability > floor_) : 0;
    for (size_t i = first; i < assumptions_.size() && probability > 0; ++i) {
      // The assumed outcome is the cheapest for the edge that is driven. Its twin may be cheapest
      // at another outcome.
      const int variable = assumptions_[i].variable;
      const std::vector<double>& costs = problem_.edges[assumptions_[i].edge].costs;
      const int optimistic =
          static_cast<int>(std::min_element(costs.begin(), costs.end()) - costs.begin());
      for (int outcome = 0; outcome < problem_.outcome_count(variable); ++outcome) {
        if (outcome == optimistic) continue;
        weights_.resize(std::max(weights_.size(), own + 2 * count));
        const double part = weigh(own, own + count, variable, outcome, information);
        information[variable] = static_cast<uint8_t>(kFirstOutcome + outcome);
        if (part > 0) split(information, part, own + count);
      }
      probability = weigh(own, own, variable, optimistic, information);
      information[variable] = static_cast<uint8_t>(kFirstOutcome + optimistic);
    }
    // An `if_reachable` target is charged only in a part where it is certainly reachable.
    if (probability > 0 && doubtful)
      cost = path_cache_.cost_to_go(information, kBest, problem_.out_of_reach(information, true))
                 .cost(vertex_);
    if (probability > 0) atoms_.push_back({cost, probability});
    for (; assumptions_.size() > first; assumptions_.pop_back())
      information[assumptions_.back().variable] = kUnobserved;
  }

  // Returns the cost of the optimistic path, and records its unobserved variables if `wanted`. A
  // path that needs more observations than are left is too weak a bound to be worth splitting.
  double find_assumptions(const Information& information, bool wanted) {
    const CostToGo optimistic = path_cache_.optimistic(information);
    const double cost = optimistic.cost(vertex_);
    if (!wanted || cost == kInfinity) return cost;
    const size_t first = assumptions_.size();
    auto drive = [&](int index) {
      const Link& link = problem_.links[index];
      problem_.variables_of(link, [&](int variable) {
        if (information[variable] == kUnobserved &&
            std::none_of(
                assumptions_.begin() + first, assumptions_.end(),
                [&](const Assumption& assumption) { return assumption.variable == variable; }))
          assumptions_.push_back({variable, link.edge});
      });
    };
    optimistic.follow(vertex_, drive, [](int) {});
    if (assumptions_.size() - first > size_t(observations_left_)) assumptions_.resize(first);
    return cost;
  }

  // A part whose weight underflows is dropped, which only lowers the bound. Rounding it up could
  // raise the bound above the optimum under an exponential loss.
  double weigh(size_t from, size_t to, int variable, int outcome, const Information& information) {
    const double* likelihoods = belief_.likelihoods(variable, outcome, information);
    const double sum = belief_.hypotheses() == 1 ? weights_[to] = weights_[from] * *likelihoods
                                                 : multiply(&weights_[from], likelihoods,
                                                            &weights_[to], belief_.hypotheses());
    return sum < kTiny ? 0 : sum / whole_;
  }

  const Problem& problem_;
  Belief& belief_;
  ShortestPathCache& path_cache_;
  const Loss& loss_;
  WorkLimit* limit_ = nullptr;
  int vertex_ = 0, observations_left_ = 0;
  double floor_ = 0, whole_ = 1;
  std::vector<double> weights_;
  std::vector<Assumption> assumptions_;
  Points atoms_;
};

}  // namespace cvarctp
