// The reduced network, and information about its unknowns.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "curve.hpp"

namespace cvarctp {

// One state for each unknown. A forgotten one is not observed again, nor are its edges driven.
using Information = std::vector<uint8_t>;
constexpr uint8_t kUnobserved = 0, kForgotten = 1, kFirstOutcome = 2;

// What an edge is taken to cost while its unknown is unobserved: its least, its most, or infinity.
enum Guess { kBest, kWorst, kKnown };

// One direction of a sure way or of an uncertain edge. `edge` is its row of prices, and the state
// of `unknown` picks from that row. A sure way has `edge_count()` and `unknown_count()` there.
struct Link {
  int tail, head, edge, unknown;
  double cost;
};

struct UncertainEdge {
  int source, target;
  std::vector<double> costs;  // For each outcome of its unknown.
};

// What one look reveals. Its edges all join the same two vertices, so a way that visits no vertex
// twice meets it at most once; the safe route and hindsight rely on that.
struct Unknown {
  std::vector<int> edges, seen_from;
};

class Problem {
 public:
  Problem(int vertex_count, int start, int goal, double give_up_cost, std::vector<Link> links,
          std::vector<UncertainEdge> edges, std::vector<Unknown> unknowns);

  int edge_count() const { return static_cast<int>(edges.size()); }
  int unknown_count() const { return static_cast<int>(unknowns.size()); }
  int outcome_count(int unknown) const {
    return static_cast<int>(edges[unknowns[unknown].edges[0]].costs.size());
  }
  // The unknown's edge that begins at `vertex`, or else its first.
  int edge_from(int unknown, int vertex) const {
    for (int edge : unknowns[unknown].edges)
      if (edges[edge].source == vertex) return edge;
    return unknowns[unknown].edges[0];
  }
  int other_end(int edge, int end) const { return edges[edge].source + edges[edge].target - end; }
  // With one more entry, for the sure ways, which are never unobserved.
  Information nothing_seen() const;
  double price(int edge, uint8_t state, Guess guess) const {
    return prices_[guess][edge * states_ + state];
  }
  double price(const Link& link, const Information& information, Guess guess) const {
    return link.cost + price(link.edge, information[link.unknown], guess);
  }

  int words() const { return words_; }
  void pack(const Information& information, uint64_t* words) const;
  // Packs only what decides the prices under `guess`.
  void pack_prices(const Information& information, Guess guess, uint64_t* words) const;
  void unpack(const uint64_t* words, Information& information) const;

  const int vertex_count, start, goal;
  const double give_up_cost;
  const std::vector<Link> links;
  const std::vector<UncertainEdge> edges;
  const std::vector<Unknown> unknowns;
  std::vector<std::vector<int>> leaving, entering, visible;  // Links, links and unknowns by vertex.

 private:
  bool priced_alike(int unknown, int state, int other, Guess guess) const;
  template <class State>
  void pack_states(State state, uint64_t* words) const;

  int states_ = 0, bits_ = 2, words_ = 0;
  std::array<std::vector<double>, 3> prices_;
  std::array<std::vector<uint8_t>, 3> first_alike_;  // By unknown and state.
};

}  // namespace cvarctp
