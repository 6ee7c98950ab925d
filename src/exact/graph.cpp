#include "exact/graph.hpp"

namespace cvarctp {

// A deeper hindsight bound at every node costs more time than the expansions that it saves.
constexpr double kHindsightFloor = 0.3;

Graph::Graph(const Problem& the_problem, Belief& the_belief, std::shared_ptr<Loss> the_loss)
    : problem(the_problem),
      belief(the_belief),
      loss(std::move(the_loss)),
      observes_on_arrival(belief.coherent() && !problem.limited()),
      path_cache(problem),
      abstraction_(problem, path_cache),
      hindsight_(problem, belief, path_cache, *loss),
      curves_(arena),
      work_per_scan_(0.1 + problem.links.size() / 150.0),
      information_(problem.nothing_seen()),
      key_(problem.words()) {}

Node& Graph::root() {
  if (!root_) {
    Information information = problem.nothing_seen();
    root_ = &node_at(problem.start,
                     problem.first_observation == kNone ? kChoice : problem.first_observation,
                     information);
  }
  return *root_;
}

Information& Graph::information_of(const Node& node) {
  problem.unpack(node.words(), information_);
  return information_;
}

// Returns the best-case cost-to-go via the variable's edge if that edge ends at this vertex, and
// otherwise via any path.
double Graph::optimistic_cost(int vertex, int variable, const CostToGo& best) const {
  const int edge = problem.edge_from(variable, vertex);
  if (edge == kNone) return best.cost(vertex);
  return problem.edge_cost(edge, kUnobserved, kBest) + best.cost(problem.other_end(edge, vertex));
}

// Selects the free observation with the least optimistic cost, which often makes the others
// irrelevant. Readings come last, because observing their variable may make them unnecessary.
int Graph::free_observation(int vertex, const Information& information,
                            const CostToGo& best) const {
  int chosen = kChoice;
  double least = kInfinity;
  for (const View& view : problem.visible[vertex]) {
    if (!problem.is_free(view, information)) continue;
    const bool reading = view.variable >= problem.first_reading;
    const double cost = reading ? kInfinity : optimistic_cost(vertex, view.variable, best);
    if (chosen == kChoice || cost < least) chosen = view.variable, least = cost;
  }
  return chosen;
}

Node& Graph::node_at(int vertex, int variable, Information& information) {
  if (belief.independent() && observes_on_arrival && !problem.left(information)) {
    abstraction_.forget(vertex, information);
    work_ += 2 * work_per_scan_;
    if (variable != kChoice && !problem.can_observe(variable, information)) variable = kChoice;
  }
  // The order of several free observations is decided only when the node is created.
  const std::vector<View>& views = problem.visible[vertex];
  const bool free = observes_on_arrival && std::any_of(views.begin(), views.end(), [&](View view) {
                      return problem.is_free(view, information);
                    });
  problem.pack(information, key_.data());
  uint64_t hash = uint64_t(vertex) << 32 | uint32_t(free ? kChoice : variable);
  hash = mix_hash(0, hash);
  for (uint64_t word : key_) hash = mix_hash(hash, word);
  Node* node = nodes_.find(hash, [&](const Node& other) {
    return other.vertex == vertex && (free || other.variable == variable) &&
           same_words(key_, other.words());
  });
  if (node) return *node;

  const double safe = path_cache.safe(information).cost(vertex);
  const CostToGo cost_to_go = path_cache.best(information);
  const double best = cost_to_go.cost(vertex);
  if (free) variable = free_observation(vertex, information, cost_to_go);
  node = new (arena.take<Node>(1, key_.size() * sizeof(uint64_t)))
      Node{best, safe, loss->certain(best), loss->certain(safe), vertex, variable};
  std::copy(key_.begin(), key_.end(), reinterpret_cast<uint64_t*>(node + 1));
  nodes_.add(hash, node);
  const double work = problem.plain ? work_per_scan_ : 1;  // The cache counts its own.
  work_ += work;
  if (belief.coherent() && !node->is_trivial()) {
    const size_t parts = hindsight_.bound(vertex, information, kHindsightFloor, points_);
    curves_.assign(node->lower, points_);
    work_ += parts * (work / 2 + belief.work() / 4);
  }
  return *node;
}

void Graph::raise_root_bound(double floor, WorkLimit& limit) {
  Node& node = root();
  hindsight_.bound(node.vertex, information_of(node), floor, other_points_, &limit);
  upper_envelope(node.lower.curve(), loss->curve(other_points_), points_);
  curves_.assign(node.lower, points_);
}

Node& Graph::follow(const Node& choice, Arc& arc) {
  if (arc.node) return *arc.node;
  Information& information = information_of(choice);
  const bool serves = problem.is_target(arc.variable);
  if (serves) information[arc.variable] = kFirstOutcome;
  return *(arc.node = &node_at(arc.vertex, serves ? kChoice : arc.variable, information));
}

void Graph::expand(Node& node) {
  if (node.arcs) return;
  arcs_.clear();
  node.is_observation() ? expand_observation(node) : expand_choice(node);
  node.arcs = arena.take<Arc>(std::max<size_t>(1, arcs_.size()));
  node.arc_count = static_cast<uint32_t>(arcs_.size());
  std::copy(arcs_.begin(), arcs_.end(), node.arcs);
  ++expansions;
}

void Graph::expand_observation(Node& node) {
  const Information& information = information_of(node);
  belief.probabilities(node.variable, information, probabilities_);
  work_ += belief.work();
  for (int outcome = 0; outcome < problem.outcome_count(node.variable); ++outcome) {
    child_information_ = information;
    child_information_[node.variable] = static_cast<uint8_t>(kFirstOutcome + outcome);
    Node* child =
        probabilities_[outcome] > 0 ? &node_at(node.vertex, kChoice, child_information_) : nullptr;
    arcs_.push_back({child, probabilities_[outcome], 0, node.vertex, kChoice});
  }
}

void Graph::expand_choice(Node& node) {
  const Information& information = information_of(node);
  const CostToGo best = path_cache.best(information);
  const PathLabels& drives = path_cache.from(node.vertex, information, observes_on_arrival);
  work_ += work_per_scan_;
  for (int vertex = 0; vertex < problem.vertex_count; ++vertex)
    if (drives[vertex].cost < kInfinity && !problem.visible[vertex].empty())
      add_arcs(vertex, drives[vertex].cost, best, node.safe * (1 - 1e-13));
  // This order breaks exact ties: the observation on the path of least optimistic cost comes first.
  auto rank = [&](const Arc& arc) {
    const int edge = problem.edge_from(arc.variable, arc.vertex);
    if (edge == kNone) return std::make_tuple(arc.weight + arc.best, arc.vertex, arc.variable);
    const double beyond = best.cost(problem.other_end(edge, arc.vertex));
    const double cost = arc.weight + problem.edge_cost(edge, kUnobserved, kBest) + beyond;
    return std::make_tuple(cost, arc.vertex, arc.variable);
  };
  std::sort(arcs_.begin(), arcs_.end(),
            [&](const Arc& a, const Arc& b) { return rank(a) < rank(b); });
}

// Prunes an arc whose best case costs no less than the safe route. This is exact for every belief.
void Graph::add_arcs(int vertex, double drive, const CostToGo& best, double to_beat) {
  const double ahead = best.cost(vertex);
  if (drive + ahead >= to_beat) return;
  for (const View& view : problem.visible[vertex])
    if (observes_on_arrival && problem.is_free(view, information_))
      return arcs_.push_back({nullptr, drive, ahead, vertex, view.variable});
  const bool may_observe =
      !problem.must_serve(vertex, information_) && problem.observations_left(information_);
  for (const auto& [variable, cost] : problem.visible[vertex]) {
    const bool serves = problem.is_target(variable);
    if (!(serves || may_observe) || !problem.can_observe(variable, information_)) continue;
    const double rest = serves ? best.after(variable - problem.first_target) : ahead;
    if (drive + cost + rest < to_beat)
      arcs_.push_back({nullptr, drive + cost, rest, vertex, variable});
  }
}

// Sets `points_` to the mixture of an observation's outcomes, or the minimum over a choice's
// drives.
void Graph::combine(const Node& node, StoredCurve Node::* bound) {
  double certain = node.is_observation() ? 0 : node.safe;
  if (!node.is_observation() && bound == &Node::lower)
    for (const Arc& arc : node)
      if (!arc.node) certain = std::min(certain, arc.weight + arc.best);
  const StoredCurve at_once = loss->certain(certain);
  Curve so_far = at_once.curve();
  double mass = 0;
  bool stored = false;
  for (const Arc& arc : node) {
    if (!arc.node) continue;
    const Curve child = (arc.node->*bound).curve();
    if (node.is_observation() && mass == 0) {
      so_far = child, mass = arc.weight;
      continue;
    }
    if (node.is_observation()) {
      const double sum = mass + arc.weight;
      loss->mix(so_far, mass / sum, child, arc.weight / sum, other_points_);
      mass = sum;
    } else {
      if (child.size == 0 || child.x(0) + arc.weight >= certain) continue;
      lower_envelope(so_far, child.shifted(arc.weight), other_points_);
    }
    points_.swap(other_points_);
    so_far = loss->curve(points_), stored = true;
    work_ += points_.size() / 64.0;
  }
  if (!stored) points_.assign(so_far.points, so_far.points + so_far.size);
}

void Graph::back_up_lower(Node& node) {
  combine(node, &Node::lower);
  if (belief.coherent()) {  // The node's own hindsight bound may be tighter than its children's.
    upper_envelope(loss->curve(points_), node.lower.curve(), other_points_);
    points_.swap(other_points_);
  }
  curves_.assign(node.lower, points_);
}

void Graph::back_up_upper(Node& node) {
  combine(node, &Node::upper);
  curves_.assign(node.upper, points_);
}

}  // namespace cvarctp
