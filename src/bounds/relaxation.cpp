#include "bounds/relaxation.hpp"

namespace cvarctp {
namespace {

// The most observations at one vertex that level 0 enumerates. Its other variables are relaxed.
constexpr size_t kTabledObservations = 4;
constexpr int kRowsPerFront = 4;
// An outcome outside the tail is still sampled at this rate, times its probability.
constexpr double kExploration = 0.3;
constexpr uint32_t kWorthRefining = 3;  // A node is refined after this many visits.

uint64_t hash_of(const RelaxedState& situation, int level) {
  uint64_t hash = mix_hash(level, uint64_t(situation.vertex) << 32 | uint32_t(situation.behind));
  for (uint32_t entry : situation.seen) hash = mix_hash(hash, entry);
  return hash;
}

}  // namespace

Relaxation::Relaxation(const Window& the_window, int shares)
    : window(the_window), tails(shares), stops_(window) {
  // Where many variables are visible at the same depth, the table has one row for every few of
  // them.
  double front = 0;
  for (int vertex = 0; vertex < window.problem.vertex_count; ++vertex) {
    int deepest = 0;
    for (int rank : window.views(vertex)) deepest = std::max(deepest, rank + 1);
    front += std::max(0, deepest - window.behind(1, vertex));
  }
  step_ = std::max(1, int(front / std::max(1, window.count()) / kRowsPerFront));
  prepared_ = (window.count() + step_ - 1) / step_ + 1;
  offsets_.resize(prepared_);
}

void Relaxation::read(Node* node, RelaxedState& out) const {
  out.vertex = node->vertex, out.behind = node->behind;
  out.seen.assign(seen_of(node), seen_of(node) + node->seen);
}

Relaxation::Node* Relaxation::find(const RelaxedState& s, int level) const {
  return nodes_.find(hash_of(s, level), [&](Node& node) {
    return node.vertex == s.vertex && node.behind == s.behind && node.level == level &&
           size_t(node.seen) == s.seen.size() &&
           std::equal(s.seen.begin(), s.seen.end(), seen_of(&node));
  });
}

Relaxation::Node* Relaxation::make(const RelaxedState& s, int level, const double* tail) {
  const size_t extra = tails.count * sizeof(double) + s.seen.size() * sizeof(uint32_t);
  Node* node = new (arena_.take<Node>(1, extra))
      Node{s.vertex, s.behind, level, int(s.seen.size()),  window.next_observation(s),
           0,        0,        0,     window.typical_link, kInfinity,
           nullptr};
  std::copy_n(tail, tails.count, node->tail());
  std::copy(s.seen.begin(), s.seen.end(), seen_of(node));
  nodes_.add(hash_of(s, level), node);
  work_ += 0.5;
  return node;
}

int Relaxation::rounded(int behind) const { return (behind + step_ - 1) / step_ * step_; }

// The table is filled backwards, because each row depends only on rows that are nearer the goal.
bool Relaxation::prepare(WorkLimit& limit) {
  const Problem& problem = window.problem;
  while (prepared_ > 0 && !limit.spend(std::exchange(work_, 0))) {
    const int behind = (prepared_ - 1) * step_;
    TailValues& least = offsets_[prepared_ - 1];
    least.fill(kInfinity);
    for (int vertex = 0; vertex < problem.vertex_count; ++vertex) {
      if (window.behind(1, vertex) > behind) continue;
      if (vertex == problem.goal || window.next_observation({vertex, behind, {}}) != kNone) {
        tails.choose(tabled(vertex, behind)->tail(), -window.least[vertex], least.data());
        continue;
      }
      for (int index : problem.leaving[vertex]) {
        const Link& link = problem.links[index];
        const double loss = window.edge_cost(link, kRelaxed) - window.least[vertex];
        if (window.behind(1, link.head) > behind && loss < kInfinity)
          tails.choose(tabled(link.head, behind)->tail(), loss, least.data());
      }
    }
    work_ += problem.vertex_count / 50.0;
    --prepared_;
  }
  return prepared_ == 0;
}

Relaxation::Node* Relaxation::tabled(int vertex, int behind) {
  RelaxedState situation{vertex, rounded(std::max(behind, window.behind(1, vertex))), {}};
  if (Node* node = find(situation, 0)) return node;
  TailValues tail;
  solve(situation, tail.data());
  return make(situation, 0, tail.data());
}

void Relaxation::solve(RelaxedState& situation, double* out) {
  if (situation.vertex == window.problem.goal) return tails.set_certain(0, out);
  if (const int rank = window.next_observation(situation); rank != kNone) {
    const std::vector<Window::Outcome> relaxed{{1, kRelaxed}};
    double mass = 0;
    for (const auto& [probability, state] :
         situation.seen.size() < kTabledObservations ? window.outcomes(rank) : relaxed) {
      RelaxedState seen = situation;
      seen.see(rank, state);
      TailValues tail;
      solve(seen, tail.data());
      tails.mix(tail.data(), probability, mass, out);
      mass += probability;
    }
    return;
  }
  work_ += stops_.find(situation, 1, 2 * window.typical_link);
  tails.set_certain(window.stranded, out);
  bound_rest(stops_.rest, stops_.rest_behind, out);
  for (const auto& [vertex, drive] : std::vector(stops_.found)) {
    tails.choose(tabled(vertex, situation.deepest())->tail(), drive, out);
    work_ += 0.15;
  }
}

void Relaxation::bound_rest(double least, int behind, double* out) const {
  if (least == kInfinity) return;
  const int row = rounded(behind) / step_;
  assert(row >= prepared_);
  tails.choose(offsets_[row].data(), least, out);
}

// Returns the state's node at this level, or else at the highest lower level that has one.
Relaxation::Node* Relaxation::nearest(RelaxedState situation, int level) {
  for (; level > 0 && situation.vertex != window.problem.goal; --level) {
    situation.relax_below(window.behind(level, situation.vertex));
    work_ += 0.15;
    if (Node* node = find(situation, level)) return node;
  }
  return tabled(situation.vertex, situation.deepest());
}

void Relaxation::after(const RelaxedState& situation, const Arc& arc, bool is_observation,
                       RelaxedState& out) const {
  out = situation;
  if (is_observation) return out.see(window.next_observation(situation), uint8_t(arc.to));
  out.vertex = arc.to;
}

// Returns the node in which a trial continues. A level is added only where trials often pass.
Relaxation::Node* Relaxation::refine(const RelaxedState& situation, int level, Node* coarse) {
  if (coarse->level < level) coarse = nearest(situation, level);
  if (situation.vertex == window.problem.goal) return coarse;
  const bool finer =
      coarse->level == 0 || (coarse->level < level && coarse->visits >= kWorthRefining);
  if (!finer) return coarse;
  RelaxedState relaxed = situation;
  relaxed.relax_below(window.behind(coarse->level + 1, situation.vertex));
  Node* known = find(relaxed, coarse->level + 1);
  return known ? known : make(relaxed, coarse->level + 1, coarse->tail());
}

void Relaxation::expand(Node* node, const RelaxedState& situation) {
  std::vector<Arc> arcs;
  if (node->observation != kNone) {
    for (const auto& [probability, state] : window.outcomes(node->observation))
      arcs.push_back({nullptr, probability, state});
  } else {
    work_ += stops_.find(situation, node->level, node->slack);
    node->rest = stops_.rest, node->rest_behind = stops_.rest_behind;
    for (const auto& [vertex, drive] : stops_.found) arcs.push_back({nullptr, drive, vertex});
  }
  for (Arc& arc : arcs) {
    after(situation, arc, node->observation != kNone, next_);
    arc.node = nearest(next_, node->level);
  }
  node->arcs = arena_.take<Arc>(arcs.size() + 1), node->arc_count = uint32_t(arcs.size());
  std::copy(arcs.begin(), arcs.end(), node->arcs);
}

void Relaxation::back_up(Node* node) {
  TailValues tail;
  tails.set_certain(window.stranded, tail.data());
  bound_rest(node->rest, node->rest_behind, tail.data());
  double mass = 0;
  for (const Arc* arc = node->arcs; arc != node->arcs + node->arc_count; mass += arc++->weight)
    node->observation == kNone ? tails.choose(arc->node->tail(), arc->weight, tail.data())
                               : tails.mix(arc->node->tail(), arc->weight, mass, tail.data());
  tails.raise(tail.data(), node->tail());
  work_ += 0.2 + node->arc_count * (4 + tails.count) / 300.0;
}

// Samples an outcome in proportion to its share of the tail, or selects the best drive. Returns
// null if giving up is best.
Relaxation::Arc* Relaxation::pick(Node* node, const RelaxedState& situation, double budget) {
  Arc* best = nullptr;
  if (node->observation != kNone) {
    double sum = 0;
    for (Arc* arc = node->arcs; arc != node->arcs + node->arc_count; ++arc) {
      const double weight =
          arc->weight * (kExploration + tails.share(tails.touching(arc->node->tail(), budget)));
      if (to_uniform(mix_hash(1, ++draws_)) * (sum += weight) <= weight) best = arc;
    }
    return best;
  }
  const int j = tails.touching(node->tail(), budget);
  while (true) {
    double least = window.stranded * tails.share(j);
    best = nullptr;
    for (Arc* arc = node->arcs; arc != node->arcs + node->arc_count; ++arc)
      if (const double value = arc->node->tail()[j] + arc->weight * tails.share(j); value < least)
        best = arc, least = value;
    TailValues rest;
    rest.fill(kInfinity);
    bound_rest(node->rest, node->rest_behind, rest.data());
    if (rest[j] >= least) return best;
    node->slack *= 2;
    expand(node, situation);
  }
}

void Relaxation::descend(Node* node, double budget) {
  path_.clear();
  while (node && node->level > 0) {
    read(node, here_);
    if (!node->arcs) expand(node, here_), back_up(node);
    ++node->visits;
    path_.push_back(node);
    const bool is_observation = node->observation != kNone;
    Arc* arc = nullptr;
    // A finer node may have a higher bound than the one that it replaces, so another arc may become
    // the best.
    for (Node* had = nullptr; (arc = pick(node, here_, budget));) {
      had = arc->node;
      if (had->level == node->level) break;
      after(here_, *arc, is_observation, next_);
      arc->node = refine(next_, node->level, had);
      if (is_observation || arc->node == had || !arc->node->visits) break;
    }
    if (arc && !is_observation) budget -= arc->weight;
    node = arc ? arc->node : nullptr;
  }
  for (size_t i = path_.size(); i-- > 0;) back_up(path_[i]);
}

const double* Relaxation::at_start(int level) {
  assert(prepared_ == 0);
  return nearest({window.problem.start, 0, {}}, level)->tail();
}

double Relaxation::sample(int level, double budget) {
  const RelaxedState start{window.problem.start, 0, {}};
  descend(refine(start, level, nearest(start, level)), budget);
  return 0.1 + std::exchange(work_, 0);
}

}  // namespace cvarctp
