// Network reduction: shortest deterministic paths between the vertices that matter to the search,
// in a network of any size.
#pragma once

#include <queue>
#include <tuple>
#include <vector>

#include "objective/curve.hpp"

namespace cvarctp {

class DeterministicNetwork {
 public:
  using Found = std::tuple<int, double, std::vector<int>>;  // The end vertex, cost and arcs.

  DeterministicNetwork(std::vector<bool> matters, std::vector<int> tails, std::vector<int> heads,
                       std::vector<double> costs)
      : matters_(std::move(matters)),
        tails_(std::move(tails)),
        first_(matters_.size() + 1),
        arcs_(tails_.size()) {
    for (int tail : tails_) ++first_[tail];
    for (size_t v = 1; v < first_.size(); ++v) first_[v] += first_[v - 1];
    for (int i = static_cast<int>(tails_.size()); i-- > 0;)
      arcs_[--first_[tails_[i]]] = {costs[i], heads[i], i};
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
      for (int i = first_[vertex]; i < first_[vertex + 1]; ++i) {
        const double total = cost + arcs_[i].cost;
        if (total >= labels[arcs_[i].head].cost) continue;
        const bool still_direct = direct && !(matters_[vertex] && cost > 0 && total > cost);
        labels[arcs_[i].head] = {total, arcs_[i].index};
        queue.push({total, arcs_[i].head, still_direct});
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
  std::vector<int> tails_, first_;
  std::vector<OutArc> arcs_;
};

}  // namespace cvarctp
