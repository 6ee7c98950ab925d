#include "graph.hpp"

namespace cvarctp {

// Deeper hindsight at every node costs more time than the expansions that it saves.
constexpr double kHindsightFloor = 0.3;

Graph::Graph(const Problem& the_problem, Belief& the_belief)
    : problem(the_problem),
      belief(the_belief),
      atlas(problem),
      forgetting_(problem, atlas),
      hindsight_(problem, belief, atlas),
      curves_(arena),
      work_per_survey_(0.1 + problem.links.size() / 150.0),
      information_(problem.nothing_seen()),
      key_(problem.words()) {}

Node& Graph::root() {
  if (!root_) {
    Information information = problem.nothing_seen();
    root_ = &node_at(problem.start, kChoice, information);
  }
  return *root_;
}

Information& Graph::information_of(const Node& node) {
  problem.unpack(node.words(), information_);
  return information_;
}

// Exact for coherent beliefs: looking is free and never hurts, so every unknown at a vertex is
// observed on arrival. The most promising comes first, which often settles the matter.
int Graph::next_look(int vertex, const Information& information, const Way* best) const {
  int chosen = kChoice;
  double least = kInfinity;
  for (int unknown : problem.visible[vertex]) {
    if (information[unknown] != kUnobserved) continue;
    const int edge = problem.edge_from(unknown, vertex);
    const double cost =
        problem.price(edge, kUnobserved, kBest) + best[problem.other_end(edge, vertex)].cost;
    if (chosen == kChoice || cost < least) chosen = unknown, least = cost;
  }
  return chosen;
}

Node& Graph::node_at(int vertex, int unknown, Information& information) {
  if (belief.independent()) {
    forgetting_.forget(vertex, information);
    work_ += 2 * work_per_survey_;
  }
  problem.pack(information, key_.data());
  const bool coherent = belief.coherent();
  uint64_t hash = uint64_t(vertex) << 32 | uint32_t(coherent ? 0 : unknown);
  hash = mix_hash(0, hash);
  for (uint64_t word : key_) hash = mix_hash(hash, word);
  Node* node = nodes_.find(hash, [&](const Node& other) {
    return other.vertex == vertex && (coherent || other.unknown == unknown) &&
           std::equal(key_.begin(), key_.end(), other.words());
  });
  if (node) return *node;

  const Way* ways = atlas.to_goal(information, kBest);
  const double best = ways[vertex].cost, safe = atlas.to_goal(information, kWorst)[vertex].cost;
  if (coherent) unknown = next_look(vertex, information, ways);
  node = new (arena.take<Node>(1, key_.size() * sizeof(uint64_t)))
      Node{best, safe, StoredCurve(best), StoredCurve(safe), vertex, unknown};
  std::copy(key_.begin(), key_.end(), reinterpret_cast<uint64_t*>(node + 1));
  nodes_.add(hash, node);
  work_ += work_per_survey_;
  if (coherent && !node->is_plain()) {
    const size_t parts = hindsight_.bound(vertex, information, kHindsightFloor, points_);
    curves_.assign(node->lower, points_);
    work_ += parts * (work_per_survey_ / 2 + belief.work() / 4);
  }
  return *node;
}

void Graph::look_back_from_root(double floor, Allowance& allowance) {
  Node& node = root();
  hindsight_.bound(node.vertex, information_of(node), floor, other_points_, &allowance);
  upper_envelope(node.lower.curve(), other_points_, points_);
  curves_.assign(node.lower, points_);
}

Node& Graph::follow(const Node& choice, Arc& arc) {
  if (!arc.node) arc.node = &node_at(arc.vertex, arc.unknown, information_of(choice));
  return *arc.node;
}

void Graph::expand(Node& node) {
  if (node.arcs) return;
  arcs_.clear();
  node.is_look() ? expand_look(node) : expand_choice(node);
  node.arcs = arena.take<Arc>(std::max<size_t>(1, arcs_.size()));
  node.arc_count = static_cast<uint32_t>(arcs_.size());
  std::copy(arcs_.begin(), arcs_.end(), node.arcs);
  ++expansions;
}

void Graph::expand_look(Node& node) {
  const Information& information = information_of(node);
  belief.chances(node.unknown, information, chances_);
  work_ += belief.work();
  for (int outcome = 0; outcome < problem.outcome_count(node.unknown); ++outcome) {
    child_information_ = information;
    child_information_[node.unknown] = static_cast<uint8_t>(kFirstOutcome + outcome);
    Node* child =
        chances_[outcome] > 0 ? &node_at(node.vertex, kChoice, child_information_) : nullptr;
    arcs_.push_back({child, chances_[outcome], 0, node.vertex, kChoice});
  }
}

void Graph::expand_choice(Node& node) {
  const Information& information = information_of(node);
  const Way* best = atlas.to_goal(information, kBest);
  // Exact for coherent beliefs: passing an unobserved edge is no better than stopping to look.
  const Ways& drives = atlas.from(node.vertex, information, belief.coherent());
  work_ += work_per_survey_;
  for (int vertex = 0; vertex < problem.vertex_count; ++vertex) {
    // Exact for every belief: at its very best this drive is no cheaper than the safe route.
    if (drives[vertex].cost + best[vertex].cost >= node.safe * (1 - 1e-13)) continue;
    for (int unknown : problem.visible[vertex]) {
      if (information[unknown] != kUnobserved) continue;
      arcs_.push_back({nullptr, drives[vertex].cost, best[vertex].cost, vertex, unknown});
      if (belief.coherent()) break;
    }
  }
  // This order settles exact ties: the look that lies on the most promising way comes first.
  auto promise = [&](const Arc& arc) {
    const int edge = problem.edge_from(arc.unknown, arc.vertex);
    const double beyond = best[problem.other_end(edge, arc.vertex)].cost;
    return arc.weight + problem.price(edge, kUnobserved, kBest) + beyond;
  };
  std::sort(arcs_.begin(), arcs_.end(), [&](const Arc& a, const Arc& b) {
    return std::make_tuple(promise(a), a.vertex, a.unknown) <
           std::make_tuple(promise(b), b.vertex, b.unknown);
  });
}

// Leaves in `points_` the mixture of a look's outcomes, or the least of a choice's drives.
void Graph::combine(const Node& node, StoredCurve Node::* bound) {
  double certain = node.is_look() ? 0 : node.safe;
  if (!node.is_look() && bound == &Node::lower)
    for (const Arc& arc : node)
      if (!arc.node) certain = std::min(certain, arc.weight + arc.best);
  const Hinge hinge(certain);
  Curve so_far = hinge.curve();
  double mass = 0;
  bool stored = false;
  for (const Arc& arc : node) {
    if (!arc.node) continue;
    const Curve child = (arc.node->*bound).curve();
    if (node.is_look() && mass == 0) {
      so_far = child, mass = arc.weight;
      continue;
    }
    if (node.is_look()) {
      const double sum = mass + arc.weight;
      weighted_sum(so_far, mass / sum, child, arc.weight / sum, other_points_);
      mass = sum;
    } else {
      if (child.size == 0 || child.x(0) + arc.weight >= certain) continue;
      lower_envelope(so_far, child.shifted(arc.weight), other_points_);
    }
    points_.swap(other_points_);
    so_far = points_, stored = true;
    work_ += points_.size() / 64.0;
  }
  if (!stored) points_.assign(so_far.points, so_far.points + so_far.size);
}

void Graph::back_up_lower(Node& node) {
  combine(node, &Node::lower);
  if (belief.coherent()) {  // Its own hindsight may see further than its children's.
    upper_envelope(points_, node.lower.curve(), other_points_);
    points_.swap(other_points_);
  }
  curves_.assign(node.lower, points_);
}

void Graph::back_up_upper(Node& node) {
  combine(node, &Node::upper);
  curves_.assign(node.upper, points_);
}

}  // namespace cvarctp
