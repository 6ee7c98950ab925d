// Extracts the best policy found so far from the search graph.
#pragma once

#include <map>

#include "exact/tie_break.hpp"
#include "policy/plans.hpp"

namespace cvarctp {

// Follows the tie-break where it is solved, and elsewhere the drive with the least upper bound. To
// limit the policy's size, it takes the safe route at a node where the gain over that route, times
// the probability of reaching the node, is below `floor`.
class Extraction {
 public:
  Extraction(Graph& graph, const TieBreak& tie_break, Plans& plans, WorkLimit& limit, double floor)
      : graph_(graph), tie_break_(tie_break), plans_(plans), limit_(limit), floor_(floor) {}

  // Returns null if there is no policy yet, or if the work limit is reached.
  const Plan* from(const Node& node, double budget, double reach = 1) {
    if (limit_.spend(1 + graph_.problem.links.size() / 100.0)) return nullptr;
    const MeanEntry* entry = tie_break_.solved(node, budget);
    if (!node.arcs || node.is_trivial()) return safe_route(node);
    if (floor_ > 0 && node.safe < kInfinity &&
        reach * (node.safe - node.upper.curve().mean()) < floor_) {
      cut = true;
      return safe_route(node);
    }
    const auto key = std::make_pair(&node, entry ? entry->budget : std::max(budget, node.best));
    if (const auto found = made_.find(key); found != made_.end()) return found->second;
    if (entry) budget = entry->budget;
    const Plan* plan =
        node.is_observation()
            ? observation(node, budget, reach)
            : choose(node, entry ? entry->arc : best_arc(node, budget), budget, reach);
    return made_[key] = plan;
  }

  bool cut = false;

 private:
  const Plan* safe_route(const Node& node, int outcome = -1) {
    Information& information = graph_.information_of(node);
    if (outcome >= 0) information[node.variable] = static_cast<uint8_t>(kFirstOutcome + outcome);
    return plans_.safe_route(node.vertex, information, graph_.path_cache.safe(information));
  }

  const Plan* observation(const Node& node, double budget, double reach) {
    std::vector<const Plan*> next;
    std::vector<int> possible;
    for (const Arc& arc : node) {
      const int outcome = static_cast<int>(next.size());
      // The belief may be wrong, so an outcome of probability 0 gets the safe route.
      next.push_back(arc.node ? from(*arc.node, budget, reach * arc.weight)
                              : safe_route(node, outcome));
      if (arc.node) possible.push_back(outcome);
    }
    return plans_.observation(node.vertex, node.variable, next, possible);
  }

  int best_arc(const Node& node, double budget) const {
    int best = kSafeRoute;
    double least = graph_.loss->of(node.safe, budget), mean = node.safe;
    for (const Arc& arc : node) {
      if (!arc.node) continue;
      const Curve upper = arc.node->upper.curve().shifted(arc.weight);
      const double excess = upper.at(budget), its_mean = upper.mean();
      if (excess < least * (1 - kTie) ||
          (excess <= least * (1 + kTie) && its_mean < mean * (1 - kTie)))
        best = static_cast<int>(&arc - node.arcs), least = excess, mean = its_mean;
    }
    return best;
  }

  const Plan* choose(const Node& node, int index, double budget, double reach) {
    if (index == kSafeRoute) return safe_route(node);
    const Arc& arc = node.arcs[index];
    const Plan* plan = from(*arc.node, budget - arc.weight, reach);
    if (graph_.problem.is_target(arc.variable))
      plan = plans_.observation(arc.vertex, arc.variable, {plan}, {0});
    const PathLabels& paths = graph_.path_cache.from(node.vertex, graph_.information_of(node),
                                                     graph_.observes_on_arrival);
    return plans_.drive(links_to(graph_.problem, paths, arc.vertex), plan);
  }

  Graph& graph_;
  const TieBreak& tie_break_;
  Plans& plans_;
  WorkLimit& limit_;
  const double floor_;
  std::map<std::pair<const Node*, double>, const Plan*> made_;
};

}  // namespace cvarctp
