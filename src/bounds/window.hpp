// An easier problem, in which states fuse: what lies far behind the rover is granted, which is to
// say known and at its least cost. It holds for plain problems under one hypothesis.
#pragma once

#include "bounds/tail_grid.hpp"
#include "problem/belief.hpp"
#include "problem/shortest_paths.hpp"

namespace cvarctp {

// Unknowns are ranked from the farthest from the goal to the nearest. Those ranked below `behind`
// are granted, those in `seen` have been observed, and the rest are unobserved.
struct RelaxedState {
  int vertex = 0, behind = 0;
  std::vector<uint32_t> seen;  // A rank and a state in each, in order.

  static uint32_t entry(int rank, uint8_t state) { return uint32_t(rank) << 8 | state; }
  void see(int rank, uint8_t state) {
    seen.insert(std::upper_bound(seen.begin(), seen.end(), entry(rank, state)), entry(rank, state));
  }
  bool is_unobserved(int rank) const {
    const auto found = std::lower_bound(seen.begin(), seen.end(), entry(rank, 0));
    return rank >= behind && (found == seen.end() || int(*found >> 8) != rank);
  }
  void relax_below(int rank) {
    behind = std::max(behind, rank);
    seen.erase(seen.begin(), std::lower_bound(seen.begin(), seen.end(), entry(behind, 0)));
  }
  int deepest() const { return seen.empty() ? behind : int(seen.back() >> 8) + 1; }
};
constexpr uint8_t kRelaxed = kForgotten;

// What is the same for every situation. Level 1 grants all that is no nearer the goal than the
// rover, and each further level keeps a wider window behind it.
class Window {
 public:
  struct Outcome {
    double probability;
    uint8_t state;
  };
  Window(const Problem& problem, Belief& belief, int hypothesis);

  int levels() const { return int(behind_.size()); }
  int behind(int level, int vertex) const { return behind_[level - 1][vertex]; }
  int rank(int variable) const { return ranks_[variable]; }
  int count() const { return problem.variable_count(); }
  // The ranks that are seen from a vertex, the most promising first.
  const std::vector<int>& views(int vertex) const { return views_[vertex]; }
  int next_observation(const RelaxedState& situation) const {
    for (int rank : views_[situation.vertex])
      if (situation.is_unobserved(rank)) return rank;
    return kNone;
  }
  const std::vector<Outcome>& outcomes(int rank) const { return outcomes_[rank]; }
  // An outcome at which all the unknown's edges are cheapest is the same as granting it.
  uint8_t state_of(int variable, int outcome) const;
  double edge_cost(const Link& link, uint8_t state) const {
    const uint8_t cost_state = state == kRelaxed ? kUnobserved : state;
    return link.cost + problem.edge_cost(link.edge, cost_state, state == kRelaxed ? kBest : kKnown);
  }

  const Problem& problem;
  std::vector<double> least;  // The cost from each vertex to the end, with all granted.
  double stranded;            // The cost of giving up, or one that is finite where none is set.
  double typical_link;        // The cost of a typical link.

 private:
  void rank_variables();
  std::vector<int> ranks_, variables_;
  std::vector<std::vector<int>> behind_, views_;
  std::vector<std::vector<Outcome>> outcomes_;
};

// The places where a drive over known links may end: the goal, a look, or where more is granted.
class Stops {
 public:
  struct Stop {
    int vertex;
    double drive;
  };
  explicit Stops(const Window& window)
      : window_(window),
        paths_(window.problem.vertex_count, {kInfinity, kNoLink}),
        states_(window.count() + 1, kUnobserved) {}

  // Ways whose least total is more than `slack`
  // above the best stop's are not followed. Returns the work done.
  double find(const RelaxedState& from, int level, double slack);

  std::vector<Stop> found;
  double rest = kInfinity;  // The least total of the ways that were not followed.
  int rest_behind = 0;      // The most that level 1 grants at any of their ends.

 private:
  const Window& window_;
  PathLabels paths_;
  Information states_;  // By rank.
  std::vector<int> touched_;
  Heap open_;
};

}  // namespace cvarctp
