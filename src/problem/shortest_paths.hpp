// Shortest paths through the reduced network.
#pragma once

#include <functional>

#include "problem/problem.hpp"

namespace cvarctp {

constexpr int kNoLink = -1;

// A vertex's label in Dijkstra's algorithm: its cost, and the link that attains it.
struct PathLabel {
  double cost;
  int link;
};
using PathLabels = std::vector<PathLabel>;

// The links that lead to `end` in a forward search's result, in driving order.
inline std::vector<int> links_to(const Problem& problem, const PathLabels& paths, int end) {
  std::vector<int> links;
  for (; paths[end].link != kNoLink; end = problem.links[links.back()].tail)
    links.push_back(paths[end].link);
  return {links.rbegin(), links.rend()};
}

// A binary heap of (cost, vertex) pairs with the least cost at index 0.
using Heap = std::vector<std::pair<double, int>>;

inline void push(Heap& heap, double cost, int vertex) {
  heap.push_back({cost, vertex});
  std::push_heap(heap.begin(), heap.end(), std::greater<>());
}

inline std::pair<double, int> pop(Heap& heap) {
  std::pop_heap(heap.begin(), heap.end(), std::greater<>());
  const std::pair<double, int> least = heap.back();
  heap.pop_back();
  return least;
}

// The frontier of a route network is small, so up to this size a linear scan is faster than a heap.
constexpr int kMostVerticesScanned = 1500;

// Dijkstra's algorithm from the vertices in `open`, which it leaves empty. It follows links
// forwards or backwards, and expands a vertex only if `pass` returns true. `pass` may end the
// search by emptying `open`.
template <bool kForwards, class EdgeCost, class Pass>
void dijkstra(const Problem& problem, PathLabel* paths, std::vector<int>& open, EdgeCost edge_cost,
              Pass pass) {
  auto go_on = [&](int vertex, auto reached) {
    if (!pass(vertex)) return;
    const double so_far = paths[vertex].cost;
    for (int index : (kForwards ? problem.leaving : problem.entering)[vertex]) {
      const Link& link = problem.links[index];
      const int next = kForwards ? link.head : link.tail;
      if (paths[next].cost <= so_far) continue;
      const double cost = so_far + edge_cost(link);
      if (cost >= paths[next].cost) continue;
      reached(next, cost);
      paths[next] = {cost, index};
    }
  };
  if (problem.vertex_count > kMostVerticesScanned) {
    Heap heap;
    for (int vertex : open) push(heap, paths[vertex].cost, vertex);
    while (!heap.empty() && !open.empty()) {
      const auto [cost, vertex] = pop(heap);
      if (cost == paths[vertex].cost)
        go_on(vertex, [&](int next, double c) { push(heap, c, next); });
    }
    open.clear();
  }
  while (!open.empty()) {
    size_t least = 0;
    for (size_t i = 1; i < open.size(); ++i)
      if (paths[open[i]].cost < paths[open[least]].cost) least = i;
    const int vertex = open[least];
    open[least] = open.back();
    open.pop_back();
    go_on(vertex, [&](int next, double) {
      if (paths[next].link == kNoLink || std::find(open.begin(), open.end(), next) == open.end())
        open.push_back(next);
    });
  }
}

// Finds the paths from every vertex to the goal. A vertex at which giving up is cheapest has no
// link.
template <class EdgeCost>
void paths_to_goal(const Problem& problem, PathLabel* paths, std::vector<int>& open,
                   EdgeCost edge_cost) {
  std::fill_n(paths, problem.vertex_count, PathLabel{problem.give_up_cost * (1 + 1e-13), kNoLink});
  paths[problem.goal].cost = 0;
  open.assign(1, problem.goal);
  dijkstra<false>(problem, paths, open, edge_cost, [](int) { return true; });
  for (int vertex = 0; vertex < problem.vertex_count; ++vertex)
    paths[vertex].cost = std::min(paths[vertex].cost, problem.give_up_cost);
}

// Finds the paths to the goal, followed in `paths` by those to each target.
template <class EdgeCost>
void paths_to_stops(const Problem& problem, PathLabel* paths, std::vector<int>& open,
                    EdgeCost edge_cost) {
  paths_to_goal(problem, paths, open, edge_cost);
  for (const Target& target : problem.targets) {
    paths += problem.vertex_count;
    std::fill_n(paths, problem.vertex_count, PathLabel{kInfinity, kNoLink});
    paths[target.vertex].cost = 0;
    open.assign(1, target.vertex);
    dijkstra<false>(problem, paths, open, edge_cost, [](int) { return true; });
  }
}

}  // namespace cvarctp
