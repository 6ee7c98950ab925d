// The AND-OR graph. A node is a vertex and information, whatever it cost to get there.
#pragma once

#include <tuple>
#include <utility>

#include "exact/hindsight_bound.hpp"
#include "exact/state_abstraction.hpp"

namespace cvarctp {

struct Node;
struct MeanEntry;
constexpr int kChoice = -1;

// From a choice, a drive of cost `weight` to a look, whose node is made when it is first tried.
// The cost includes the look's. A target is served on the way, so its arc leads to a choice.
// From a look, an outcome of chance `weight`, with no node if that is 0.
struct Arc {
  Node* node;
  double weight;
  double best;  // The least cost to go after the drive.
  int vertex, variable;
};

struct Range {
  double lower, upper;
};

struct Node {
  double best, safe;  // The least that the rest can cost, and what the safe route may.
  StoredCurve lower, upper;
  int vertex, variable;  // The unknown to look at, or kChoice.
  Arc* arcs = nullptr;
  uint32_t arc_count = 0;
  uint32_t round = 0;  // When it was last searched as deeply as the round asked,
  double depth = 0;    // and how deep that was.
  MeanEntry* means = nullptr;

  const uint64_t* words() const { return reinterpret_cast<const uint64_t*>(this + 1); }
  Arc* begin() const { return arcs; }
  Arc* end() const { return arcs + arc_count; }
  bool is_observation() const { return variable != kChoice; }
  // Nothing can beat the safe route.
  bool is_trivial() const { return best >= safe * (1 - 1e-13); }
  Range at(double budget) const { return {lower.curve().at(budget), upper.curve().at(budget)}; }
};

class Graph {
 public:
  Graph(const Problem& problem, Belief& belief, Loss loss);

  Node& root();
  void expand(Node& node);
  Node& follow(const Node& choice, Arc& arc);
  void back_up_lower(Node& node);
  void back_up_upper(Node& node);
  // Raises the root's lower bound by hindsight, down to parts of chance `floor`.
  void raise_root_bound(double floor, WorkLimit& limit);
  Information& information_of(const Node& node);

  size_t bytes() const { return arena.bytes() + nodes_.bytes() + path_cache.bytes(); }
  // The work done since the last call.
  double take_work() { return std::exchange(work_, 0) + path_cache.take_work(); }

  const Problem& problem;
  Belief& belief;
  const Loss loss;
  // Exact for coherent beliefs, if looks are not counted: a free look never hurts, so it is taken
  // on arrival, and the rover never drives past one.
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
