// Shortest paths for each information state: backwards from the end of the mission, and forwards
// from the rover.
#pragma once

#include <unordered_map>

#include "problem/shortest_paths.hpp"
#include "problem/tour.hpp"

namespace cvarctp {

// The least cost from any vertex to the end of the mission via the remaining targets, at fixed edge
// costs.
class CostToGo {
 public:
  // `paths` is the result of `paths_to_stops`. A tour is needed only if some target is `left`.
  CostToGo(const Problem& problem, const PathLabel* paths, std::shared_ptr<Tour> tour = {},
           Targets left = 0)
      : problem_(problem), paths_(paths), tour_(std::move(tour)), left_(left) {}

  double cost(int vertex) const {
    return left_ ? std::min(next_stop(vertex, left_).cost, problem_.give_up_cost)
                 : paths_[vertex].cost;
  }
  // Returns the cost-to-go after this target has been served.
  double after(int target) const {
    return std::min(tour_->after(target, left_), problem_.give_up_cost);
  }

  struct End {
    int vertex;
    bool gives_up;
    Targets excused;  // The targets that are skipped at no cost.
  };
  // Calls `drive` with each link and `serve` with each target. The cost must be finite.
  template <class Drive, class Serve>
  End follow(int vertex, Drive drive, Serve serve) const {
    if (left_ && next_stop(vertex, left_).cost > problem_.give_up_cost) return {vertex, true, 0};
    for (Targets left = left_;;) {
      const int target = left ? next_stop(vertex, left).link : kNone;
      for (const PathLabel* paths = to(target); paths[vertex].link != kNoLink;) {
        drive(paths[vertex].link);
        vertex = problem_.links[paths[vertex].link].head;
      }
      if (target == kNone)
        return {vertex, vertex != problem_.goal, left ? left & tour_->excused : 0};
      serve(target);
      left ^= Targets{1} << target;
    }
  }

 private:
  const PathLabel* to(int target) const {
    return paths_ + size_t(target + 1) * problem_.vertex_count;
  }
  // The result's `link` holds the next target, or kNone for the goal.
  PathLabel next_stop(int vertex, Targets left) const {
    PathLabel best{paths_[vertex].cost + tour_->skip_cost(left), kNone};
    for (int t = 0; t < problem_.target_count(); ++t) {
      if (!tour_->can_serve(t, left) || to(t)[vertex].cost == kInfinity) continue;
      const double cost = to(t)[vertex].cost + problem_.targets[t].cost + tour_->after(t, left);
      if (cost < best.cost) best = {cost, t};
    }
    return best;
  }

  const Problem& problem_;
  const PathLabel* paths_;
  std::shared_ptr<Tour> tour_;
  Targets left_;
};

// Returns the table of distances that a `Tour` takes.
std::vector<double> between_targets(const Problem& problem, const PathLabel* paths);

// Backward paths are cached, because most observations do not change them. A result is valid until
// the next call with the same cost model.
class ShortestPathCache {
 public:
  explicit ShortestPathCache(const Problem& problem);

  // `model` is kBest or kWorst. Skipping an `excused` target costs nothing.
  CostToGo cost_to_go(const Information& information, CostModel model, Targets excused);
  // The safe route. It is an upper bound in every world.
  CostToGo safe(const Information& information) {
    return cost_to_go(information, kWorst, problem_.out_of_reach(information, false));
  }
  // The best case: every edge has its least cost, and every target that may be unreachable is
  // excused. It is admissible for every belief and feature.
  CostToGo best(const Information& information) {
    if (problem_.observations_left(information) == 0) return safe(information);
    return cost_to_go(information, kBest, problem_.out_of_reach(information, true));
  }
  // The cost if every unobserved edge has its least cost. It is not admissible if an `if_reachable`
  // target may be cut off.
  CostToGo optimistic(const Information& information) {
    return cost_to_go(information, kBest, problem_.out_of_reach(information, false));
  }
  // Returns the paths to the goal, ignoring targets.
  const PathLabel* to_goal(const Information& information, CostModel model) {
    return &caches_[model].paths[slot_of(information, model) * stride_];
  }

  // Returns the shortest paths from `start` over known edges. They do not continue past a target
  // that must be served or, with `stop_to_observe`, past a free observation.
  const PathLabels& from(int start, const Information& information, bool stop_to_observe);

  size_t bytes() const;
  // Returns the work done on paths and tours since the last call.
  double take_work() { return std::exchange(work_, 0); }

 private:
  struct Cache {
    std::vector<uint64_t> keys;
    std::vector<char> filled;
    PathLabels paths;
    std::vector<std::weak_ptr<Tour>> tours;
    size_t misses = 0;
  };
  void resize(Cache& cache, size_t slots) const;
  size_t slot_of(const Information& information, CostModel model);
  std::shared_ptr<Tour> tour_of(const PathLabel* paths, Targets excused);

  const Problem& problem_;
  const size_t stride_;
  std::array<Cache, 2> caches_;
  std::unordered_multimap<uint64_t, std::shared_ptr<Tour>> tours_;
  std::shared_ptr<Tour> last_tour_;
  size_t tour_bytes_ = 0, last_tour_bytes_ = 0;
  double work_ = 0;
  std::vector<uint64_t> key_;
  std::vector<int> open_;
  PathLabels forwards_;
};

}  // namespace cvarctp
