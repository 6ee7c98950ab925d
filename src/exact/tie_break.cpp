#include "exact/tie_break.hpp"

namespace cvarctp {
namespace {

// All budgets below the best-case cost are equivalent, because every outcome exceeds them. One
// value represents them. It is negative, and too small to change an excess in any unit of cost.
constexpr double kBelowEveryCost = -1e-200;
double canonical_budget(const Node& node, double budget) {
  return budget < node.best ? kBelowEveryCost : budget;
}

// A budget is a shift minus some costs. Subtracting them in another order changes only its last
// digits. Budgets that really differ are at least kTie apart, or else count as ties anyway.
bool same_budget(double a, double b) { return std::abs(a - b) <= 1e-13 * std::abs(a); }

// Returns whether a solved entry applies. A policy that never exceeds a budget stays optimal as the
// budget shrinks to its worst case.
bool holds(const MeanEntry& entry, double budget) {
  return entry.any_budget || same_budget(entry.budget, budget) ||
         (entry.worst <= budget && budget <= entry.budget);
}

}  // namespace

std::optional<double> TieBreak::best_shift(WorkLimit& limit) {
  const Query& query = search_.objective.query;
  Node& root = graph_.root();
  if (query.budget || query.alpha == 0) {
    const double shift = query.least(root.upper.curve()).x;
    return settle(shift, limit) ? std::optional(shift) : std::nullopt;
  }
  // Several shifts can give the least CVaR, each with its own policies, and solving one may reveal
  // more. A shift qualifies if its value is within kTie of the optimum. It replaces another only if
  // it lowers the mean by more than kTie.
  const double optimum = search_.bounds().upper * (1 + kTie);
  std::set<double> tried;
  Point best{query.least(root.upper.curve()).x, kInfinity};
  for (uint32_t i = 0; i < root.lower.curve().size;) {
    const auto [shift, excess] = root.lower.curve().points[i++];
    if (query.value(shift, excess) > optimum || !tried.insert(shift).second) continue;
    i = 0;
    search_.begin(limit, shift);
    const double budget = just_above(shift), cap = query.excess(shift, optimum);
    if (search_.prove(root, budget, cap).lower < cap) {
      const MeanEntry entry = mean(root, budget, best.y * (1 - kTie));
      if (entry.solved && entry.mean < best.y * (1 - kTie)) best = {shift, entry.mean};
    }
    if (limit.spent()) return std::nullopt;
  }
  if (best.y == kInfinity && !settle(best.x, limit)) return std::nullopt;
  return best.x;
}

std::optional<double> TieBreak::settle(double shift, WorkLimit& limit) {
  search_.begin(limit, shift);
  const MeanEntry entry = mean(graph_.root(), just_above(shift), kInfinity);
  return entry.solved ? std::optional(entry.mean) : std::nullopt;
}

const MeanEntry* TieBreak::solved(const Node& node, double budget) const {
  for (const MeanEntry* entry = node.means; entry; entry = entry->next)
    if (entry->solved && holds(*entry, canonical_budget(node, budget))) return entry;
  return nullptr;
}

MeanEntry TieBreak::known(const Node& node, double budget) const {
  if (node.is_trivial()) return {budget, node.safe, node.safe, kSafeRoute, true, true};
  budget = canonical_budget(node, budget);
  MeanEntry bound{budget, graph_.loss->least_mean(node.lower.curve(), node.best)};
  const bool never_exceeds = node.upper.curve().at(budget) == 0;
  for (const MeanEntry* entry = node.means; entry; entry = entry->next) {
    if (entry->solved && holds(*entry, budget)) return *entry;
    // If no outcome may exceed the budget, a smaller budget can only raise the least mean.
    if (same_budget(entry->budget, budget) || (never_exceeds && entry->budget >= budget))
      bound.mean = std::max(bound.mean, entry->mean);
  }
  return bound;
}

MeanEntry TieBreak::mean(Node& node, double budget, double cap) {
  MeanEntry entry = known(node, budget);
  if (entry.solved || entry.mean >= cap || search_.must_stop()) return entry;
  const double bound = entry.mean;
  const size_t improvements = search_.improvements, expansions = graph_.expansions;
  graph_.expand(node);
  node.is_observation() ? mean_of_observation(node, cap, entry) : mean_of_choice(node, cap, entry);
  if (search_.must_stop()) return known(node, budget);
  if (!entry.solved) entry.mean = std::max(entry.mean, bound);
  if (search_.improvements != improvements || graph_.expansions != expansions) {
    graph_.back_up_lower(node);
    graph_.back_up_upper(node);
  }

  MeanEntry* slot = node.means;
  while (slot && !same_budget(slot->budget, entry.budget)) slot = slot->next;
  entry.next = slot ? slot->next : node.means;
  if (!slot) slot = node.means = graph_.arena.take<MeanEntry>(1);
  return *slot = entry;
}

void TieBreak::mean_of_observation(Node& node, double cap, MeanEntry& entry) {
  std::vector<double> means;
  for (const Arc& arc : node) means.push_back(arc.node ? known(*arc.node, entry.budget).mean : 0);
  auto total = [&] {
    double sum = 0;
    for (uint32_t i = 0; i < node.arc_count; ++i) sum += node.arcs[i].weight * means[i];
    return sum;
  };
  entry.solved = entry.any_budget = true;
  for (uint32_t i = node.arc_count; i-- > 0 && entry.solved;) {
    const Arc& arc = node.arcs[i];
    if (!arc.node) continue;
    means[i] = 0;
    const MeanEntry child = mean(*arc.node, entry.budget, (cap - total()) / arc.weight);
    means[i] = child.mean;
    entry.solved = child.solved;
    entry.any_budget = entry.any_budget && child.any_budget;
    entry.worst = std::max(entry.worst, child.worst);
  }
  entry.mean = total();
}

bool TieBreak::ties(Node& observation, double budget, double excess) {
  if (excess == 0 && search_.worst_is_possible) return observation.safe <= budget;
  const double cap = excess + search_.tolerance(excess);
  return search_.prove(observation, budget, cap).lower < cap;
}

void TieBreak::mean_of_choice(Node& node, double cap, MeanEntry& entry) {
  const double budget = entry.budget;
  const double excess = search_.prove(node, budget, kInfinity).upper;
  const double most = excess + search_.tolerance(excess);
  std::vector<std::pair<double, int>> order;
  bool safe_route_is_an_arc = node.safe == kInfinity;
  for (int i = 0; i < static_cast<int>(node.arc_count); ++i) {
    Arc& arc = node.arcs[i];
    const double left = budget - arc.weight;
    if (graph_.loss->of(arc.best, left) >= most) continue;
    const Node& observation = graph_.follow(node, arc);
    // The two sides add the same costs in different orders, so they may differ by rounding.
    if (arc.weight + observation.safe <= node.safe * (1 + 1e-13)) safe_route_is_an_arc = true;
    if (observation.lower.curve().at(left) < most)
      order.push_back({arc.weight + known(observation, left).mean, i});
  }
  std::sort(order.begin(), order.end());

  entry.mean = entry.worst = graph_.loss->of(node.safe, budget) < most ? node.safe : kInfinity;
  entry.any_budget = node.arc_count == 0;
  double unsolved = kInfinity;  // The least lower bound of the drives that the cap cut off.
  for (const auto& [bound, i] : order) {
    const Arc& arc = node.arcs[i];
    // Means within kTie are equal. The arc with the lower index then wins, whatever the order in
    // which the arcs are tried.
    const double bar = entry.mean * (i < entry.arc ? 1 + kTie : 1 - kTie),
                 left = budget - arc.weight;
    if (bound >= bar) continue;
    if (bound >= cap) unsolved = std::min(unsolved, bound);
    if (bound >= cap || !ties(*arc.node, left, excess)) continue;
    const MeanEntry observation = mean(*arc.node, left, std::min(bar, cap) - arc.weight);
    const double total = arc.weight + observation.mean;
    if (observation.solved && total < bar) {
      entry.mean = total, entry.worst = arc.weight + observation.worst, entry.arc = i;
      entry.any_budget = observation.any_budget && node.arc_count == 1 && safe_route_is_an_arc;
    } else if (cap < bar) {
      unsolved = std::min(unsolved, total);
    }
  }
  // A mean above the cap is still exact if no drive that was cut off can tie with it.
  entry.solved = entry.mean < kInfinity && (entry.mean < cap || unsolved > entry.mean * (1 + kTie));
  if (!entry.solved) entry.mean = std::min(entry.mean, unsolved);
}

}  // namespace cvarctp
