// Network reduction: shortest deterministic paths between the vertices that matter to the search,
// in a network of any size.
#pragma once

#include <queue>
#include <tuple>

#include "objective/curve.hpp"

namespace cvarctp {

class DeterministicNetwork {
 public:
  using Found = std::tuple<int, double, std::vector<int>>;  // The end vertex, cost and arcs.

  DeterministicNetwork(std::vector<bool> matters, std::vector<int> tails, std::vector<int> heads,
                       std::vector<double> costs)
      : matters_(std::move(matters)), tails_(std::move(tails)), leaving_(matters_.size()) {
    for (int i = 0; i < static_cast<int>(tails_.size()); ++i)
      leaving_[tails_[i]].push_back({costs[i], heads[i], i});
  }

  // Omits a path that passes through another vertex that matters, since its two parts are found.
  std::vector<Found> paths_from(int start) const {
    struct Label {
      double cost = kInfinity;
      int arc = -1;
    };
    std::vector<Label> labels(matters_.size());
    std::vector<Found> found;
    using Entry = std::tuple<double, int, bool>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
    labels[start].cost = 0;
    queue.push({0, start, true});
    for (int direct_left = 1; direct_left > 0;) {
      const auto [cost, vertex, direct] = queue.top();
      queue.pop();
      direct_left -= direct;
      if (cost > labels[vertex].cost) continue;
      if (matters_[vertex] && direct && vertex != start) {
        std::vector<int> path;
        for (int at = vertex; at != start; at = tails_[path.back()]) path.push_back(labels[at].arc);
        found.emplace_back(vertex, cost, std::vector<int>(path.rbegin(), path.rend()));
      }
      for (const OutArc& arc : leaving_[vertex]) {
        const double total = cost + arc.cost;
        if (total >= labels[arc.head].cost) continue;
        const bool still_direct = direct && !(matters_[vertex] && cost > 0 && total > cost);
        labels[arc.head] = {total, arc.index};
        queue.push({total, arc.head, still_direct});
        direct_left += still_direct;
      }
    }
    return found;
  }

 private:
  struct OutArc {
    double cost;
    int head, index;
  };
  std::vector<bool> matters_;
  std::vector<int> tails_;
  std::vector<std::vector<OutArc>> leaving_;
};

}  // namespace cvarctp
