#include "exact/graph.hpp"

namespace cvarctp {

// Deeper hindsight at every node costs more time than the expansions that it saves.
constexpr double kHindsightFloor = 0.3;

Graph::Graph(const Problem& the_problem, Belief& the_belief, Loss the_loss)
    : problem(the_problem),
      belief(the_belief),
      loss(std::move(the_loss)),
      looks_on_arrival(belief.coherent() && !problem.limited()),
      atlas(problem),
      forgetting_(problem, atlas),
      hindsight_(problem, belief, atlas, loss),
      curves_(arena),
      work_per_survey_(0.1 + problem.links.size() / 150.0),
      information_(problem.nothing_seen()),
      key_(problem.words()) {}

Node& Graph::root() {
  if (!root_) {
    Information information = problem.nothing_seen();
    root_ = &node_at(problem.start, problem.first_look == kNone ? kChoice : problem.first_look,
                     information);
  }
  return *root_;
}

Information& Graph::information_of(const Node& node) {
  problem.unpack(node.words(), information_);
  return information_;
}

// The least cost to go over the unknown's edge if that ends here, and otherwise by any way.
double Graph::promise(int vertex, int unknown, const Onward& best) const {
  const int edge = problem.edge_from(unknown, vertex);
  if (edge == kNone) return best.cost(vertex);
  return problem.price(edge, kUnobserved, kBest) + best.cost(problem.other_end(edge, vertex));
}

// The most promising comes first, which often settles the matter. A reading comes last, as the
// look at its unknown may make it needless.
int Graph::free_look(int vertex, const Information& information, const Onward& best) const {
  int chosen = kChoice;
  double least = kInfinity;
  for (const View& view : problem.visible[vertex]) {
    if (!problem.is_free(view, information)) continue;
    const bool reading = view.unknown >= problem.first_reading;
    const double cost = reading ? kInfinity : promise(vertex, view.unknown, best);
    if (chosen == kChoice || cost < least) chosen = view.unknown, least = cost;
  }
  return chosen;
}

Node& Graph::node_at(int vertex, int unknown, Information& information) {
  if (belief.independent() && looks_on_arrival && !problem.left(information)) {
    forgetting_.forget(vertex, information);
    work_ += 2 * work_per_survey_;
    if (unknown != kChoice && !problem.can_look(unknown, information)) unknown = kChoice;
  }
  // Which of several free looks comes first is settled only when the node is made.
  const std::vector<View>& views = problem.visible[vertex];
  const bool free = looks_on_arrival && std::any_of(views.begin(), views.end(), [&](View view) {
                      return problem.is_free(view, information);
                    });
  problem.pack(information, key_.data());
  uint64_t hash = uint64_t(vertex) << 32 | uint32_t(free ? kChoice : unknown);
  hash = mix_hash(0, hash);
  for (uint64_t word : key_) hash = mix_hash(hash, word);
  Node* node = nodes_.find(hash, [&](const Node& other) {
    return other.vertex == vertex && (free || other.unknown == unknown) &&
           same_words(key_, other.words());
  });
  if (node) return *node;

  const double safe = atlas.safe(information).cost(vertex);
  const Onward onward = atlas.best(information);
  const double best = onward.cost(vertex);
  if (free) unknown = free_look(vertex, information, onward);
  node = new (arena.take<Node>(1, key_.size() * sizeof(uint64_t)))
      Node{best, safe, loss.certain(best), loss.certain(safe), vertex, unknown};
  std::copy(key_.begin(), key_.end(), reinterpret_cast<uint64_t*>(node + 1));
  nodes_.add(hash, node);
  const double work = problem.plain ? work_per_survey_ : 1;  // The atlas counts its own.
  work_ += work;
  if (belief.coherent() && !node->is_plain()) {
    const size_t parts = hindsight_.bound(vertex, information, kHindsightFloor, points_);
    curves_.assign(node->lower, points_);
    work_ += parts * (work / 2 + belief.work() / 4);
  }
  return *node;
}

void Graph::look_back_from_root(double floor, Allowance& allowance) {
  Node& node = root();
  hindsight_.bound(node.vertex, information_of(node), floor, other_points_, &allowance);
  upper_envelope(node.lower.curve(), loss.curve(other_points_), points_);
  curves_.assign(node.lower, points_);
}

Node& Graph::follow(const Node& choice, Arc& arc) {
  if (arc.node) return *arc.node;
  Information& information = information_of(choice);
  const bool serves = problem.is_target(arc.unknown);
  if (serves) information[arc.unknown] = kFirstOutcome;
  return *(arc.node = &node_at(arc.vertex, serves ? kChoice : arc.unknown, information));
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
  const Onward best = atlas.best(information);
  const Ways& drives = atlas.from(node.vertex, information, looks_on_arrival);
  work_ += work_per_survey_;
  for (int vertex = 0; vertex < problem.vertex_count; ++vertex)
    if (drives[vertex].cost < kInfinity && !problem.visible[vertex].empty())
      add_arcs(vertex, drives[vertex].cost, best, node.safe * (1 - 1e-13));
  // This order settles exact ties: the look that lies on the most promising way comes first.
  auto rank = [&](const Arc& arc) {
    const int edge = problem.edge_from(arc.unknown, arc.vertex);
    if (edge == kNone) return std::make_tuple(arc.weight + arc.best, arc.vertex, arc.unknown);
    const double beyond = best.cost(problem.other_end(edge, arc.vertex));
    const double cost = arc.weight + problem.price(edge, kUnobserved, kBest) + beyond;
    return std::make_tuple(cost, arc.vertex, arc.unknown);
  };
  std::sort(arcs_.begin(), arcs_.end(),
            [&](const Arc& a, const Arc& b) { return rank(a) < rank(b); });
}

// Exact for every belief: an arc that at its very best is no cheaper than the safe route is left
// out.
void Graph::add_arcs(int vertex, double drive, const Onward& best, double to_beat) {
  const double ahead = best.cost(vertex);
  if (drive + ahead >= to_beat) return;
  for (const View& view : problem.visible[vertex])
    if (looks_on_arrival && problem.is_free(view, information_))
      return arcs_.push_back({nullptr, drive, ahead, vertex, view.unknown});
  const bool may_look =
      !problem.must_serve(vertex, information_) && problem.looks_left(information_);
  for (const auto& [unknown, cost] : problem.visible[vertex]) {
    const bool serves = problem.is_target(unknown);
    if (!(serves || may_look) || !problem.can_look(unknown, information_)) continue;
    const double rest = serves ? best.after(unknown - problem.first_target) : ahead;
    if (drive + cost + rest < to_beat)
      arcs_.push_back({nullptr, drive + cost, rest, vertex, unknown});
  }
}

// Leaves in `points_` the mixture of a look's outcomes, or the least of a choice's drives.
void Graph::combine(const Node& node, StoredCurve Node::* bound) {
  double certain = node.is_look() ? 0 : node.safe;
  if (!node.is_look() && bound == &Node::lower)
    for (const Arc& arc : node)
      if (!arc.node) certain = std::min(certain, arc.weight + arc.best);
  const StoredCurve at_once = loss.certain(certain);
  Curve so_far = at_once.curve();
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
      loss.mix(so_far, mass / sum, child, arc.weight / sum, other_points_);
      mass = sum;
    } else {
      if (child.size == 0 || child.x(0) + arc.weight >= certain) continue;
      lower_envelope(so_far, child.shifted(arc.weight), other_points_);
    }
    points_.swap(other_points_);
    so_far = loss.curve(points_), stored = true;
    work_ += points_.size() / 64.0;
  }
  if (!stored) points_.assign(so_far.points, so_far.points + so_far.size);
}

void Graph::back_up_lower(Node& node) {
  combine(node, &Node::lower);
  if (belief.coherent()) {  // Its own hindsight may see further than its children's.
    upper_envelope(loss.curve(points_), node.lower.curve(), other_points_);
    points_.swap(other_points_);
  }
  curves_.assign(node.lower, points_);
}

void Graph::back_up_upper(Node& node) {
  combine(node, &Node::upper);
  curves_.assign(node.upper, points_);
}

}  // namespace cvarctp
