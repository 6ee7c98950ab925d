// Lower curves for the situations of a window, raised by sampled drives. Each is a bound at all
// times: sampling only chooses where to work.
#pragma once

#include "bounds/window.hpp"
#include "util/work_limit.hpp"

namespace cvarctp {

// Level 0 is a table of every situation with nothing in `seen`, in which all that was observed is
// granted after the next drive. A situation of a higher level starts from the next lower one's
// bound.
class Relaxation {
 public:
  Relaxation(const Window& window, int shares);

  // Whether level 0 is complete. It can be called again when the allowance has run out.
  bool prepare(WorkLimit& limit);
  // One drive from the start, by the best bounds at this budget. Returns the work done.
  double sample(int level, double budget);
  const double* at_start(int level);
  size_t bytes() const { return arena_.bytes() + nodes_.bytes(); }

  const Window& window;
  const TailGrid tails;

 private:
  struct Node;
  // A drive to `vertex` of cost `weight`, or an outcome of that chance. `node` may be of a lower
  // level, until the arc has been tried often enough.
  struct Arc {
    Node* node;
    double weight;
    int to;  // A vertex, or the outcome's state.
  };
  struct Node {
    int vertex, behind, level, seen, observation;
    uint32_t visits, arc_count;
    int rest_behind;
    double slack, rest;  // As in `Stops`.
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
  double uniform() { return double(mix_hash(1, ++draws_) >> 11) / double(uint64_t{1} << 53); }

  int step_ = 1, prepared_;
  // By `behind`: the least by which a bound at level 0 is above its vertex's least cost.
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
