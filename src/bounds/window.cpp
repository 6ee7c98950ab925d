#include "bounds/window.hpp"

#include <numeric>

namespace cvarctp {

constexpr size_t kFewestStops = 3;

Window::Window(const Problem& the_problem, Belief& belief, int hypothesis) : problem(the_problem) {
  const Information nothing = problem.nothing_seen();
  PathLabels paths(problem.vertex_count);
  std::vector<int> open;
  paths_to_goal(problem, paths.data(), open,
                [&](const Link& link) { return problem.edge_cost(link, nothing, kBest); });
  std::vector<double> edge_costs{0};
  for (const Link& link : problem.links)
    if (const double edge_cost = problem.edge_cost(link, nothing, kBest); edge_cost < kInfinity)
      edge_costs.push_back(edge_cost);
  stranded =
      std::min(problem.give_up_cost,
               10 * std::accumulate(edge_costs.begin(), edge_costs.end(), problem.typical_cost));
  std::nth_element(edge_costs.begin(), edge_costs.begin() + edge_costs.size() / 2,
                   edge_costs.end());
  for (const PathLabel& path : paths) least.push_back(std::min(path.cost, stranded));
  typical_link = std::max(edge_costs[edge_costs.size() / 2], least[problem.start] / 1000);
  if (typical_link == 0) typical_link = problem.typical_cost;
  rank_variables();

  for (int variable : variables_) {
    std::vector<Outcome>& own = outcomes_.emplace_back();
    for (int outcome = 0; outcome < problem.outcome_count(variable); ++outcome)
      if (const double probability = belief.likelihoods(variable, outcome, nothing)[hypothesis];
          probability > 0)
        own.push_back({probability, state_of(variable, outcome)});
  }
  views_.resize(problem.vertex_count);
  for (int vertex = 0; vertex < problem.vertex_count; ++vertex) {
    std::vector<std::pair<double, int>> by_cost;
    for (const View& view : problem.visible[vertex]) {
      const int edge = problem.edge_from(view.variable, vertex);
      const double beyond = least[problem.other_end(edge, vertex)];
      by_cost.push_back(
          {problem.edge_cost(edge, kUnobserved, kBest) + beyond, ranks_[view.variable]});
    }
    std::sort(by_cost.begin(), by_cost.end());
    for (const auto& [cost, rank] : by_cost) views_[vertex].push_back(rank);
  }
}

void Window::rank_variables() {
  std::vector<double> nearer;
  for (const Variable& variable : problem.variables) {
    const UncertainEdge& edge = problem.edges[variable.edges[0]];
    nearer.push_back(std::min(least[edge.source], least[edge.target]));
  }
  variables_.resize(count());
  std::iota(variables_.begin(), variables_.end(), 0);
  std::stable_sort(variables_.begin(), variables_.end(),
                   [&](int a, int b) { return nearer[a] > nearer[b]; });
  ranks_.resize(count());
  for (int rank = 0; rank < count(); ++rank) ranks_[variables_[rank]] = rank;
  for (double width = 0;; width = std::max(2 * width, typical_link / 2)) {
    std::vector<int>& counts = behind_.emplace_back();
    for (double here : least) {
      const auto kept = std::partition_point(variables_.begin(), variables_.end(),
                                             [&](int u) { return nearer[u] >= here + width; });
      counts.push_back(int(kept - variables_.begin()));
    }
    if (width > least[problem.start]) break;
  }
}

uint8_t Window::state_of(int variable, int outcome) const {
  for (int edge : problem.variables[variable].edges)
    if (problem.edges[edge].costs[outcome] > problem.edge_cost(edge, kUnobserved, kBest))
      return uint8_t(kFirstOutcome + outcome);
  return kRelaxed;
}

double Stops::find(const RelaxedState& from, int level, double slack) {
  const Problem& problem = window_.problem;
  for (int vertex : touched_) paths_[vertex] = {kInfinity, kNoLink};
  for (uint32_t entry : from.seen) states_[entry >> 8] = uint8_t(entry);
  auto state = [&](int rank) { return rank < from.behind ? kRelaxed : states_[rank]; };
  auto is_stop = [&](int vertex) {
    const std::vector<int>& views = window_.views(vertex);
    return vertex == problem.goal || window_.behind(level, vertex) > from.behind ||
           std::any_of(views.begin(), views.end(), [&](int r) { return state(r) == kUnobserved; });
  };
  found.clear();
  touched_.assign(1, from.vertex);
  open_.assign(1, {window_.least[from.vertex], from.vertex});
  paths_[from.vertex].cost = 0;
  double best = kInfinity, work = 1;
  while (!open_.empty() && (open_[0].first <= best + slack || found.size() < kFewestStops)) {
    const auto [total, vertex] = pop(open_);
    if (total > paths_[vertex].cost + window_.least[vertex]) continue;
    work += problem.leaving[vertex].size() / 40.0;
    for (int index : problem.leaving[vertex]) {
      const Link& link = problem.links[index];
      const bool deterministic = link.edge == problem.edge_count();
      const double cost =
          paths_[vertex].cost +
          window_.edge_cost(link, deterministic ? kRelaxed : state(window_.rank(link.variable)));
      if (cost >= paths_[link.head].cost) continue;
      const bool is_new = paths_[link.head].cost == kInfinity;
      if (is_new) touched_.push_back(link.head);
      paths_[link.head] = {cost, index};
      if (is_stop(link.head)) {
        if (is_new) found.push_back({link.head, 0});
        best = std::min(best, cost + window_.least[link.head]);
      } else {
        push(open_, cost + window_.least[link.head], link.head);
      }
    }
  }
  for (Stop& stop : found) stop.drive = paths_[stop.vertex].cost;
  rest = open_.empty() ? kInfinity : open_[0].first, rest_behind = from.deepest();
  for (const auto& [total, vertex] : open_)
    rest_behind = std::max(rest_behind, window_.behind(1, vertex));
  for (uint32_t entry : from.seen) states_[entry >> 8] = kUnobserved;
  return work;
}

}  // namespace cvarctp
