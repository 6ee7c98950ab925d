#include "rollout/cost_to_go_heuristic.hpp"

#include <cassert>
#include <numeric>

#include "policy/plans.hpp"

namespace cvarctp {
namespace {

// Vertices more than this many typical links beyond every observation keep their initial values.
constexpr double kHorizon = 12;
// Reduces the setback at a likely dead end, which a rover abandons sooner than retrying suggests.
constexpr double kEarlyRetreat = 0.3;

}  // namespace

CostToGoHeuristic::CostToGoHeuristic(const Problem& problem, Belief& belief, double setback,
                                     double caution)
    : problem_(problem),
      caution_(caution),
      odds_(caution),
      misses_(problem.edge_count()),
      first_values_(problem.vertex_count, kInfinity),
      highest_tail_(problem.vertex_count, 0),
      lowest_end_(problem.variable_count(), kInfinity),
      values_(problem.vertex_count),
      settled_(problem.vertex_count),
      offers_(problem.vertex_count),
      paths_(problem.vertex_count, {kInfinity, kNoLink}) {
  assert(problem.plain);
  double sum = 0, count = 0;
  for (const UncertainEdge& edge : problem.edges) {
    std::vector<int>& order = cheapest_first_.emplace_back(edge.costs.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](int a, int b) { return edge.costs[a] < edge.costs[b]; });
    if (edge.costs[order[0]] < kInfinity) sum += edge.costs[order[0]], ++count;
  }
  typical_link = sum > 0 ? sum / count : problem.typical_cost;
  setback_ = setback * typical_link;
  value_band(problem.start, problem.nothing_seen(), belief, 0, kInfinity);
  first_values_ = values_;
  for (const Link& link : problem.links) {
    highest_tail_[link.head] = std::max(highest_tail_[link.head], first_values_[link.tail]);
    if (link.variable < problem.variable_count())
      lowest_end_[link.variable] = std::min(lowest_end_[link.variable], first_values_[link.head]);
  }
}

// The result is cached if the variables are independent.
const std::vector<double>& CostToGoHeuristic::misses(int edge, const Information& information,
                                                     Belief& belief) {
  std::vector<double>& own = misses_[edge];
  if (!own.empty() && belief.independent()) return own;
  belief.probabilities(problem_.edges[edge].variables[0], information, probabilities_);
  work_ += 0.02 + belief.work() / 16;
  const std::vector<int>& order = cheapest_first_[edge];
  own.resize(order.size());
  double costlier = 0;
  for (size_t i = order.size(); i-- > 0; costlier += probabilities_[order[i]])
    own[i] = probabilities_[order[i]] > 0 ? costlier / (costlier + probabilities_[order[i]]) : 1;
  return own;
}

void CostToGoHeuristic::offer(const Link& link, double beyond, const Information& information,
                              Belief& belief) {
  std::vector<Offer>& offers = offers_[link.tail];
  if (offers.empty()) offered_.push_back(link.tail);
  auto add = [&](double edge_cost, double miss) {
    if (edge_cost == kInfinity || miss == 1) return;
    offers.push_back({beyond + edge_cost, miss});
    for (size_t i = offers.size() - 1; i > 0 && offers[i].cost < offers[i - 1].cost; --i)
      std::swap(offers[i], offers[i - 1]);
  };
  if (information[link.variable] != kUnobserved) {
    add(problem_.edge_cost(link, information, kKnown), 0);
  } else {
    const std::vector<double>& own = misses(link.edge, information, belief);
    for (size_t i = 0; i < own.size(); ++i)
      add(problem_.edges[link.edge].costs[cheapest_first_[link.edge][i]],
          own[i] * odds_ / (own[i] * odds_ + (1 - own[i])));
  }
  double value = kInfinity, missed = 1, sum = 0;
  for (const auto& [cost, miss] : offers) {
    sum += missed * (1 - miss) * cost, missed *= miss;
    const double again = missed * setback_ * (1 - kEarlyRetreat * missed);
    value = std::min(value, (sum + again) / (1 - missed));
    if (missed == 0) break;
    value = std::min(value, sum + missed * problem_.give_up_cost);
  }
  value = std::max(value, beyond);
  if (value < values_[link.tail]) push(open_, values_[link.tail] = value, link.tail);
}

