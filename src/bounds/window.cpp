#include "bounds/window.hpp"

#include <numeric>

namespace cvarctp {

constexpr size_t kFewestStops = 3;

Window::Window(const Problem& the_problem, Belief& belief, int hypothesis) : problem(the_problem) {
  const Information nothing = problem.nothing_seen();
  Ways ways(problem.vertex_count);
  std::vector<int> open;
  ways_to_goal(problem, ways.data(), open,
               [&](const Link& link) { return problem.price(link, nothing, kBest); });
  std::vector<double> prices{0};
  for (const Link& link : problem.links)
    if (const double price = problem.price(link, nothing, kBest); price < kInfinity)
      prices.push_back(price);
  stranded = std::min(problem.give_up_cost,
                      10 * std::accumulate(prices.begin(), prices.end(), problem.typical_cost));
  std::nth_element(prices.begin(), prices.begin() + prices.size() / 2, prices.end());
  for (const Way& way : ways) least.push_back(std::min(way.cost, stranded));
  pace = std::max(prices[prices.size() / 2], least[problem.start] / 1000);
  if (pace == 0) pace = problem.typical_cost;
  rank_unknowns();

  for (int unknown : unknowns_) {
    std::vector<Outcome>& own = outcomes_.emplace_back();
    for (int outcome = 0; outcome < problem.outcome_count(unknown); ++outcome)
      if (const double chance = belief.likelihoods(unknown, outcome, nothing)[hypothesis];
          chance > 0)
        own.push_back({chance, state_of(unknown, outcome)});
  }
  views_.resize(problem.vertex_count);
  for (int vertex = 0; vertex < problem.vertex_count; ++vertex) {
    std::vector<std::pair<double, int>> promises;
    for (const View& view : problem.visible[vertex]) {
      const int edge = problem.edge_from(view.unknown, vertex);
      const double beyond = least[problem.other_end(edge, vertex)];
      promises.push_back({problem.price(edge, kUnobserved, kBest) + beyond, ranks_[view.unknown]});
    }
    std::sort(promises.begin(), promises.end());
    for (const auto& [cost, rank] : promises) views_[vertex].push_back(rank);
  }
}

void Window::rank_unknowns() {
  std::vector<double> nearer;
  for (const Unknown& unknown : problem.unknowns) {
    const UncertainEdge& edge = problem.edges[unknown.edges[0]];
    nearer.push_back(std::min(least[edge.source], least[edge.target]));
  }
  unknowns_.resize(count());
  std::iota(unknowns_.begin(), unknowns_.end(), 0);
  std::stable_sort(unknowns_.begin(), unknowns_.end(),
                   [&](int a, int b) { return nearer[a] > nearer[b]; });
  ranks_.resize(count());
  for (int rank = 0; rank < count(); ++rank) ranks_[unknowns_[rank]] = rank;
  for (double width = 0;; width = std::max(2 * width, pace / 2)) {
    std::vector<int>& counts = behind_.emplace_back();
    for (double here : least) {
      const auto kept = std::partition_point(unknowns_.begin(), unknowns_.end(),
                                             [&](int u) { return nearer[u] >= here + width; });
      counts.push_back(int(kept - unknowns_.begin()));
    }
    if (width > least[problem.start]) break;
  }
}

uint8_t Window::state_of(int unknown, int outcome) const {
  for (int edge : problem.unknowns[unknown].edges)
    if (problem.edges[edge].costs[outcome] > problem.price(edge, kUnobserved, kBest))
      return uint8_t(kFirstOutcome + outcome);
  return kGranted;
}

double Stops::find(const Situation& from, int level, double slack) {
  const Problem& problem = window_.problem;
  for (int vertex : touched_) ways_[vertex] = {kInfinity, kNoLink};
  for (uint32_t entry : from.seen) states_[entry >> 8] = uint8_t(entry);
  auto state = [&](int rank) { return rank < from.behind ? kGranted : states_[rank]; };
  auto is_stop = [&](int vertex) {
    const std::vector<int>& views = window_.views(vertex);
    return vertex == problem.goal || window_.behind(level, vertex) > from.behind ||
           std::any_of(views.begin(), views.end(), [&](int r) { return state(r) == kUnobserved; });
  };
  found.clear();
  touched_.assign(1, from.vertex);
  open_.assign(1, {window_.least[from.vertex], from.vertex});
  ways_[from.vertex].cost = 0;
  double best = kInfinity, work = 1;
  while (!open_.empty() && (open_[0].first <= best + slack || found.size() < kFewestStops)) {
    const auto [total, vertex] = pop(open_);
    if (total > ways_[vertex].cost + window_.least[vertex]) continue;
    work += problem.leaving[vertex].size() / 40.0;
    for (int index : problem.leaving[vertex]) {
      const Link& link = problem.links[index];
      const bool sure = link.edge == problem.edge_count();
      const double cost = ways_[vertex].cost +
                          window_.price(link, sure ? kGranted : state(window_.rank(link.unknown)));
      if (cost >= ways_[link.head].cost) continue;
      const bool is_new = ways_[link.head].cost == kInfinity;
      if (is_new) touched_.push_back(link.head);
      ways_[link.head] = {cost, index};
      if (is_stop(link.head)) {
        if (is_new) found.push_back({link.head, 0});
        best = std::min(best, cost + window_.least[link.head]);
      } else {
        push(open_, cost + window_.least[link.head], link.head);
      }
    }
  }
  for (Stop& stop : found) stop.drive = ways_[stop.vertex].cost;
  rest = open_.empty() ? kInfinity : open_[0].first, rest_behind = from.deepest();
  for (const auto& [total, vertex] : open_)
    rest_behind = std::max(rest_behind, window_.behind(1, vertex));
  for (uint32_t entry : from.seen) states_[entry >> 8] = kUnobserved;
  return work;
}

}  // namespace cvarctp
