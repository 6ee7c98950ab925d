// State abstraction: variables that can no longer affect the cost are forgotten, so that more
// states merge.
//
// Exact for independent beliefs, with unlimited observations and no target left. Under correlation,
// an edge that is useless to drive may be worth observing. With targets left, the rover may come
// back. With limited observations, the information state must keep their count.
#pragma once

#include "problem/shortest_path_cache.hpp"

namespace cvarctp {

class StateAbstraction {
 public:
  StateAbstraction(const Problem& problem, ShortestPathCache& path_cache)
      : problem_(problem), path_cache_(path_cache), useful_(problem.links.size()) {}

  void forget(int vertex, Information& information) {
    // A link is useless if its best case costs more than the safe route from its tail, because that
    // route is then cheaper in every world. Observations cannot make a useless link useful again.
    const PathLabel* best = path_cache_.to_goal(information, kBest);
    const PathLabel* safe = path_cache_.to_goal(information, kWorst);
    // This loop avoids branches, because the processor could not predict them.
    char* useful = useful_.data();
    const int goal = problem_.goal;
    for (const Link& link : problem_.links) {
      const double edge_cost = problem_.edge_cost(link, information, kBest);
      *useful++ = (edge_cost < kInfinity) & (link.tail != goal) &
                  (edge_cost + best[link.head].cost <= safe[link.tail].cost * (1 + 1e-12));
    }
    problem_.local ? keep_block(vertex) : order_.assign(problem_.vertex_count, 1);
    // A variable is kept as long as any of its links is useful.
    keep_.assign(information.size(), false);
    for (size_t i = 0; i < useful_.size(); ++i) {
      const Link& link = problem_.links[i];
      const bool serves = useful_[i] & (order_[link.tail] != 0) & (order_[link.head] != 0);
      problem_.variables_of(link, [&](int variable) { keep_[variable] |= serves; });
    }
    for (int variable = 0; variable < problem_.first_reading; ++variable)
      information[variable] = keep_[variable] ? information[variable] : kForgotten;
    for (int reading = problem_.first_reading; reading < problem_.first_target; ++reading)
      if (information[problem_.variables[reading].of] != kUnobserved)
        information[reading] = kForgotten;
  }

 private:
  // Marks in `order_` the biconnected block of an imaginary edge from this vertex to the goal. This
  // is exact if the problem is local: the rover would leave any other block by the vertex at which
  // it entered, having learnt nothing about the rest of the network.
  void keep_block(int vertex) {
    order_.assign(problem_.vertex_count, 0);
    order_[vertex] = 1, count_ = 1;
    block_.assign(1, vertex);
    if (vertex != problem_.goal) visit(problem_.goal);
    order_.assign(problem_.vertex_count, 0);
    for (int member : block_) order_[member] = 1;
  }

  // Returns Tarjan's low point: the earliest vertex adjacent to this vertex's depth-first subtree.
  int visit(int vertex) {
    int low = order_[vertex] = ++count_;
    block_.push_back(vertex);
    auto follow = [&](int next) {
      if (order_[next]) return order_[next];
      const size_t before = block_.size();
      const int reached = visit(next);
      if (reached >= order_[vertex]) block_.resize(before);
      return reached;
    };
    for (int i : problem_.leaving[vertex])
      if (useful_[i]) low = std::min(low, follow(problem_.links[i].head));
    for (int i : problem_.entering[vertex])
      if (useful_[i]) low = std::min(low, follow(problem_.links[i].tail));
    return low;
  }

  const Problem& problem_;
  ShortestPathCache& path_cache_;
  std::vector<char> useful_, keep_;
  std::vector<int> order_, block_;
  int count_ = 0;
};

}  // namespace cvarctp
