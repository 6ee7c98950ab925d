#include "problem/problem.hpp"

#include <algorithm>
#include <climits>

namespace cvarctp {

Problem::Problem(int vertices, Errand errand, std::vector<Link> all_links,
                 std::vector<UncertainEdge> uncertain, std::vector<Unknown> all_unknowns)
    : Errand(std::move(errand)),
      vertex_count(vertices),
      links(std::move(all_links)),
      edges(std::move(uncertain)),
      unknowns(std::move(all_unknowns)),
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
  first_target = unknown_count();
  describe_unknowns();
  for (int t = 0; t < target_count(); ++t) {
    const Target& target = targets[t];
    if (target.cost == 0 || (target.cost <= target.skip_cost && give_up_cost == kInfinity))
      served_on_arrival_[target.vertex] = unknown_count();
    if_reachable |= Targets{target.if_reachable} << t;
    unknowns.push_back({1, {{target.vertex, target.cost}}});
  }
  states_ = kFirstOutcome;
  for (int u = 0; u < unknown_count(); ++u) {
    for (const auto& [vertex, cost] : unknowns[u].seen_from) visible[vertex].push_back({u, cost});
    states_ = std::max(states_, kFirstOutcome + outcome_count(u));
  }
  while (states_ > 1 << bits_) bits_ *= 2;
  words_ = std::max(1, (unknown_count() * bits_ + 63) / 64);
  tabulate_prices();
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
  for (const Unknown& unknown : unknowns)
    for (const auto& view : unknown.seen_from) add(view.second);
  const auto median = costs.begin() + costs.size() / 2;
  std::nth_element(costs.begin(), median, costs.end());
  if (!costs.empty()) typical_cost = *median;
}

void Problem::describe_unknowns() {
  for (int e = 0; e < edge_count(); ++e)
    for (int unknown : edges[e].unknowns) unknowns[unknown].edges.push_back(e);
  std::vector<double> prices(vertex_count);
  for (int u = 0; u < unknown_count(); ++u) {
    Unknown& unknown = unknowns[u];
    if (unknown.of == kNone) first_reading = u + 1;
    if (unknown.of != kNone) unknowns[unknown.of].readings.push_back(u);
    for (const auto& [vertex, price] : unknown.seen_from) prices[vertex] = price;
    unknown.road = !unknown.edges.empty();
    for (int e : unknown.edges) {
      const UncertainEdge &edge = edges[e], &first = edges[unknown.edges[0]];
      unknown.toll = std::max({unknown.toll, prices[edge.source], prices[edge.target]});
      unknown.road &= edge.unknowns.size() == 1 && std::minmax(edge.source, edge.target) ==
                                                       std::minmax(first.source, first.target);
    }
    for (const auto& view : unknown.seen_from) local &= edge_from(u, view.first) != kNone;
    if (limited()) unknown.toll = kInfinity;
    plain &= unknown.toll == 0;
  }
  plain &= local && targets.empty();
}

void Problem::tabulate_prices() {
  for (Guess guess : {kBest, kWorst, kKnown}) {
    prices_[guess].assign((edge_count() + 1) * states_, 0);
    for (int e = 0; e < edge_count(); ++e) {
      const auto [least, most] = std::minmax_element(edges[e].costs.begin(), edges[e].costs.end());
      const double toll = unknowns[edges[e].unknowns[0]].toll;
      double* row = &prices_[guess][e * states_];
      row[kUnobserved] = guess == kBest ? *least : guess == kWorst ? *most + toll : kInfinity;
      row[kForgotten] = kInfinity;
      std::copy(edges[e].costs.begin(), edges[e].costs.end(), row + kFirstOutcome);
    }
    first_alike_[guess].assign(unknown_count() * states_, 0);
    for (int u = 0; u < unknown_count(); ++u)
      for (int state = 0; state < states_; ++state) {
        uint8_t& first = first_alike_[guess][u * states_ + state];
        while (!priced_alike(u, state, first, guess)) ++first;
      }
  }
}

// Such an edge is never cheaper when high.
double Problem::price_under_several(int edge, const Information& information, Guess guess) const {
  uint8_t state = kFirstOutcome;
  double tolls = 0;
  for (int unknown : edges[edge].unknowns) {
    const uint8_t seen = information[unknown];
    if (seen == kForgotten || (seen == kUnobserved && guess == kKnown)) return kInfinity;
    if (seen == kUnobserved && guess == kWorst) tolls += unknowns[unknown].toll, state = kHigh;
    if (seen == kHigh) state = kHigh;
  }
  return price(edge, state, guess) + tolls;
}

int Problem::edge_from(int unknown, int vertex) const {
  if (!unknowns[unknown].road) return kNone;
  for (int edge : unknowns[unknown].edges)
    if (edges[edge].source == vertex) return edge;
  const int first = unknowns[unknown].edges[0];
  return edges[first].target == vertex ? first : kNone;
}

double Problem::look_cost(int vertex, int unknown) const {
  for (const View& view : visible[vertex])
    if (view.unknown == unknown) return view.cost;
  return kInfinity;
}

// Nothing is forgotten where looks are limited, so they can be counted.
int Problem::looks_left(const Information& information) const {
  if (!limited()) return INT_MAX;
  const auto first = information.begin();
  return most_looks - first_target + int(std::count(first, first + first_target, kUnobserved));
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
      if (is_reached_[link.head] || price(link, information, kBest) == kInfinity) continue;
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

// Two states may share their cheapest ways only if no edge of the unknown tells them apart.
bool Problem::priced_alike(int unknown, int state, int other, Guess guess) const {
  const std::vector<int>& its_edges = unknowns[unknown].edges;
  auto alone = [&](int edge, int seen) {
    const std::vector<double>& costs = edges[edge].costs;
    if (seen != kUnobserved || guess != kWorst) return price(edge, seen, guess);
    return *std::max_element(costs.begin(), costs.end()) + unknowns[unknown].toll;
  };
  return std::all_of(its_edges.begin(), its_edges.end(),
                     [&](int edge) { return alone(edge, state) == alone(edge, other); });
}

Information Problem::nothing_seen() const {
  Information information(unknown_count(), kUnobserved);
  information.push_back(kForgotten);
  return information;
}

template <class State>
void Problem::pack_states(State state, uint64_t* words) const {
  const int count = unknown_count(), bits = bits_;
  for (int w = 0, u = 0; w < words_; ++w) {
    uint64_t word = 0;
    for (int bit = 0; bit < 64 && u < count; bit += bits) word |= uint64_t{state(u++)} << bit;
    words[w] = word;
  }
}

void Problem::pack(const Information& information, uint64_t* words) const {
  pack_states([&](int u) { return information[u]; }, words);
}

void Problem::pack_prices(const Information& information, Guess guess, uint64_t* words) const {
  const uint8_t* alike = first_alike_[guess].data();
  pack_states([&](int u) { return alike[u * states_ + information[u]]; }, words);
}

void Problem::unpack(const uint64_t* words, Information& information) const {
  const int count = unknown_count(), bits = bits_;
  uint8_t* states = information.data();
  for (int u = 0; u < count; ++u)
    states[u] = words[u * bits / 64] >> (u * bits % 64) & ((1 << bits) - 1);
}

}  // namespace cvarctp
