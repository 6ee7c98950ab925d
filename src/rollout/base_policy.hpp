// A quick rule for driving: take the shortest way, with a penalty on edges that may turn out dear;
// or look at all there is to see, and go where the prospects are best.
#pragma once

#include "policy/plans.hpp"
#include "problem/belief.hpp"
#include "rollout/cost_to_go_heuristic.hpp"

namespace cvarctp {

// Where the rule has got to.
struct Walk {
  int vertex;
  double cost = 0;
  bool stale = true;
  int target = kNone;  // Where the route ends, unless at the goal.
  Ways route = {};     // The links ahead, the next one last, each with the estimate from its head.
};

class Guide {
 public:
  // With no penalty and no peeking it is optimistic replanning. To peek is to look at a side edge
  // that would be a short cut if it were open. Targets are taken in the order that is best before
  // anything is seen.
  Guide(const Problem& problem, std::vector<double> penalties, bool peeks)
      : problem_(problem),
        penalties_(std::move(penalties)),
        peeks_(peeks),
        estimates_(size_t(problem.target_count() + 1) * problem.vertex_count) {
    const Information nothing = problem.nothing_seen();
    ways_to_stops(problem, estimates_.data(), open_,
                  [&](const Link& link) { return price(link, nothing); });
    if (problem.targets.empty()) return;
    const auto tour = std::make_shared<Tour>(problem, between_targets(problem, estimates_.data()),
                                             problem.out_of_reach(nothing, false));
    const Onward onward(problem, estimates_.data(), tour, problem.left(nothing));
    if (onward.cost(problem.start) < kInfinity)
      onward.follow(problem.start, [](int) {}, [&](int target) { order_.push_back(target); });
  }

  Guide(const Problem& problem, Prospects the_prospects)
      : Guide(problem, std::vector<double>(problem.edge_count() + 1), false) {
    prospects.emplace(std::move(the_prospects));
  }

  double estimate(int vertex, int target) const {
    return estimates_[size_t(target + 1) * problem_.vertex_count + vertex].cost;
  }
  double price(const Link& link, const Information& information, Guess guess = kBest) const {
    const bool unobserved = problem_.waits_for(link, information) != kNone;
    return problem_.price(link, information, guess) + (unobserved ? penalties_[link.edge] : 0);
  }

  // Drives on to the next look or visit and returns its unknown, or else kArrive or kGiveUp. On
  // arrival the skip costs are paid.
  int advance(Walk& walk, const Information& information, Belief& belief,
              std::vector<int>* driven) {
    if (prospects) return follow_prospects(walk, information, belief, driven);
    const bool may_look = problem_.looks_left(information);
    if (walk.stale) choose_route(walk, information, may_look ? kBest : kKnown);
    while (!walk.route.empty()) {
      const Link& link = problem_.links[walk.route.back().link];
      const double price = problem_.price(link, information, kBest);
      const int side =
          peeks_ && may_look ? short_cut(walk, information, price + walk.route.back().cost) : kNone;
      if (side != kNone) return side;
      if (const int unknown = problem_.waits_for(link, information); unknown != kNone)
        return unknown;
      if (driven) driven->push_back(walk.route.back().link);
      walk.cost += price, walk.vertex = link.head;
      walk.route.pop_back();
    }
    if (walk.target != kNone) return problem_.first_target + walk.target;
    const Targets excused = problem_.out_of_reach(information, false);
    const double skipped = problem_.skip_cost(problem_.left(information) & ~excused);
    if (walk.vertex != problem_.goal || skipped == kInfinity) return kGiveUp;
    walk.cost += skipped;
    return kArrive;
  }

  // In a plain problem the route stands if its next edge is as hoped, or a side edge is not.
  void observe(Walk& walk, Information& information, int unknown, int outcome) const {
    information[unknown] = static_cast<uint8_t>(kFirstOutcome + outcome);
    if (!problem_.plain || prospects) {
      walk.cost += problem_.look_cost(walk.vertex, unknown), walk.stale = true;
      return;
    }
    const Link* next = walk.route.empty() ? nullptr : &problem_.links[walk.route.back().link];
    const bool is_next = next && next->unknown == unknown;
    const int edge = is_next ? next->edge : problem_.edge_from(unknown, walk.vertex);
    const bool as_hoped =
        problem_.edges[edge].costs[outcome] == problem_.price(edge, kUnobserved, kBest);
    walk.stale = walk.stale || as_hoped != is_next;
  }

  std::optional<Prospects> prospects;
  double budget = 0;  // For a walk that has cost nothing. Only prospects mind it.

 private:
  int follow_prospects(Walk& walk, const Information& information, Belief& belief,
                       std::vector<int>* driven) {
    if (walk.vertex == problem_.goal) return kArrive;
    if (const int look = prospects->look_at(walk.vertex, information); look != kNone) return look;
    prospects->budget = budget - walk.cost;
    const std::vector<Prospects::Stop>& stops =
        prospects->stops(walk.vertex, information, belief, 0);
    if (stops.empty()) return kGiveUp;
    walk.cost += stops[0].drive, walk.vertex = stops[0].vertex;
    if (driven) *driven = prospects->move_to(walk.vertex, information).links;
    return walk.vertex == problem_.goal ? kArrive : prospects->look_at(walk.vertex, information);
  }

  int short_cut(const Walk& walk, const Information& information, double to_beat) const {
    int best = kNone;
    to_beat *= 1 - 1e-9;
    for (int index : problem_.leaving[walk.vertex]) {
      const Link& link = problem_.links[index];
      const int unknown = problem_.waits_for(link, information);
      if (unknown == kNone) continue;
      const double cost =
          problem_.price(link, information, kBest) + estimate(link.head, walk.target);
      if (cost < to_beat) best = unknown, to_beat = cost;
    }
    return best;
  }

  void choose_route(Walk& walk, const Information& information, Guess guess) {
    for (int target : order_) {
      if (!problem_.can_look(problem_.first_target + target, information)) continue;
      find_route(walk, information, guess, target);
      if (!walk.route.empty() || walk.vertex == problem_.targets[target].vertex) return;
    }
    find_route(walk, information, guess, kNone);
  }

  // A*, led by the estimates from before anything was seen.
  void find_route(Walk& walk, const Information& information, Guess guess, int target) {
    const int end = target == kNone ? problem_.goal : problem_.targets[target].vertex;
    walk.target = target;
    ways_.assign(problem_.vertex_count, {kInfinity, kNoLink});
    ways_[walk.vertex].cost = estimate(walk.vertex, target);
    open_.assign(estimate(walk.vertex, target) < kInfinity, walk.vertex);
    spread<true>(
        problem_, ways_.data(), open_,
        [&](const Link& link) {
          return std::max(0.0, price(link, information, guess) + estimate(link.head, target) -
                                   estimate(link.tail, target));
        },
        [&](int vertex) {
          if (vertex == end) open_.clear();
          return vertex != end;
        });
    walk.route.clear();
    walk.stale = false;
    double ahead = 0, at_best = 0;
    for (int at = end; ways_[at].link != kNoLink;) {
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
  std::vector<int> open_, order_;
};

}  // namespace cvarctp
