// The planning problem: the reduced network, its uncertain variables and the task.
#pragma once

#include <array>

#include "objective/curve.hpp"

namespace cvarctp {

// The information state has one entry per variable. A forgotten variable is not observed again, and
// its edges are not driven.
using Information = std::vector<uint8_t>;
constexpr uint8_t kUnobserved = 0, kForgotten = 1, kFirstOutcome = 2;
constexpr uint8_t kHigh = kFirstOutcome + 1;  // The state of a hazard that is high.

// The cost assumed for an edge whose variable is unobserved: its least cost; its highest cost plus
// that of the observation; or infinity.
enum CostModel { kBest, kWorst, kKnown };

using Targets = uint32_t;  // A set of targets, with one bit for each.
constexpr int kNone = -1, kSeveral = -1;

// One direction of a deterministic path or of an uncertain edge. `edge` selects a row of the cost
// table, and the state of `variable` selects the column, unless `variable` is kSeveral. A
// deterministic path has `edge_count()` and `variable_count()` in these fields.
struct Link {
  int tail, head, edge, variable;
  double cost;
};

struct UncertainEdge {
  int source, target;
  std::vector<double> costs;   // Indexed by the outcome of its variable.
  std::vector<int> variables;  // If several, they are hazards, and the edge is high if any is.
};

// What one observation reveals. A reading is a variable that determines no edge, and is a noisy
// measurement `of` another variable. A target is a variable with one outcome, and observing it
// means serving it.
struct Variable {
  int outcomes;
  std::vector<std::pair<int, double>> seen_from;  // Pairs of vertex and observation cost.
  int of = kNone;
  // For a reading, P(its outcome | outcome of `of`), with one row per outcome of `of`.
  std::vector<std::array<double, 2>> confusion = {};
  std::vector<int> edges = {}, readings = {};
  double sensing_cost = 0;  // The highest cost of observing it from an end of one of its edges.
  bool road = false;        // Whether all of its edges join the same two vertices.
};

struct Target {
  int vertex;
  double cost, skip_cost;
  Targets after;
  bool if_reachable;
};

struct View {
  int variable;
  double cost;
};

// What the mission requires, apart from its network.
struct Task {
  int start, goal;
  int origin;  // A target counts as reachable if it is reachable from here or from the start.
  double give_up_cost;
  int max_observations;   // kNone if there is no limit.
  int first_observation;  // A free observation at the start that must come first, or kNone.
  std::vector<Target> targets;
};

class Problem : public Task {
 public:
  Problem(int vertex_count, Task task, std::vector<Link> links, std::vector<UncertainEdge> edges,
          std::vector<Variable> variables);

  int edge_count() const { return static_cast<int>(edges.size()); }
  int variable_count() const { return static_cast<int>(variables.size()); }
  int target_count() const { return static_cast<int>(targets.size()); }
  int outcome_count(int variable) const { return variables[variable].outcomes; }
  bool is_target(int variable) const { return variable >= first_target; }
  // Returns the road's edge that begins at `vertex`, or else its first edge. Returns kNone unless
  // the variable is a road with an end at `vertex`.
  int edge_from(int variable, int vertex) const;
  int other_end(int edge, int end) const { return edges[edge].source + edges[edge].target - end; }
  // The initial information state. It has one extra entry, which is never unobserved, for the
  // deterministic links.
  Information nothing_seen() const;

  double edge_cost(int edge, uint8_t state, CostModel model) const {
    return edge_costs_[model][edge * states_ + state];
  }
  double edge_cost(const Link& link, const Information& information, CostModel model) const {
    if (link.variable == kSeveral) return cost_under_hazards(link.edge, information, model);
    return link.cost + edge_cost(link.edge, information[link.variable], model);
  }
  template <class Visit>
  void variables_of(const Link& link, Visit visit) const {
    if (link.variable != kSeveral) return visit(link.variable);
    for (int variable : edges[link.edge].variables) visit(variable);
  }
  // Returns the next variable that must be observed before the link is driven, or kNone.
  int waits_for(const Link& link, const Information& information) const {
    int first = kNone;
    variables_of(link, [&](int variable) {
      if (first == kNone && information[variable] == kUnobserved) first = variable;
    });
    return first;
  }

  // This ignores the limit on the number of observations.
  bool can_observe(int variable, const Information& information) const {
    if (information[variable] != kUnobserved) return false;
    if (is_target(variable)) return !(targets[variable - first_target].after & left(information));
    return variables[variable].of == kNone || information[variables[variable].of] == kUnobserved;
  }
  bool is_free(const View& view, const Information& information) const {
    return view.cost == 0 && !is_target(view.variable) && can_observe(view.variable, information);
  }
  // Whether serving a target here now costs no more than serving it later or never. This rule is
  // exact for every belief.
  bool must_serve(int vertex, const Information& information) const {
    return served_on_arrival_[vertex] != kNone &&
           can_observe(served_on_arrival_[vertex], information);
  }
  double observation_cost(int vertex, int variable) const;
  bool limited() const { return max_observations != kNone; }
  int observations_left(const Information& information) const;

  // Returns the targets that have not been served.
  Targets left(const Information& information) const;
  // Returns the unserved `if_reachable` targets that are unreachable even if every unobserved edge
  // is open. With `may_close`, every edge that can be blocked is taken as blocked instead.
  Targets out_of_reach(const Information& information, bool may_close) const;
  double skip_cost(Targets unserved) const;

  int words() const { return words_; }
  void pack(const Information& information, uint64_t* words) const;
  // Packs only the information that determines the edge costs under `model`.
  void pack_costs(const Information& information, CostModel model, uint64_t* words) const;
  void unpack(const uint64_t* words, Information& information) const;

  const int vertex_count;
  const std::vector<Link> links;
  const std::vector<UncertainEdge> edges;
  std::vector<Variable> variables;  // Those that the belief covers, then readings, then targets.
  int first_reading = 0, first_target = 0;
  Targets if_reachable = 0;
  // The median of the positive finite costs. Heuristics use it in place of an absolute constant, so
  // that no result depends on the unit of cost.
  double typical_cost = 1;
  bool local = true;         // Every variable is a road, and is observed only from its ends.
  bool plain = true;         // Local, with free and unlimited observations and no target.
  bool has_one_way = false;  // Some link has no reverse link.
  std::vector<std::vector<int>> leaving, entering;  // Link indices, by vertex.
  std::vector<std::vector<View>> visible;

 private:
  void describe_variables();
  void tabulate_costs();
  void find_typical_cost();
  double cost_under_hazards(int edge, const Information& information, CostModel model) const;
  bool same_costs(int variable, int state, int other, CostModel model) const;
  template <class State>
  void pack_states(State state, uint64_t* words) const;

  int states_ = 0, bits_ = 2, words_ = 0;
  std::array<std::vector<double>, 3> edge_costs_;
  // By variable and state, the first state with the same edge costs.
  std::array<std::vector<uint8_t>, 3> first_alike_;
  std::vector<int> served_on_arrival_;  // Indexed by vertex.
  mutable std::vector<int> reached_;
  mutable std::vector<char> is_reached_;
};

}  // namespace cvarctp
