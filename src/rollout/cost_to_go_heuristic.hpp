// A quick estimate of the cost to go that counts on having several ways on. It holds no bound.
#pragma once

#include "problem/belief.hpp"
#include "problem/shortest_paths.hpp"

namespace cvarctp {

// A drive over known links and the look that ends it.
struct Move {
  std::vector<int> links;
  int variable;
};

// At each vertex an imagined rover takes the best link that turns out open, among those that lead
// to a vertex of lower value. If none will do it pays a `setback`, and the vertex is as new. That
// has no memory, so one pass outwards from the goal values every vertex, as in Dijkstra's
// algorithm. It is for plain problems.
class CostToGoHeuristic {
 public:
  // `setback` is in typical links. `caution` multiplies the odds of every dear outcome.
  CostToGoHeuristic(const Problem& problem, Belief& belief, double setback, double caution);

  struct Stop {
    double total, drive;
    int vertex;
  };
  // Where the next drive may end, the best first, down to `slack` typical links worse than that.
  const std::vector<Stop>& stops(int vertex, const Information& information, Belief& belief,
                                 double slack);
  // To one of those stops.
  Move move_to(int vertex, const Information& information) const;
  // An unknown that is seen from the vertex, or kNone.
  int observable_at(int vertex, const Information& information) const;
  double take_work() { return std::exchange(work_, 0); }

  // From now on the rover is the more cautious the further it is ahead of the schedule that ends at
  // `shift`. A lead of `spread`, less as the goal comes nearer, doubles the power of its caution.
  void keep_schedule(double shift, double spread) { shift_ = shift, spread_ = spread; }

  double budget = 0;    // What is left of the shift.
  double typical_link;  // The cost of a typical link.

 private:
  // An outcome of a link: the cost to go by it, and the chance that it is not to be had, given that
  // no cheaper outcome of that link is.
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
  std::vector<std::vector<int>> cheapest_first_;  // Outcomes, by edge.
  std::vector<std::vector<double>> misses_;       // By edge, in that order.
  std::vector<double> first_values_;              // Before anything is seen.
  std::vector<double> highest_tail_;              // The most of those from which a link leads here.
  std::vector<double> lowest_end_;                // By unknown.
  std::vector<double> values_, probabilities_;
  std::vector<char> settled_;
  std::vector<std::vector<Offer>> offers_;
  std::vector<int> offered_, reached_;
  PathLabels paths_;
  Heap open_;
  std::vector<Stop> stops_;
};

}  // namespace cvarctp
