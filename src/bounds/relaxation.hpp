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
  bool prepare(Allowance& allowance);
  // One drive from the start, by the best bounds at this budget. Returns the work done.
  double sample(int level, double budget);
  const double* at_start(int level);
  size_t bytes() const { return arena_.bytes() + nodes_.bytes(); }

  const Window& window;
  const Tails tails;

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
    int vertex, behind, level, seen, look;
    uint32_t visits, arc_count;
    int rest_behind;
    double slack, rest;  // As in `Stops`.
    Arc* arcs;
    double* tail() { return reinterpret_cast<double*>(this + 1); }
  };

  uint32_t* seen_of(Node* node) const {
    return reinterpret_cast<uint32_t*>(node->tail() + tails.count);
  }
  void read(Node* node, Situation& out) const;
  Node* find(const Situation& situation, int level) const;
  Node* make(const Situation& situation, int level, const double* tail);
  int rounded(int behind) const;
  Node* tabled(int vertex, int behind);
  void solve(Situation& situation, double* out);
  void bound_rest(double least, int behind, double* out) const;
  Node* nearest(Situation situation, int level);
  void after(const Situation& situation, const Arc& arc, bool is_look, Situation& out) const;
  Node* refine(const Situation& situation, int level, Node* coarse);
  void expand(Node* node, const Situation& situation);
  void back_up(Node* node);
  Arc* pick(Node* node, const Situation& situation, double budget);
  void descend(Node* node, double budget);
  double luck() { return double(mix_hash(1, ++draws_) >> 11) / double(uint64_t{1} << 53); }

  int step_ = 1, prepared_;
  // By `behind`: the least by which a bound at level 0 is above its vertex's least cost.
  std::vector<Tail> surcharges_;
  Stops stops_;
  Arena arena_;
  Table<Node> nodes_;
  uint64_t draws_ = 0;
  double work_ = 0;
  std::vector<Node*> path_;
  Situation here_, next_;
};

}  // namespace cvarctp
