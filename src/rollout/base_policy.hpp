// The base policy of the rollouts. It either follows the shortest path with a penalty on risky
// edges, or makes every available observation and then follows the cost-to-go heuristic.
//
// Its estimates are not admissible, and it has no optimality guarantee. The penalty form works with
// every belief and feature, but takes no readings. The heuristic form needs a plain problem.
#pragma once

#include "policy/plans.hpp"
#include "problem/belief.hpp"
#include "rollout/cost_to_go_heuristic.hpp"

namespace cvarctp {

// The state of one run of a base policy.
struct Walk {
  int vertex;
  double cost = 0;
  bool stale = true;
  int target = kNone;  // The target at which the route ends, or kNone for the goal.
  // The remaining links, last first, each with the estimated cost from its head.
  PathLabels route = {};

  // Drives the links of a move that the base policy did not choose.
  void make(const Problem& problem, const Move& move, const Information& information) {
    for (int index : move.links) {
      cost += problem.edge_cost(problem.links[index], information, kKnown);
      vertex = problem.links[index].head;
    }
    stale = true;
  }
};

class BasePolicy {
 public:
  // With no penalties and no peeking, this is optimistic replanning. To peek is to observe a side
  // edge that would be a short cut if it were open. Targets are served in the order that is best
  // before any observation.
  BasePolicy(const Problem& problem, std::vector<double> penalties, bool peeks)
      : problem_(problem),
        penalties_(std::move(penalties)),
        peeks_(peeks),
        estimates_(size_t(problem.target_count() + 1) * problem.vertex_count) {
    const Information nothing = problem.nothing_seen();
    paths_to_stops(problem, estimates_.data(), open_,
                   [&](const Link& link) { return edge_cost(link, nothing); });
    if (problem.targets.empty()) return;
    const auto tour = std::make_shared<Tour>(problem, between_targets(problem, estimates_.data()),
                                             problem.out_of_reach(nothing, false));
    const CostToGo cost_to_go(problem, estimates_.data(), tour, problem.left(nothing));
    if (cost_to_go.cost(problem.start) < kInfinity)
      cost_to_go.follow(problem.start, [](int) {}, [&](int target) { order_.push_back(target); });
  }

  BasePolicy(const Problem& problem, CostToGoHeuristic the_heuristic)
      : BasePolicy(problem, std::vector<double>(problem.edge_count() + 1), false) {
    heuristic.emplace(std::move(the_heuristic));
  }

  double estimate(int vertex, int target) const {
    return estimates_[size_t(target + 1) * problem_.vertex_count + vertex].cost;
  }
  double edge_cost(const Link& link, const Information& information,
                   CostModel model = kBest) const {
    const bool unobserved = problem_.waits_for(link, information) != kNone;
    return problem_.edge_cost(link, information, model) + (unobserved ? penalties_[link.edge] : 0);
  }

  // Drives to the next observation or visit and returns its variable, or else returns kArrive or
  // kGiveUp. Skip costs are added on arrival.
  int advance(Walk& walk, const Information& information, Belief& belief,
              std::vector<int>* driven) {
    if (heuristic) return follow_heuristic(walk, information, belief, driven);
    const bool may_observe = problem_.observations_left(information);
    if (walk.stale) choose_route(walk, information, may_observe ? kBest : kKnown);
    while (!walk.route.empty()) {
      const Link& link = problem_.links[walk.route.back().link];
      const double edge_cost = problem_.edge_cost(link, information, kBest);
      const int side = peeks_ && may_observe
                           ? short_cut(walk, information, edge_cost + walk.route.back().cost)
                           : kNone;
      if (side != kNone) return side;
      if (const int variable = problem_.waits_for(link, information); variable != kNone)
        return variable;
      if (driven) driven->push_back(walk.route.back().link);
      walk.cost += edge_cost, walk.vertex = link.head;
      walk.route.pop_back();
    }
    if (walk.target != kNone) return problem_.first_target + walk.target;
    const Targets excused = problem_.out_of_reach(information, false);
    const double skipped = problem_.skip_cost(problem_.left(information) & ~excused);
    if (walk.vertex != problem_.goal || skipped == kInfinity) return kGiveUp;
    walk.cost += skipped;
    return kArrive;
  }

