#include "problem/problem.hpp"

#include <climits>

namespace cvarctp {

Problem::Problem(int vertices, Task task, std::vector<Link> all_links,
                 std::vector<UncertainEdge> uncertain, std::vector<Variable> all_variables)
    : Task(std::move(task)),
      vertex_count(vertices),
      links(std::move(all_links)),
      edges(std::move(uncertain)),
      variables(std::move(all_variables)),
      leaving(vertices),
      entering(vertices),
      visible(vertices),
      served_on_arrival_(vertices, kNone) {
  for (int i = 0; i < static_cast<int>(links.size()); ++i) {
    leaving[links[i].tail].push_back(i);
    entering[links[i].head].push_back(i);
  }
  for (const Link& link : links)
    has_one_way |= std::none_of(
        leaving[link.head].begin(), leaving[link.head].end(),
        [&](int back) { return links[back].head == link.tail && links[back].edge == link.edge; });
  first_target = variable_count();
  describe_variables();
  for (int t = 0; t < target_count(); ++t) {
    const Target& target = targets[t];
    if (target.cost == 0 || (target.cost <= target.skip_cost && give_up_cost == kInfinity))
      served_on_arrival_[target.vertex] = variable_count();
    if_reachable |= Targets{target.if_reachable} << t;
    variables.push_back({1, {{target.vertex, target.cost}}});
  }
  states_ = kFirstOutcome;
  for (int u = 0; u < variable_count(); ++u) {
    for (const auto& [vertex, cost] : variables[u].seen_from) visible[vertex].push_back({u, cost});
    states_ = std::max(states_, kFirstOutcome + outcome_count(u));
  }
  while (states_ > 1 << bits_) bits_ *= 2;
  words_ = std::max(1, (variable_count() * bits_ + 63) / 64);
  tabulate_costs();
  find_typical_cost();
}

void Problem::find_typical_cost() {
  std::vector<double> costs;
  auto add = [&](double cost) {
    if (cost > 0 && cost < kInfinity) costs.push_back(cost);
  };
  add(give_up_cost);
  for (const Link& link : links) add(link.cost);
  for (const UncertainEdge& edge : edges) std::for_each(edge.costs.begin(), edge.costs.end(), add);
  for (const Target& target : targets) add(target.skip_cost);
  for (const Variable& variable : variables)
    for (const auto& view : variable.seen_from) add(view.second);
  const auto median = costs.begin() + costs.size() / 2;
  std::nth_element(costs.begin(), median, costs.end());
  if (!costs.empty()) typical_cost = *median;
}

void Problem::describe_variables() {
  for (int e = 0; e < edge_count(); ++e)
    for (int variable : edges[e].variables) variables[variable].edges.push_back(e);
  std::vector<double> edge_costs(vertex_count);
  for (int u = 0; u < variable_count(); ++u) {
    Variable& variable = variables[u];
    if (variable.of == kNone) first_reading = u + 1;
    if (variable.of != kNone) variables[variable.of].readings.push_back(u);
    for (const auto& [vertex, edge_cost] : variable.seen_from) edge_costs[vertex] = edge_cost;
    variable.road = !variable.edges.empty();
    for (int e : variable.edges) {
      const UncertainEdge &edge = edges[e], &first = edges[variable.edges[0]];
      variable.sensing_cost =
          std::max({variable.sensing_cost, edge_costs[edge.source], edge_costs[edge.target]});
      variable.road &= edge.variables.size() == 1 && std::minmax(edge.source, edge.target) ==
                                                         std::minmax(first.source, first.target);
    }
    for (const auto& view : variable.seen_from) local &= edge_from(u, view.first) != kNone;
    if (limited()) variable.sensing_cost = kInfinity;
    plain &= variable.sensing_cost == 0;
  }
  plain &= local && targets.empty();
}

void Problem::tabulate_costs() {
  for (CostModel model : {kBest, kWorst, kKnown}) {
    edge_costs_[model].assign((edge_count() + 1) * states_, 0);
    for (int e = 0; e < edge_count(); ++e) {
      const auto [least, most] = std::minmax_element(edges[e].costs.begin(), edges[e].costs.end());
      const double sensing_cost = variables[edges[e].variables[0]].sensing_cost;
      double* row = &edge_costs_[model][e * states_];
      row[kUnobserved] = model == kBest    ? *least
                         : model == kWorst ? *most + sensing_cost
                                           : kInfinity;
      row[kForgotten] = kInfinity;
      std::copy(edges[e].costs.begin(), edges[e].costs.end(), row + kFirstOutcome);
    }
    first_alike_[model].assign(variable_count() * states_, 0);
    for (int u = 0; u < variable_count(); ++u)
      for (int state = 0; state < states_; ++state) {
        uint8_t& first = first_alike_[model][u * states_ + state];
        while (!same_costs(u, state, first, model)) ++first;
      }
  }
}

// An edge under hazards never costs less when it is high.
double Problem::cost_under_hazards(int edge, const Information& information,
                                   CostModel model) const {
  uint8_t state = kFirstOutcome;
  double sensing_costs = 0;
  for (int variable : edges[edge].variables) {
    const uint8_t seen = information[variable];
    if (seen == kForgotten || (seen == kUnobserved && model == kKnown)) return kInfinity;
    if (seen == kUnobserved && model == kWorst)
      sensing_costs += variables[variable].sensing_cost, state = kHigh;
    if (seen == kHigh) state = kHigh;
  }
  return edge_cost(edge, state, model) + sensing_costs;
}

int Problem::edge_from(int variable, int vertex) const {
  if (!variables[variable].road) return kNone;
  for (int edge : variables[variable].edges)
    if (edges[edge].source == vertex) return edge;
  const int first = variables[variable].edges[0];
  return edges[first].target == vertex ? first : kNone;
}

double Problem::observation_cost(int vertex, int variable) const {
  for (const View& view : visible[vertex])
    if (view.variable == variable) return view.cost;
  return kInfinity;
}

// Nothing is forgotten if observations are limited, so the information state gives their count.
int Problem::observations_left(const Information& information) const {
  if (!limited()) return INT_MAX;
  const auto first = information.begin();
  return max_observations - first_target +
         int(std::count(first, first + first_target, kUnobserved));
}

Targets Problem::left(const Information& information) const {
  Targets unserved = 0;
  for (int t = 0; t < target_count(); ++t)
    unserved |= Targets{information[first_target + t] == kUnobserved} << t;
  return unserved;
}

Targets Problem::out_of_reach(const Information& information, bool may_close) const {
  const Targets doubtful = if_reachable ? if_reachable & left(information) : 0;
  if (!doubtful) return 0;
  is_reached_.assign(vertex_count, false);
  reached_ = {start, origin};
  is_reached_[start] = is_reached_[origin] = true;
  for (size_t i = 0; i < reached_.size(); ++i)
    for (int index : leaving[reached_[i]]) {
      const Link& link = links[index];
      if (is_reached_[link.head] || edge_cost(link, information, kBest) == kInfinity) continue;
      if (may_close && waits_for(link, information) != kNone) {
        const std::vector<double>& costs = edges[link.edge].costs;
        if (*std::max_element(costs.begin(), costs.end()) == kInfinity) continue;
      }
      is_reached_[link.head] = true;
      reached_.push_back(link.head);
    }
  Targets cut_off = 0;
  for (int t = 0; t < target_count(); ++t) cut_off |= Targets{!is_reached_[targets[t].vertex]} << t;
  return cut_off & doubtful;
}

double Problem::skip_cost(Targets unserved) const {
  double sum = 0;
  for (int t = 0; unserved >> t && sum < kInfinity; ++t)
    if (unserved >> t & 1) sum += targets[t].skip_cost;
  return sum;
}

// Two states may share shortest paths only if every edge of the variable costs the same in both.
bool Problem::same_costs(int variable, int state, int other, CostModel model) const {
  const std::vector<int>& its_edges = variables[variable].edges;
  auto alone = [&](int edge, int seen) {
    const std::vector<double>& costs = edges[edge].costs;
    if (seen != kUnobserved || model != kWorst) return edge_cost(edge, seen, model);
    return *std::max_element(costs.begin(), costs.end()) + variables[variable].sensing_cost;
  };
  return std::all_of(its_edges.begin(), its_edges.end(),
                     [&](int edge) { return alone(edge, state) == alone(edge, other); });
}

Information Problem::nothing_seen() const {
  Information information(variable_count(), kUnobserved);
  information.push_back(kForgotten);
  return information;
}

template <class State>
void Problem::pack_states(State state, uint64_t* words) const {
  const int count = variable_count(), bits = bits_;
  for (int w = 0, u = 0; w < words_; ++w) {
    uint64_t word = 0;
    for (int bit = 0; bit < 64 && u < count; bit += bits) word |= uint64_t{state(u++)} << bit;
    words[w] = word;
  }
}

void Problem::pack(const Information& information, uint64_t* words) const {
  pack_states([&](int u) { return information[u]; }, words);
}

void Problem::pack_costs(const Information& information, CostModel model, uint64_t* words) const {
  const uint8_t* alike = first_alike_[model].data();
  pack_states([&](int u) { return alike[u * states_ + information[u]]; }, words);
}

void Problem::unpack(const uint64_t* words, Information& information) const {
  const int count = variable_count(), bits = bits_;
  uint8_t* states = information.data();
  for (int u = 0; u < count; ++u)
    states[u] = words[u * bits / 64] >> (u * bits % 64) & ((1 << bits) - 1);
}

}  // namespace cvarctp
