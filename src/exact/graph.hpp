// The AND-OR graph. A node is a vertex and an information state, independent of the cost so far.
//
// A node's first lower bound is its best-case cost-to-go, which is admissible for every belief and
// feature. Its first upper bound is the worst-case cost of the safe route.
#pragma once

#include <tuple>

#include "exact/hindsight_bound.hpp"
#include "exact/state_abstraction.hpp"

namespace cvarctp {

struct Node;
struct MeanEntry;
constexpr int kChoice = -1;

// From a choice (OR) node, an arc is a drive followed by an observation, and `weight` is the cost
// of both. The child is created when the arc is first tried. An arc that serves a target leads to
// another choice.
//
// From an observation (AND) node, an arc is an outcome, and `weight` is its probability. An
// impossible outcome has no child.
struct Arc {
  Node* node;
  double weight;
  double best;  // The best-case cost-to-go after the drive.
  int vertex, variable;
};

struct Range {
  double lower, upper;
};

struct Node {
  double best, safe;  // The best-case cost-to-go, and the safe route's worst-case cost.
  StoredCurve lower, upper;
  int vertex, variable;  // The variable to observe, or kChoice.
  Arc* arcs = nullptr;
  uint32_t arc_count = 0;
  uint32_t round = 0;  // The last round that searched this node to its threshold.
  double depth = 0;    // That threshold, divided by the probability of reaching the node.
  MeanEntry* means = nullptr;

  const uint64_t* words() const { return reinterpret_cast<const uint64_t*>(this + 1); }
  Arc* begin() const { return arcs; }
  Arc* end() const { return arcs + arc_count; }
  bool is_observation() const { return variable != kChoice; }
  // Whether the safe route is optimal in every world.
  bool is_trivial() const { return best >= safe * (1 - 1e-13); }
  Range at(double budget) const { return {lower.curve().at(budget), upper.curve().at(budget)}; }
};

class Graph {
 public:
  Graph(const Problem& problem, Belief& belief, std::shared_ptr<Loss> loss);

  Node& root();
  void expand(Node& node);
  Node& follow(const Node& choice, Arc& arc);
  void back_up_lower(Node& node);
  void back_up_upper(Node& node);
  // Raises the root's lower bound by hindsight, splitting the worlds down to probability `floor`.
  void raise_root_bound(double floor, WorkLimit& limit);
  Information& information_of(const Node& node);

  size_t bytes() const { return arena.bytes() + nodes_.bytes() + path_cache.bytes(); }
  // Returns the work done since the last call.
  double take_work() { return std::exchange(work_, 0) + path_cache.take_work(); }

  const Problem& problem;
  Belief& belief;
  const std::shared_ptr<Loss> loss;
  // Whether free observations are made on arrival, so that the rover never drives past one. This is
  // exact for coherent beliefs with unlimited observations, where information never hurts.
  const bool observes_on_arrival;
  ShortestPathCache path_cache;
  Arena arena;
  size_t expansions = 0;

 private:
  Node& node_at(int vertex, int variable, Information& information);
  int free_observation(int vertex, const Information& information, const CostToGo& best) const;
  double optimistic_cost(int vertex, int variable, const CostToGo& best) const;
  void add_arcs(int vertex, double drive, const CostToGo& best, double to_beat);
  void expand_observation(Node& node);
  void expand_choice(Node& node);
  void combine(const Node& node, StoredCurve Node::* bound);

  StateAbstraction abstraction_;
  HindsightBound hindsight_;
  CurveStore curves_;
  Table<Node> nodes_;
  Node* root_ = nullptr;
  double work_ = 0;
  const double work_per_scan_;

  Information information_, child_information_;
  std::vector<uint64_t> key_;
  std::vector<double> probabilities_;
  std::vector<Arc> arcs_;
  Points points_, other_points_;
};

}  // namespace cvarctp
