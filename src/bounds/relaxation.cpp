#include "bounds/relaxation.hpp"

namespace cvarctp {
namespace {

constexpr size_t kTabledLooks = 4;  // At one vertex. Its other unknowns are granted.
constexpr int kRowsAFront = 4;
constexpr double kCuriosity =
    0.3;  // An outcome that is not in the tail is drawn this often at least.
constexpr uint32_t kWorthRefining = 3;  // The visits after which a node gets a finer one.

uint64_t hash_of(const Situation& situation, int level) {
  uint64_t hash = mix_hash(level, uint64_t(situation.vertex) << 32 | uint32_t(situation.behind));
  for (uint32_t entry : situation.seen) hash = mix_hash(hash, entry);
  return hash;
}

}  // namespace

Relaxation::Relaxation(const Window& the_window, int shares)
    : window(the_window), tails(shares), stops_(window) {
  // On a wide front the table has a row only for every few unknowns.
  double front = 0;
  for (int vertex = 0; vertex < window.problem.vertex_count; ++vertex) {
    int deepest = 0;
    for (int rank : window.views(vertex)) deepest = std::max(deepest, rank + 1);
    front += std::max(0, deepest - window.behind(1, vertex));
  }
  step_ = std::max(1, int(front / std::max(1, window.count()) / kRowsAFront));
  prepared_ = (window.count() + step_ - 1) / step_ + 1;
  surcharges_.resize(prepared_);
}

void Relaxation::read(Node* node, Situation& out) const {
  out.vertex = node->vertex, out.behind = node->behind;
  out.seen.assign(seen_of(node), seen_of(node) + node->seen);
}

Relaxation::Node* Relaxation::find(const Situation& s, int level) const {
  const uint64_t hash = hash_of(s, level);
  auto same = [&](Node& node) {
    return node.vertex == s.vertex && node.behind == s.behind && node.level == level &&
           size_t(node.seen) == s.seen.size() &&
           std::equal(s.seen.begin(), s.seen.end(), seen_of(&node));
  };
  return nodes_.find(hash, same);
}

Relaxation::Node* Relaxation::make(const Situation& s, int level, const double* tail) {
  const size_t extra = tails.count * sizeof(double) + s.seen.size() * sizeof(uint32_t);
  Node* node = new (arena_.take<Node>(1, extra))
      Node{s.vertex,    s.behind,  level,  int(s.seen.size()), window.next_look(s), 0, 0, 0,
           window.pace, kInfinity, nullptr};
  std::copy_n(tail, tails.count, node->tail());
  std::copy(s.seen.begin(), s.seen.end(), seen_of(node));
  nodes_.add(hash_of(s, level), node);
  work_ += 0.5;
  return node;
}

int Relaxation::rounded(int behind) const { return (behind + step_ - 1) / step_ * step_; }

// Each row rests only on rows that are nearer the goal.
bool Relaxation::prepare(Allowance& allowance) {
  const Problem& problem = window.problem;
  while (prepared_ > 0 && !allowance.spend(std::exchange(work_, 0))) {
    const int behind = (prepared_ - 1) * step_;
    Tail& least = surcharges_[prepared_ - 1];
    least.fill(kInfinity);
    for (int vertex = 0; vertex < problem.vertex_count; ++vertex) {
      if (window.behind(1, vertex) > behind) continue;
      if (vertex == problem.goal || window.next_look({vertex, behind, {}}) != kNone) {
        tails.choose(tabled(vertex, behind)->tail(), -window.least[vertex], least.data());
        continue;
      }
      for (int index : problem.leaving[vertex]) {
        const Link& link = problem.links[index];
        const double loss = window.price(link, kGranted) - window.least[vertex];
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
  Situation situation{vertex, rounded(std::max(behind, window.behind(1, vertex))), {}};
  if (Node* node = find(situation, 0)) return node;
  Tail tail;
  solve(situation, tail.data());
  return make(situation, 0, tail.data());
}

void Relaxation::solve(Situation& situation, double* out) {
  if (situation.vertex == window.problem.goal) return tails.set_certain(0, out);
  if (const int rank = window.next_look(situation); rank != kNone) {
    const std::vector<Window::Outcome> granted{{1, kGranted}};
    double mass = 0;
    for (const auto& [chance, state] :
         situation.seen.size() < kTabledLooks ? window.outcomes(rank) : granted) {
      Situation seen = situation;
      seen.see(rank, state);
      Tail tail;
      solve(seen, tail.data());
      tails.mix(tail.data(), chance, mass, out);
      mass += chance;
    }
    return;
  }
  work_ += stops_.find(situation, 1, 2 * window.pace);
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
  tails.choose(surcharges_[row].data(), least, out);
}

// The situation itself at this level, or else at the highest level that has it.
Relaxation::Node* Relaxation::nearest(Situation situation, int level) {
  for (; level > 0 && situation.vertex != window.problem.goal; --level) {
    situation.grant_below(window.behind(level, situation.vertex));
    work_ += 0.15;
    if (Node* node = find(situation, level)) return node;
  }
  return tabled(situation.vertex, situation.deepest());
}

void Relaxation::after(const Situation& situation, const Arc& arc, bool is_look,
                       Situation& out) const {
  out = situation;
  if (is_look) return out.see(window.next_look(situation), uint8_t(arc.to));
  out.vertex = arc.to;
}

// The node in which to go on. A level is added only where drives often come.
Relaxation::Node* Relaxation::refine(const Situation& situation, int level, Node* coarse) {
  if (coarse->level < level) coarse = nearest(situation, level);
  if (situation.vertex == window.problem.goal) return coarse;
  const bool finer =
      coarse->level == 0 || (coarse->level < level && coarse->visits >= kWorthRefining);
  if (!finer) return coarse;
  Situation granted = situation;
  granted.grant_below(window.behind(coarse->level + 1, situation.vertex));
  Node* known = find(granted, coarse->level + 1);
  return known ? known : make(granted, coarse->level + 1, coarse->tail());
}

void Relaxation::expand(Node* node, const Situation& situation) {
  std::vector<Arc> arcs;
  if (node->look != kNone) {
    for (const auto& [chance, state] : window.outcomes(node->look))
      arcs.push_back({nullptr, chance, state});
  } else {
    work_ += stops_.find(situation, node->level, node->slack);
    node->rest = stops_.rest, node->rest_behind = stops_.rest_behind;
    for (const auto& [vertex, drive] : stops_.found) arcs.push_back({nullptr, drive, vertex});
  }
  for (Arc& arc : arcs) {
    after(situation, arc, node->look != kNone, next_);
    arc.node = nearest(next_, node->level);
  }
  node->arcs = arena_.take<Arc>(arcs.size() + 1), node->arc_count = uint32_t(arcs.size());
  std::copy(arcs.begin(), arcs.end(), node->arcs);
}

void Relaxation::back_up(Node* node) {
  Tail tail;
  tails.set_certain(window.stranded, tail.data());
  bound_rest(node->rest, node->rest_behind, tail.data());
  double mass = 0;
  for (const Arc* arc = node->arcs; arc != node->arcs + node->arc_count; mass += arc++->weight)
    node->look == kNone ? tails.choose(arc->node->tail(), arc->weight, tail.data())
                        : tails.mix(arc->node->tail(), arc->weight, mass, tail.data());
  tails.raise(tail.data(), node->tail());
  work_ += 0.2 + node->arc_count * (4 + tails.count) / 300.0;
}

// An outcome is drawn by its share of the tail. Null if giving up is best.
Relaxation::Arc* Relaxation::pick(Node* node, const Situation& situation, double budget) {
  Arc* best = nullptr;
  if (node->look != kNone) {
    double sum = 0;
    for (Arc* arc = node->arcs; arc != node->arcs + node->arc_count; ++arc) {
      const double weight =
          arc->weight * (kCuriosity + tails.share(tails.touching(arc->node->tail(), budget)));
      if (luck() * (sum += weight) <= weight) best = arc;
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
    Tail rest;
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
    const bool is_look = node->look != kNone;
    Arc* arc = nullptr;
    // A finer node may be dearer than the one that an arc had, and then another arc may be better.
    for (Node* had = nullptr; (arc = pick(node, here_, budget));) {
      had = arc->node;
      if (had->level == node->level) break;
      after(here_, *arc, is_look, next_);
      arc->node = refine(next_, node->level, had);
      if (is_look || arc->node == had || !arc->node->visits) break;
    }
    if (arc && !is_look) budget -= arc->weight;
    node = arc ? arc->node : nullptr;
  }
  for (size_t i = path_.size(); i-- > 0;) back_up(path_[i]);
}

const double* Relaxation::at_start(int level) {
  assert(prepared_ == 0);
  return nearest({window.problem.start, 0, {}}, level)->tail();
}

double Relaxation::sample(int level, double budget) {
  const Situation start{window.problem.start, 0, {}};
  descend(refine(start, level, nearest(start, level)), budget);
  return 0.1 + std::exchange(work_, 0);
}

}  // namespace cvarctp
