// The reduced network, and information about its unknowns.
#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "objective/curve.hpp"

namespace cvarctp {

// One state for each unknown. A forgotten one is not observed again, nor are its edges driven.
using Information = std::vector<uint8_t>;
constexpr uint8_t kUnobserved = 0, kForgotten = 1, kFirstOutcome = 2;
constexpr uint8_t kHigh = kFirstOutcome + 1;  // Of a hazard.

// What an edge is taken to cost while its unknown is unobserved: its least; its most, with the
// look that it needs; or infinity.
enum CostModel { kBest, kWorst, kKnown };

using Targets = uint32_t;  // A bit for each.
constexpr int kNone = -1, kSeveral = -1;

// One direction of a sure way or of an uncertain edge. `edge` is its row of prices, and the state
// of `unknown` picks from that row, unless it has kSeveral. A sure way has `edge_count()` and
// `unknown_count()` there.
struct Link {
  int tail, head, edge, variable;
  double cost;
};

struct UncertainEdge {
  int source, target;
  std::vector<double> costs;   // For each outcome of its unknown.
  std::vector<int> variables;  // With several, which are hazards, it is high if any is.
};

// What one look reveals. A reading is one that decides no edge, and says something `of` another.
// So is a target, which has one outcome: to look at it is to serve it.
struct Variable {
  int outcomes;
  std::vector<std::pair<int, double>> seen_from;  // Vertices, each with the price of the look.
  int of = kNone;
  std::vector<std::array<double, 2>> confusion = {};  // By the outcome of the other.
  std::vector<int> edges = {}, readings = {};
  double sensing_cost = 0;  // The most that the look costs before one of its edges.
  bool road = false;        // Its edges all join the same two vertices.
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

// What a mission asks beside the way from `start` to `goal`.
struct Task {
  int start, goal;
  int origin;  // A target counts as reachable from here, and from the start.
  double give_up_cost;
  int max_observations;   // Or kNone.
  int first_observation;  // One that is free at the start, and must come before all else; or kNone.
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
  // A road's edge that begins at `vertex`, or else its first; kNone unless the road ends there.
  int edge_from(int variable, int vertex) const;
  int other_end(int edge, int end) const { return edges[edge].source + edges[edge].target - end; }
  // With one more entry, for the sure ways, which are never unobserved.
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
  // What must be looked at next before the link is driven, or kNone.
  int waits_for(const Link& link, const Information& information) const {
    int first = kNone;
    variables_of(link, [&](int variable) {
      if (first == kNone && information[variable] == kUnobserved) first = variable;
    });
    return first;
  }

  // Whatever the number of looks that is left.
  bool can_observe(int variable, const Information& information) const {
    if (information[variable] != kUnobserved) return false;
    if (is_target(variable)) return !(targets[variable - first_target].after & left(information));
    return variables[variable].of == kNone || information[variables[variable].of] == kUnobserved;
  }
  bool is_free(const View& view, const Information& information) const {
    return view.cost == 0 && !is_target(view.variable) && can_observe(view.variable, information);
  }
  // Exact for every belief: serving it now is no dearer than serving it later, or never.
  bool must_serve(int vertex, const Information& information) const {
    return served_on_arrival_[vertex] != kNone &&
           can_observe(served_on_arrival_[vertex], information);
  }
  double observation_cost(int vertex, int variable) const;
  bool limited() const { return max_observations != kNone; }
  int observations_left(const Information& information) const;

  // The targets that are yet to be served.
  Targets left(const Information& information) const;
  // Those of them that are free to leave out if every unobserved edge is open; or, with
  // `may_close`, if each is blocked that can be.
  Targets out_of_reach(const Information& information, bool may_close) const;
  double skip_cost(Targets unserved) const;

  int words() const { return words_; }
  void pack(const Information& information, uint64_t* words) const;
  // Packs only what decides the prices under `guess`.
  void pack_costs(const Information& information, CostModel model, uint64_t* words) const;
  void unpack(const uint64_t* words, Information& information) const;

  const int vertex_count;
  const std::vector<Link> links;
  const std::vector<UncertainEdge> edges;
  std::vector<Variable> variables;  // Those with chances, then readings, then targets.
  int first_reading = 0, first_target = 0;
  Targets if_reachable = 0;
  // The median of the positive finite costs. It stands wherever a heuristic needs some cost, so
  // that nothing depends on the unit.
  double typical_cost = 1;
  bool local = true;         // Every unknown is a road, and is seen from its ends alone.
  bool plain = true;         // Local, with free and unlimited looks, and no target.
  bool has_one_way = false;  // Some link may have no way back.
  std::vector<std::vector<int>> leaving, entering;  // Links by vertex.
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
  std::array<std::vector<uint8_t>, 3> first_alike_;  // By unknown and state.
  std::vector<int> served_on_arrival_;               // By vertex.
  mutable std::vector<int> reached_;
  mutable std::vector<char> is_reached_;
};

}  // namespace cvarctp