// Updates the values in a band. Vertices whose initial value is below `floor` keep it, and the pass
// ends `slack` above the value of `vertex`.
void CostToGoHeuristic::value_band(int vertex, const Information& information, Belief& belief,
                                   double floor, double slack) {
  for (int tail : offered_) offers_[tail].clear();
  offered_.clear(), open_.clear();
  for (int v = 0; v < problem_.vertex_count; ++v) {
    const bool kept = first_values_[v] < floor;
    values_[v] = kept ? first_values_[v] : kInfinity;
    settled_[v] = kept && highest_tail_[v] < floor;
    if (kept && !settled_[v]) push(open_, values_[v], v);
  }
  if (floor <= 0) push(open_, values_[problem_.goal] = 0, problem_.goal);
  work_ += problem_.vertex_count / 2000.0;
  while (!open_.empty()) {
    const auto [value, head] = pop(open_);
    if (settled_[head]) continue;
    if (value > values_[vertex] + slack) break;
    settled_[head] = true;
    for (int index : problem_.entering[head]) {
      const Link& link = problem_.links[index];
      if (!settled_[link.tail] && first_values_[link.tail] >= floor)
        offer(link, value, information, belief);
    }
    work_ += problem_.entering[head].size() / 80.0;
  }
}

int CostToGoHeuristic::observable_at(int vertex, const Information& information) const {
  for (const View& view : problem_.visible[vertex])
    if (information[view.variable] == kUnobserved && view.variable < problem_.first_reading)
      return view.variable;
  return kNone;
}

// A*, with the values as its heuristic. They are consistent over known links.
void CostToGoHeuristic::find_stops(int vertex, const Information& information, double slack) {
  for (int each : reached_) paths_[each] = {kInfinity, kNoLink};
  reached_.assign(1, vertex), stops_.clear();
  paths_[vertex].cost = 0;
  open_.assign(1, {values_[vertex], vertex});
  double best = kInfinity;
  while (!open_.empty() && open_[0].first <= best + slack) {
    const auto [total, tail] = pop(open_);
    if (total > paths_[tail].cost + values_[tail]) continue;
    if (tail != vertex && (tail == problem_.goal || observable_at(tail, information) != kNone)) {
      if (std::none_of(stops_.begin(), stops_.end(),
                       [tail = tail](const Stop& stop) { return stop.vertex == tail; }))
        stops_.push_back({total, paths_[tail].cost, tail});
      best = std::min(best, total);
      continue;
    }
    for (int index : problem_.leaving[tail]) {
      const Link& link = problem_.links[index];
      const double cost = paths_[tail].cost + problem_.edge_cost(link, information, kKnown);
      if (cost >= paths_[link.head].cost || values_[link.head] == kInfinity) continue;
      reached_.push_back(link.head);
      paths_[link.head] = {cost, index};
      push(open_, cost + values_[link.head], link.head);
    }
    work_ += problem_.leaving[tail].size() / 80.0;
  }
}

const std::vector<CostToGoHeuristic::Stop>& CostToGoHeuristic::stops(int vertex,
                                                                     const Information& information,
                                                                     Belief& belief, double slack) {
  double lowest = first_values_[vertex];
  const double share = std::min(lowest / first_values_[problem_.start], 1.0);
  const double lead =
      spread_ > 0 && share > 0 ? (budget - shift_ * share) / (spread_ * std::sqrt(share)) : 0;
  odds_ = std::pow(caution_, std::clamp(1 + lead, 0.0, 3.0));
  for (int variable = 0; variable < problem_.variable_count(); ++variable)
    if (information[variable] != kUnobserved) lowest = std::min(lowest, lowest_end_[variable]);
  const double floor = lowest < kInfinity ? lowest - kHorizon * typical_link : 0;
  value_band(vertex, information, belief, floor, slack * typical_link);
  find_stops(vertex, information, slack * typical_link);
  if (!stops_.empty() && stops_[0].total > problem_.give_up_cost) stops_.clear();
  return stops_;
}

Move CostToGoHeuristic::move_to(int vertex, const Information& information) const {
  return {links_to(problem_, paths_, vertex),
          vertex == problem_.goal ? kArrive : observable_at(vertex, information)};
}

}  // namespace cvarctp
