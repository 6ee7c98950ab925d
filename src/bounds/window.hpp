// The window relaxation. Variables far behind the rover are relaxed: they are taken as observed and
// at their least cost. States that differ only in those variables merge.
//
// Admissible for a plain problem with no readings, under one hypothesis (so that the variables are
// independent). docs/internals/search.md has the proof.
#pragma once

#include "bounds/tail_grid.hpp"
#include "problem/belief.hpp"
#include "problem/shortest_paths.hpp"

namespace cvarctp {

// Variables are ranked from the farthest from the goal to the nearest. Those ranked below `behind`
// are relaxed, those in `seen` have been observed, and the rest are unobserved.
struct RelaxedState {
  int vertex = 0, behind = 0;
  std::vector<uint32_t> seen;  // Sorted entries, each of which packs a rank and a state.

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

// The data that all relaxed states share. Level 1 relaxes every variable that is no nearer the goal
// than the rover. Each further level keeps a wider window behind the rover.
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
  // Returns the ranks that are observable from a vertex, in order of optimistic cost-to-go.
  const std::vector<int>& views(int vertex) const { return views_[vertex]; }
  int next_observation(const RelaxedState& situation) const {
    for (int rank : views_[situation.vertex])
      if (situation.is_unobserved(rank)) return rank;
    return kNone;
  }
  const std::vector<Outcome>& outcomes(int rank) const { return outcomes_[rank]; }
  // Returns kRelaxed for an outcome at which all of the variable's edges have their least cost.
  uint8_t state_of(int variable, int outcome) const;
  double edge_cost(const Link& link, uint8_t state) const {
    const uint8_t cost_state = state == kRelaxed ? kUnobserved : state;
    return link.cost + problem.edge_cost(link.edge, cost_state, state == kRelaxed ? kBest : kKnown);
  }

  const Problem& problem;
  std::vector<double> least;  // The cost-to-go from each vertex with every variable relaxed.
  double stranded;            // The cost of giving up, or a finite substitute if there is none.
  double typical_link;        // The cost of a typical link.

 private:
  void rank_variables();
  std::vector<int> ranks_, variables_;
  std::vector<std::vector<int>> behind_, views_;
  std::vector<std::vector<Outcome>> outcomes_;
};

// Finds the vertices at which a drive over known links may end: the goal, those with an
// observation, and those at which more variables are relaxed.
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

  // Does not follow a path whose optimistic total is more than `slack` above the best stop's.
  // Returns the work done.
  double find(const RelaxedState& from, int level, double slack);

  std::vector<Stop> found;
  double rest = kInfinity;  // The least optimistic total of the paths not followed.
  int rest_behind = 0;      // The highest `behind` of level 1 at the ends of those paths.

 private:
  const Window& window_;
  PathLabels paths_;
  Information states_;  // Indexed by rank.
  std::vector<int> touched_;
  Heap open_;
};

}  // namespace cvarctp
