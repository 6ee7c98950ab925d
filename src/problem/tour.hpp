// The least-cost order in which to serve the targets, by the Held-Karp dynamic program.
#pragma once

#include "problem/problem.hpp"

namespace cvarctp {

// A tour belongs to one table of distances, and solves each subset of the targets on demand.
class Tour {
 public:
  // `distances` has a row for the goal and then one for each target. A row holds the cost of
  // getting there from each target. Skipping an `excused` target costs nothing.
  Tour(const Problem& problem, std::vector<double> distances, Targets excused)
      : distances(std::move(distances)),
        excused(excused),
        problem_(problem),
        count_(problem.target_count()),
        rows_(size_t{1} << count_, kNone) {}

  bool can_serve(int target, Targets left) const {
    return left >> target & 1 && !(problem_.targets[target].after & left);
  }
  double skip_cost(Targets left) const { return problem_.skip_cost(left & ~excused); }
  // Returns the cost-to-go after `target`, which is one of those `left`, has been served.
  double after(int target, Targets left) {
    const size_t row = fill(left ^ Targets{1} << target);
    return costs_[row + target];
  }
  size_t bytes() const { return rows_.size() * sizeof(int) + costs_.capacity() * sizeof(double); }

  const std::vector<double> distances;
  const Targets excused;

 private:
  size_t fill(Targets left) {
    if (rows_[left] != kNone) return rows_[left];
    double through[8 * sizeof(Targets)];
    for (int t = 0; t < count_; ++t)
      through[t] = can_serve(t, left) ? problem_.targets[t].cost + after(t, left) : kInfinity;
    const size_t first = costs_.size();
    costs_.resize(first + count_);
    double* row = &costs_[first];
    const double skipped = skip_cost(left);
    for (int at = 0; at < count_; ++at) row[at] = distances[at] + skipped;
    for (int t = 0; t < count_; ++t) {
      const double* there = &distances[(t + 1) * count_];
      if (through[t] < kInfinity)
        for (int at = 0; at < count_; ++at) row[at] = std::min(row[at], there[at] + through[t]);
    }
    return rows_[left] = static_cast<int>(first);
  }

  const Problem& problem_;
  const int count_;
  std::vector<int> rows_;  // Offsets into `costs_`, indexed by the set of remaining targets.
  std::vector<double> costs_;
};

}  // namespace cvarctp
