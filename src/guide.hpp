// A quick rule for driving: take the shortest way, with a penalty on edges that may turn out dear.
#pragma once

#include "belief.hpp"
#include "plans.hpp"

namespace cvarctp {

// Where the rule has got to.
struct Walk {
  int vertex;
  double cost = 0;
  bool stale = true;
  Ways route;  // The links ahead, the next one last, each with the estimate from its head.
};

class Guide {
 public:
  // With no penalty and no peeking it is optimistic replanning. To peek is to look at a side edge
  // that would be a short cut if it were open.
  Guide(const Problem& problem, std::vector<double> penalties, bool peeks)
      : problem_(problem),
        penalties_(std::move(penalties)),
        peeks_(peeks),
        estimates_(problem.vertex_count) {
    const Information nothing = problem.nothing_seen();
    ways_to_goal(problem, estimates_.data(), open_,
                 [&](const Link& link) { return price(link, nothing); });
  }

  double estimate(int vertex) const { return estimates_[vertex].cost; }
  double price(const Link& link, const Information& information) const {
    const bool unobserved = information[link.unknown] == kUnobserved;
    return problem_.price(link, information, kBest) + (unobserved ? penalties_[link.edge] : 0);
  }

  // Drives on to the next look and returns its unknown, or else kArrive or kGiveUp.
  int advance(Walk& walk, const Information& information, std::vector<int>* driven) {
    if (walk.stale) find_route(walk, information);
    while (!walk.route.empty()) {
      const Link& link = problem_.links[walk.route.back().link];
      const double price = problem_.price(link, information, kBest);
      const int side =
          peeks_ ? short_cut(walk.vertex, information, price + walk.route.back().cost) : -1;
      if (side >= 0) return side;
      if (information[link.unknown] == kUnobserved) return link.unknown;
      if (driven) driven->push_back(walk.route.back().link);
      walk.cost += price, walk.vertex = link.head;
      walk.route.pop_back();
    }
    return walk.vertex == problem_.goal ? kArrive : kGiveUp;
  }

  // The route stands if its next edge is as hoped, or a side edge is not.
  void observe(Walk& walk, Information& information, int unknown, int outcome) const {
    information[unknown] = static_cast<uint8_t>(kFirstOutcome + outcome);
    const Link* next = walk.route.empty() ? nullptr : &problem_.links[walk.route.back().link];
    const bool is_next = next && next->unknown == unknown;
    const int edge = is_next ? next->edge : problem_.edge_from(unknown, walk.vertex);
    const bool as_hoped =
        problem_.edges[edge].costs[outcome] == problem_.price(edge, kUnobserved, kBest);
    walk.stale = walk.stale || as_hoped != is_next;
  }

 private:
  int short_cut(int vertex, const Information& information, double to_beat) const {
    int best = -1;
    to_beat *= 1 - 1e-9;
    for (int index : problem_.leaving[vertex]) {
      const Link& link = problem_.links[index];
      if (information[link.unknown] != kUnobserved) continue;
      const double cost = problem_.price(link, information, kBest) + estimate(link.head);
      if (cost < to_beat) best = link.unknown, to_beat = cost;
    }
    return best;
  }

  // A*, led by the estimates from before anything was seen.
  void find_route(Walk& walk, const Information& information) {
    ways_.assign(problem_.vertex_count, {kInfinity, kNoLink});
    ways_[walk.vertex].cost = estimate(walk.vertex);
    open_.assign(estimate(walk.vertex) < kInfinity, walk.vertex);
    spread<true>(
        problem_, ways_.data(), open_,
        [&](const Link& link) {
          return std::max(0.0,
                          price(link, information) + estimate(link.head) - estimate(link.tail));
        },
        [&](int vertex) {
          if (vertex == problem_.goal) open_.clear();
          return vertex != problem_.goal;
        });
    walk.route.clear();
    walk.stale = false;
    double ahead = 0, at_best = 0;
    for (int at = problem_.goal; ways_[at].link != kNoLink;) {
      const Link& link = problem_.links[ways_[at].link];
      walk.route.push_back({ahead, ways_[at].link});
      ahead += price(link, information), at_best += problem_.price(link, information, kBest);
      at = link.tail;
    }
    if (at_best > problem_.give_up_cost) walk.route.clear();
  }

  const Problem& problem_;
  std::vector<double> penalties_;  // By edge.
  bool peeks_;
  Ways estimates_, ways_;
  std::vector<int> open_;
};

}  // namespace cvarctp
