// A fast estimate of the cost-to-go that credits a vertex for having several onward edges.
//
// Not admissible: it is neither a lower nor an upper bound, and only selects actions. It needs a
// plain problem, and works with every belief.
#pragma once

#include "problem/belief.hpp"
#include "problem/shortest_paths.hpp"

namespace cvarctp {

// A drive over known links, and the observation that ends it.
struct Move {
  std::vector<int> links;
  int variable;
};

// The estimate is the cost of a memoryless rover. At each vertex that rover takes the best link
// that turns out open, among those that lead to a vertex of lower value. If there is none, it pays
// a `setback` and the vertex's links are drawn again. Without memory, one pass outwards from the
// goal evaluates every vertex, as in Dijkstra's algorithm.
class CostToGoHeuristic {
 public:
  // `setback` is in typical links. `caution` multiplies the odds of every high-cost outcome.
  CostToGoHeuristic(const Problem& problem, Belief& belief, double setback, double caution);

  struct Stop {
    double total, drive;
    int vertex;
  };
  // Returns the vertices at which the next drive may end, best first, up to `slack` typical links
  // worse than the best.
  const std::vector<Stop>& stops(int vertex, const Information& information, Belief& belief,
                                 double slack);
  // Returns the move to one of the last call's stops.
  Move move_to(int vertex, const Information& information) const;
  // Returns an unobserved variable that is observable from the vertex, or kNone.
  int observable_at(int vertex, const Information& information) const;
  double take_work() { return std::exchange(work_, 0); }

  // Makes the caution grow with the rover's lead over a schedule that ends at `shift`. A lead of
  // `spread` doubles the exponent of the caution. The lead needed shrinks as the goal comes nearer.
  void keep_schedule(double shift, double spread) { shift_ = shift, spread_ = spread; }

  double budget = 0;    // The shift minus the cost so far.
  double typical_link;  // The cost of a typical link.

 private:
  // One outcome of a link: the cost-to-go via that outcome, and the probability that it does not
  // occur, given that no cheaper outcome of the link does.
  struct Offer {
    double cost, miss;
  };
  void value_band(int vertex, const Information& information, Belief& belief, double floor,
                  double slack);
  void offer(const Link& link, double beyond, const Information& information, Belief& belief);
  const std::vector<double>& misses(int edge, const Information& information, Belief& belief);
  void find_stops(int vertex, const Information& information, double slack);

  const Problem& problem_;
  double setback_, caution_, odds_, shift_ = 0, spread_ = 0, work_ = 0;
  std::vector<std::vector<int>> cheapest_first_;  // Each edge's outcomes, sorted by cost.
  std::vector<std::vector<double>> misses_;       // Each edge's `miss` values, in that order.
  std::vector<double> first_values_;              // The values before any observation.
  std::vector<double> highest_tail_;              // The highest initial value of a predecessor.
  std::vector<double> lowest_end_;                // The least initial value at a variable's edges.
  std::vector<double> values_, probabilities_;
  std::vector<char> settled_;
  std::vector<std::vector<Offer>> offers_;
  std::vector<int> offered_, reached_;
  PathLabels paths_;
  Heap open_;
  std::vector<Stop> stops_;
};

}  // namespace cvarctp
