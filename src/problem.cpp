#include "problem.hpp"

#include <algorithm>

namespace cvarctp {

Problem::Problem(int vertices, int first, int last, double giving_up, std::vector<Link> all_links,
                 std::vector<UncertainEdge> uncertain, std::vector<Unknown> all_unknowns)
    : vertex_count(vertices),
      start(first),
      goal(last),
      give_up_cost(giving_up),
      links(std::move(all_links)),
      edges(std::move(uncertain)),
      unknowns(std::move(all_unknowns)),
      leaving(vertices),
      entering(vertices),
      visible(vertices) {
  for (int i = 0; i < static_cast<int>(links.size()); ++i) {
    leaving[links[i].tail].push_back(i);
    entering[links[i].head].push_back(i);
  }
  states_ = kFirstOutcome;
  for (int u = 0; u < unknown_count(); ++u) {
    for (int vertex : unknowns[u].seen_from) visible[vertex].push_back(u);
    states_ = std::max(states_, kFirstOutcome + outcome_count(u));
  }
  while (states_ > 1 << bits_) bits_ *= 2;
  words_ = std::max(1, (unknown_count() * bits_ + 63) / 64);

  for (Guess guess : {kBest, kWorst, kKnown}) {
    prices_[guess].assign((edge_count() + 1) * states_, 0);
    for (int e = 0; e < edge_count(); ++e) {
      const auto [least, most] = std::minmax_element(edges[e].costs.begin(), edges[e].costs.end());
      double* row = &prices_[guess][e * states_];
      row[kUnobserved] = guess == kBest ? *least : guess == kWorst ? *most : kInfinity;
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

// Two states may share their cheapest ways only if no edge of the unknown tells them apart.
bool Problem::priced_alike(int unknown, int state, int other, Guess guess) const {
  const std::vector<int>& its_edges = unknowns[unknown].edges;
  return std::all_of(its_edges.begin(), its_edges.end(), [&](int edge) {
    return price(edge, state, guess) == price(edge, other, guess);
  });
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
