#include "exact/search.hpp"

namespace cvarctp {
namespace {

constexpr double kStep = 8;  // The factor by which the threshold falls.
// A round is productive if it expands more than this fraction of the nodes that it visits.
constexpr double kBusy = 0.1;
constexpr uint32_t kMostPoints = 1 << 20;

}  // namespace

// An infinite upper bound counts as a wide but finite gap, so that such a node can be deferred too.
double Search::gap(Range range, const Node& node) const {
  if (range.upper < kInfinity) return range.upper - range.lower;
  return range.lower + graph.loss->of(node.best + graph.problem.typical_cost, 0);
}

void Search::aim_at(const Objective& wanted) {
  if (!(*wanted.loss == *graph.loss)) throw std::invalid_argument("the graph has another loss");
  objective = wanted;
  root_threshold_ = kInfinity;
  exact_shifts_.clear();
  out_of_memory = false;
}

Range Search::bounds() {
  const Node& root = graph.root();
  const double upper = objective.query.least(root.upper.curve()).y;
  if (objective.query.alpha == 0 && !objective.query.budget && worst_is_possible)
    return {upper, upper};
  return {std::min(upper, objective.query.least(root.lower.curve()).y), upper};
}

void Search::begin(WorkLimit& limit, double shift) {
  limit_ = &limit;
  noise_ = objective.loss->rounding_noise(shift, objective.query.alpha);
}

bool Search::must_stop() {
  if (graph.bytes() > memory_limit) out_of_memory = true;
  if (out_of_memory) limit_->end();
  return limit_->spend(0.2 + graph.take_work());
}

bool Search::run(WorkLimit& limit) {
  Node& root = graph.root();
  while (true) {
    const auto [lower, upper] = bounds();
    const double shift = objective.query.least(root.lower.curve()).x;
    if (lower >= upper * (1 - kTie / 10) || exact_shifts_.count(shift)) return true;
    begin(limit, shift);
    if (must_stop()) return false;

    const double budget = just_above(shift);
    root_threshold_ = std::min(root_threshold_, gap(root.at(budget), root) / kStep);
    threshold_ = root_threshold_, skipped_ = 0, visits_ = 0, ++round_;
    const size_t before = graph.expansions;
    solve(root, budget, objective.query.excess(shift, upper * (1 + kTie)), 1);
    if (limit.spent()) return false;
    if (skipped_ == 0) exact_shifts_.insert(shift);
    // The threshold stays for the other shifts as long as their rounds are productive.
    else if (graph.expansions - before <= kBusy * visits_ ||
             objective.query.least(root.lower.curve()).x == shift)
      root_threshold_ = std::min(root_threshold_, skipped_ * 2) / kStep;
  }
}

Range Search::prove(Node& node, double budget, double cap) {
  Range range = node.at(budget);
  threshold_ = gap(range, node);
  while (range.lower < cap && !is_closed(range) && !limit_->spent()) {
    threshold_ /= kStep, skipped_ = 0, ++round_;
    range = solve(node, budget, cap, 1);
    if (skipped_ == 0) break;
    threshold_ = std::min(threshold_, skipped_ * 2);
  }
  return range;
}

Range Search::solve(Node& node, double budget, double cap, double reach) {
  const Range before = node.at(budget);
  if (before.lower >= cap || is_closed(before)) return before;
  const double worth = reach * gap(before, node), depth = threshold_ / reach;
  if (threshold_ > 0 &&
      (worth <= threshold_ || (node.round == round_ && node.depth <= 2 * depth))) {
    skipped_ = std::max(
        {skipped_, std::min(worth, threshold_), std::numeric_limits<double>::denorm_min()});
    return before;
  }
  if (must_stop()) return before;
  ++visits_;
  graph.expand(node);
  Range after = (node.is_observation() ? solve_observation(node, budget, cap, reach)
                                       : solve_choice(node, budget, cap, reach));
  if (after.lower > before.lower) graph.back_up_lower(node), ++improvements;
  if (after.upper < before.upper) graph.back_up_upper(node);
  if (node.lower.curve().size > kMostPoints) out_of_memory = true;
  after.lower = std::max(after.lower, before.lower);
  if (after.lower < cap) node.round = round_, node.depth = depth;
  return after;
}

// Each outcome's cap is what remains of `cap` after the lower bounds of the other outcomes.
Range Search::solve_observation(Node& node, double budget, double cap, double reach) {
  const size_t first = lowers_.size(), count = node.arc_count;
  for (const Arc& arc : node) {
    const Range range = arc.node ? arc.node->at(budget) : Range{0, 0};
    lowers_.push_back({range.lower, arc.weight});
    uppers_.push_back({range.upper, arc.weight});
  }
  auto mixture = [&](const Points& bounds) { return graph.loss->mixed(&bounds[first], count); };
  // The last outcome is usually the high-cost one, which is the likeliest to exceed the cap.
  for (size_t i = count; i-- > 0 && mixture(lowers_) < cap;) {
    const Arc& arc = node.arcs[i];
    if (!arc.node) continue;
    lowers_[first + i] = {0, 0};  // This leaves only the other outcomes.
    const double left = graph.loss->room(cap, arc.weight, &lowers_[first], count);
    const Range range = solve(*arc.node, budget, left, std::max(reach * arc.weight, kTiny));
    lowers_[first + i] = {range.lower, arc.weight};
    uppers_[first + i] = {range.upper, arc.weight};
  }
  const Range range{mixture(lowers_), mixture(uppers_)};
  lowers_.resize(first), uppers_.resize(first);
  return range;
}

// Searches the drive with the least lower bound, and each other drive only until it is shown to be
// no better.
Range Search::solve_choice(Node& node, double budget, double cap, double reach) {
  const size_t first = ranges_.size();
  const double safe = graph.loss->of(node.safe, budget);
  Range least{safe, safe};  // Over the safe route and the drives searched so far.
  for (const Arc& arc : node) {
    const double left = budget - arc.weight;
    ranges_.push_back(arc.node ? arc.node->at(left)
                               : Range{graph.loss->of(arc.best, left), kInfinity});
    least.upper = std::min(least.upper, ranges_.back().upper);
  }
  for (bool is_alternative = false; ranges_.size() > first;) {
    const auto next = std::min_element(ranges_.begin() + first, ranges_.end(),
                                       [](Range a, Range b) { return a.lower < b.lower; });
    const double bar = std::min({cap, least.lower, least.upper * (1 - kTie / 40)});
    if (next->lower >= bar || limit_->spent()) {
      least.lower = std::min(least.lower, next->lower);
      break;
    }
    const size_t index = next - ranges_.begin();
    Arc& arc = node.arcs[index - first];
    const double left = budget - arc.weight;
    Range range;
    if (!arc.node) {
      range = ranges_[index] = graph.follow(node, arc).at(left);
    } else {
      range =
          is_alternative ? refute(*arc.node, left, bar, reach) : solve(*arc.node, left, bar, reach);
      ranges_[index].lower = kInfinity;
      least.lower = std::min(least.lower, range.lower);
      is_alternative = true;
    }
    least.upper = std::min(least.upper, range.upper);
  }
  ranges_.resize(first);
  return least;
}

// An alternative drive is deepened iteratively, since a shallow search often refutes it.
Range Search::refute(Node& node, double budget, double cap, double reach) {
  const double threshold = threshold_, skipped = skipped_;
  Range range = node.at(budget);
  threshold_ = reach * gap(range, node);
  if (node.round) threshold_ = std::min(threshold_, reach * node.depth);
  do {
    threshold_ = std::max(threshold, threshold_ / kStep), skipped_ = 0;
    range = solve(node, budget, cap, reach);
  } while (range.lower < cap && skipped_ > 0 && threshold_ > threshold && !limit_->spent());
  threshold_ = threshold;
  skipped_ = std::max(skipped, range.lower < cap ? skipped_ : 0);
  return range;
}

}  // namespace cvarctp
