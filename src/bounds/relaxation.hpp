// Lower bounds on the states of a window relaxation, raised by sampled trials.
//
// Admissible at all times, wherever the relaxation is (see window.hpp). Sampling only chooses which
// states to update.
#pragma once

#include "bounds/window.hpp"
#include "util/work_limit.hpp"

namespace cvarctp {

// Level 0 is a table of every state whose `seen` is empty. In it, all observed variables are
// relaxed after the next drive. A state of a higher level starts from its bound at the level below.
class Relaxation {
 public:
  Relaxation(const Window& window, int shares);

  // Returns whether level 0 is complete. If the work limit interrupts it, it can be called again.
  bool prepare(WorkLimit& limit);
  // Runs one trial from the start, greedy in the bounds at this budget. Returns the work done.
  double sample(int level, double budget);
  const double* at_start(int level);
  size_t bytes() const { return arena_.bytes() + nodes_.bytes(); }

  const Window& window;
  const TailGrid tails;

 private:
  struct Node;
  // A drive whose cost is `weight`, or an outcome whose probability is `weight`. `node` may belong
  // to a lower level until the arc has been tried often enough.
  struct Arc {
    Node* node;
    double weight;
    int to;  // The drive's end vertex, or the outcome's state.
  };
  struct Node {
    int vertex, behind, level, seen, observation;
    uint32_t visits, arc_count;
    int rest_behind;
    double slack, rest;  // See `Stops::find` and `Stops::rest`.
    Arc* arcs;
    double* tail() { return reinterpret_cast<double*>(this + 1); }
  };

  uint32_t* seen_of(Node* node) const {
    return reinterpret_cast<uint32_t*>(node->tail() + tails.count);
  }
  void read(Node* node, RelaxedState& out) const;
  Node* find(const RelaxedState& situation, int level) const;
  Node* make(const RelaxedState& situation, int level, const double* tail);
  int rounded(int behind) const;
  Node* tabled(int vertex, int behind);
  void solve(RelaxedState& situation, double* out);
  void bound_rest(double least, int behind, double* out) const;
  Node* nearest(RelaxedState situation, int level);
  void after(const RelaxedState& situation, const Arc& arc, bool is_observation,
             RelaxedState& out) const;
  Node* refine(const RelaxedState& situation, int level, Node* coarse);
  void expand(Node* node, const RelaxedState& situation);
  void back_up(Node* node);
  Arc* pick(Node* node, const RelaxedState& situation, double budget);
  void descend(Node* node, double budget);

  int step_ = 1, prepared_;
  // For each row of level 0, the least amount by which a bound exceeds its vertex's best-case cost.
  std::vector<TailValues> offsets_;
  Stops stops_;
  Arena arena_;
  Table<Node> nodes_;
  uint64_t draws_ = 0;
  double work_ = 0;
  std::vector<Node*> path_;
  RelaxedState here_, next_;
};

}  // namespace cvarctp