  // In a plain problem the route is kept if its next edge has its least cost, or a side edge does
  // not.
  void observe(Walk& walk, Information& information, int variable, int outcome) const {
    information[variable] = static_cast<uint8_t>(kFirstOutcome + outcome);
    if (!problem_.plain || heuristic) {
      walk.cost += problem_.observation_cost(walk.vertex, variable), walk.stale = true;
      return;
    }
    const Link* next = walk.route.empty() ? nullptr : &problem_.links[walk.route.back().link];
    const bool is_next = next && next->variable == variable;
    const int edge = is_next ? next->edge : problem_.edge_from(variable, walk.vertex);
    const bool is_cheapest =
        problem_.edges[edge].costs[outcome] == problem_.edge_cost(edge, kUnobserved, kBest);
    walk.stale = walk.stale || is_cheapest != is_next;
  }

  std::optional<CostToGoHeuristic> heuristic;
  double budget = 0;  // The budget at the start of a walk. Only the heuristic uses it.

 private:
  int follow_heuristic(Walk& walk, const Information& information, Belief& belief,
                       std::vector<int>* driven) {
    if (walk.vertex == problem_.goal) return kArrive;
    if (const int observation = heuristic->observable_at(walk.vertex, information);
        observation != kNone)
      return observation;
    heuristic->budget = budget - walk.cost;
    const std::vector<CostToGoHeuristic::Stop>& stops =
        heuristic->stops(walk.vertex, information, belief, 0);
    if (stops.empty()) return kGiveUp;
    walk.cost += stops[0].drive, walk.vertex = stops[0].vertex;
    if (driven) *driven = heuristic->move_to(walk.vertex, information).links;
    return walk.vertex == problem_.goal ? kArrive
                                        : heuristic->observable_at(walk.vertex, information);
  }

  int short_cut(const Walk& walk, const Information& information, double to_beat) const {
    int best = kNone;
    to_beat *= 1 - 1e-9;
    for (int index : problem_.leaving[walk.vertex]) {
      const Link& link = problem_.links[index];
      const int variable = problem_.waits_for(link, information);
      if (variable == kNone) continue;
      const double cost =
          problem_.edge_cost(link, information, kBest) + estimate(link.head, walk.target);
      if (cost < to_beat) best = variable, to_beat = cost;
    }
    return best;
  }

  void choose_route(Walk& walk, const Information& information, CostModel model) {
    for (int target : order_) {
      if (!problem_.can_observe(problem_.first_target + target, information)) continue;
      find_route(walk, information, model, target);
      if (!walk.route.empty() || walk.vertex == problem_.targets[target].vertex) return;
    }
    find_route(walk, information, model, kNone);
  }

  // A*, with the estimates from before any observation as its heuristic.
  void find_route(Walk& walk, const Information& information, CostModel model, int target) {
    const int end = target == kNone ? problem_.goal : problem_.targets[target].vertex;
    walk.target = target;
    paths_.assign(problem_.vertex_count, {kInfinity, kNoLink});
    paths_[walk.vertex].cost = estimate(walk.vertex, target);
    open_.assign(estimate(walk.vertex, target) < kInfinity, walk.vertex);
    dijkstra<true>(
        problem_, paths_.data(), open_,
        [&](const Link& link) {
          return std::max(0.0, edge_cost(link, information, model) + estimate(link.head, target) -
                                   estimate(link.tail, target));
        },
        [&](int vertex) {
          if (vertex == end) open_.clear();
          return vertex != end;
        });
    walk.route.clear();
    walk.stale = false;
    double ahead = 0, at_best = 0;
    for (int at = end; paths_[at].link != kNoLink;) {
      const Link& link = problem_.links[paths_[at].link];
      walk.route.push_back({ahead, paths_[at].link});
      ahead += edge_cost(link, information),
          at_best += problem_.edge_cost(link, information, kBest);
      at = link.tail;
    }
    if (at_best > problem_.give_up_cost) walk.route.clear();
  }

  const Problem& problem_;
  std::vector<double> penalties_;  // Indexed by edge.
  bool peeks_;
  PathLabels estimates_, paths_;
  std::vector<int> open_, order_;
};

}  // namespace cvarctp
