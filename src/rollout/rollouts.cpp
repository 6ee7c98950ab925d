#include "rollout/rollouts.hpp"

namespace cvarctp {
namespace {

constexpr size_t kMoves = 6;
constexpr int kBatch = 32;
// For the cost-to-go heuristic: how many typical links worse than the best a candidate may be; the
// precision (inverse variance) of that estimate, in the same unit; and the number of standard
// errors by which a candidate must lose to be dropped.
constexpr double kCandidateSlack = 1.5, kPriorPrecision = 16, kDropErrors = 1.5;
// A candidate that cannot gain more than this many typical links is dropped.
constexpr double kWorthRacing = 0.02;
// The weight of the mean in a score. It orders the drives that stay within the budget.
constexpr double kMeanWeight = 0.05;
// The base policies that are tried: (setback, caution) for the heuristic, and (weight, power) for
// penalties.
constexpr Point kHeuristicSettings[] = {{1, 1},   {1, 1.5}, {2, 1},   {2, 1.5},
                                        {2, 2.5}, {4, 1},   {4, 1.5}, {4, 3},
                                        {10, 2},  {10, 8},  {30, 30}, {1e4, 1e4}};
constexpr Point kPenaltySettings[] = {{0, 0},   {0.3, 0}, {0.6, 0}, {1, 0}, {0.4, 0.5}, {1, 0.5},
                                      {0.8, 1}, {1.5, 1}, {2, 0},   {3, 1}, {2, 2}};

}  // namespace

void Rollouts::adopt(const Rollouts& other) {
  base_policies_.clear();
  base_policy = &base_policies_.emplace_back(*other.base_policy);
  stranded_ = other.stranded_;
}

bool Rollouts::make_base_policies(WorkLimit& limit) {
  if (!base_policies_.empty()) return true;
  const Information nothing = problem_.nothing_seen();
  const double optimistic = path_cache_.optimistic(nothing).cost(problem_.start);
  const double best_cost =
      optimistic < kInfinity ? optimistic : path_cache_.best(nothing).cost(problem_.start);
  if (best_cost == kInfinity) return false;  // No world has a path, and penalties would be NaN.
  stranded_ = 1000 * (best_cost + problem_.typical_cost);
  if (!is_online_ || !problem_.plain)
    return make_penalty_policies(best_cost, limit), !base_policies_.empty();
  for (const auto& [setback, caution] : kHeuristicSettings)
    base_policies_.emplace_back(problem_, CostToGoHeuristic(problem_, belief_, setback, caution));
  return true;
}

// An edge's regret is the expected extra cost of its high-cost outcomes, or of a detour where that
// is cheaper.
void Rollouts::make_penalty_policies(double best_cost, WorkLimit& limit) {
  const Information nothing = problem_.nothing_seen();
  const int count = problem_.edge_count();
  std::vector<double> regrets(count + 1, 0), p_usable(count + 1, 1);
  std::vector<std::vector<double>> probabilities(problem_.variable_count());
  for (int u = 0; u < problem_.first_reading && !limit.spend(belief_.work()); ++u)
    belief_.probabilities(u, nothing, probabilities[u]);
  PathLabels paths;
  std::vector<int> open;
  for (int pass = 0; pass < 2; ++pass) {
    for (int e = 0; e < count && !limit.spend(1 + problem_.vertex_count / 100.0); ++e) {
      const UncertainEdge& edge = problem_.edges[e];
      const int u = edge.variables[0];
      paths.assign(problem_.vertex_count, {kInfinity, kNoLink});
      paths[edge.source].cost = 0;
      open.assign(1, edge.source);
      dijkstra<true>(
          problem_, paths.data(), open,
          [&](const Link& link) {
            return problem_.waits_for(link, nothing) == u
                       ? kInfinity
                       : problem_.edge_cost(link, nothing, kBest) + regrets[link.edge];
          },
          [&](int vertex) { return paths[vertex].cost < paths[edge.target].cost; });
      const double least = problem_.edge_cost(e, kUnobserved, kBest);
      const double round =
          std::min(std::max(paths[edge.target].cost, 1.5 * least), least + 2 * best_cost);
      regrets[e] = p_usable[e] = 0;
      for (int o = 0; o < problem_.outcome_count(u) && least < kInfinity; ++o) {
        regrets[e] += probabilities[u][o] * (std::min(edge.costs[o], round) - least);
        if (edge.costs[o] <= round) p_usable[e] += probabilities[u][o];
      }
      // The edges of a hazard share its regret, and a path uses only some of them.
      const Variable& variable = problem_.variables[u];
      if (!problem_.limited()) regrets[e] += variable.sensing_cost;
      if (!variable.road) regrets[e] /= std::sqrt(variable.edges.size());
    }
  }
  if (limit.spent()) return;
  for (const auto& [weight, power] : kPenaltySettings) {
    std::vector<double> penalties(count + 1);
    for (int e = 0; e < count; ++e)
      penalties[e] = weight * regrets[e] / std::pow(std::max(p_usable[e], 1e-3), power);
    for (bool peeks : {false, true}) base_policies_.emplace_back(problem_, penalties, peeks);
  }
}

void Rollouts::keep_schedule() {
  if (!base_policy->heuristic) return;
  tried_.clear();
  for (BasePolicy& rule : base_policies_)
    rule.budget = shift, rule.heuristic->keep_schedule(shift, 1.5 * excess_);
}

double Rollouts::drive(BasePolicy& rule, const Walk& from, const Information& seen,
                       const Move* first, uint64_t world, WorkLimit& limit) {
  walk_ = from, information_ = seen, probability_ = 1;
  if (rule.heuristic) rule.heuristic->take_work();
  if (first) walk_.make(problem_, *first, information_);
  int variable = first ? first->variable : rule.advance(walk_, information_, belief_, nullptr);
  for (; variable >= 0; variable = rule.advance(walk_, information_, belief_, nullptr)) {
    const double work =
        rule.heuristic ? rule.heuristic->take_work() : 0.1 + problem_.vertex_count / 400.0;
    if (limit.spend(0.1 + belief_.work() + work)) return 0;
    belief_.probabilities(variable, information_, probabilities_);
    const int outcome = drawn(probabilities_, world, variable);
    probability_ *= probabilities_[outcome];
    rule.observe(walk_, information_, variable, outcome);
  }
  return walk_.cost + (variable == kArrive ? 0 : std::min(problem_.give_up_cost, stranded_));
}

bool Rollouts::choose_base_policy(int drives, double rare, WorkLimit& limit) {
  if (!make_base_policies(limit)) return false;
  const Information nothing = problem_.nothing_seen();
  const double safe = std::min(path_cache_.safe(nothing).cost(problem_.start), stranded_);
  struct Runner {
    BasePolicy* base_policy;
    std::vector<double>* costs;
    double score = 0, shift = 0;
  };
  std::vector<Runner> runners;
  if (!is_online_) tried_.clear();
  tried_.resize(base_policies_.size());
  for (size_t i = 0; i < base_policies_.size(); ++i)
    runners.push_back({&base_policies_[i], &tried_[i]});
  Points atoms, curve;
  // Successive elimination: twice, the best third advances to four times as many worlds.
  for (int share : {16, 4, 1}) {
    const size_t worlds = std::max(drives / share, kBatch);
    for (Runner& runner : runners) {
      while (runner.costs->size() < worlds) {
        const double before = limit.used();
        const double cost = drive(*runner.base_policy, Walk{problem_.start}, nothing, nullptr,
                                  runner.costs->size(), limit);
        if (limit.spend(0.1)) return false;
        runner.costs->push_back(cost + (probability_ < rare ? safe : 0));
        tried_work += limit.used() - before, ++tried_drives;
      }
      atoms.clear();
      for (size_t i = 0; i < worlds; ++i) atoms.push_back({(*runner.costs)[i], 1.0 / worlds});
      objective_.loss->curve_of(atoms, curve);
      const Point best = objective_.query.least(objective_.loss->curve(curve));
      runner.score = best.y * objective_.loss->sample_scale(best.x) +
                     kMeanWeight * objective_.loss->curve(curve).mean();
      runner.shift = objective_.loss->initial_budget(best);
    }
    std::stable_sort(runners.begin(), runners.end(),
                     [](const Runner& a, const Runner& b) { return a.score < b.score; });
    runners.erase(runners.begin() + (runners.size() + 2) / 3, runners.end());
  }
  base_policy = runners[0].base_policy, shift = runners[0].shift;
  excess_ = 0;
  for (double cost : *runners[0].costs) excess_ += std::max(0.0, cost - shift);
  excess_ /= runners[0].costs->size() * objective_.query.alpha;
  return true;
}

std::vector<Rollouts::Candidate> Rollouts::candidates_at(const Walk& walk,
                                                         const Information& information) {
  if (!problem_.observations_left(information)) return {};
  const int vertex = walk.vertex;
  std::vector<Candidate> moves;
  if (std::optional<CostToGoHeuristic>& heuristic = base_policy->heuristic) {
    if (heuristic->observable_at(vertex, information) != kNone) return {};
    heuristic->budget = shift - walk.cost;
    const auto& stops = heuristic->stops(vertex, information, belief_, kCandidateSlack);
    for (size_t i = 1; i < std::min(stops.size(), kMoves); ++i)
      moves.push_back(
          {heuristic->move_to(stops[i].vertex, information), stops[i].total - stops[0].total});
    return moves;
  }
  Walk followed = walk;
  if (!problem_.targets.empty()) base_policy->advance(followed, information, belief_, nullptr);
  const PathLabels& drives = path_cache_.from(vertex, information, false);
  std::vector<std::pair<double, int>> ranked;
  for (int i = 0; i < static_cast<int>(problem_.links.size()); ++i) {
    const Link& link = problem_.links[i];
    if (problem_.waits_for(link, information) == kNone) continue;
    // An edge at the current vertex costs nothing to observe, so it carries no penalty.
    const double edge_cost = link.tail == vertex ? problem_.edge_cost(link, information, kBest)
                                                 : base_policy->edge_cost(link, information);
    const double cost =
        drives[link.tail].cost + edge_cost + base_policy->estimate(link.head, followed.target);
    if (cost < kInfinity) ranked.push_back({cost, i});
  }
  std::sort(ranked.begin(), ranked.end());
  ranked.resize(std::min(ranked.size(), kMoves));
  for (const auto& [cost, i] : ranked) {
    const Link& link = problem_.links[i];
    moves.push_back(
        {{links_to(problem_, drives, link.tail), problem_.waits_for(link, information)}, {}});
  }
  // Add the variables that are observed from a distance. The base policy cannot use readings.
  for (const auto& [variable, cost] : problem_.visible[vertex])
    if (variable < problem_.first_reading && information[variable] == kUnobserved &&
        problem_.edge_from(variable, vertex) == kNone && moves.size() < 2 * kMoves)
      moves.push_back({{{}, variable}, {}});
  return moves;
}

// Racing: each candidate is compared with the base policy in the same worlds, and is dropped once
// it is clearly worse.
std::optional<Move> Rollouts::better_move(const Walk& walk, const Information& information,
                                          int drives, WorkLimit& limit) {
  std::vector<Candidate> runners = candidates_at(walk, information);
  auto loss = [&](const Move* first, int world) {
    const double cost = drive(*base_policy, walk, information, first, world, limit);
    return objective_.loss->sampled(cost, shift) + kMeanWeight * cost;
  };
  int done = 0;
  // The handicap acts as a prior, so that a few favourable worlds do not outweigh it.
  auto gain = [&](const Candidate& candidate, double errors) {
    const double spread = std::max(0.0, candidate.squares - candidate.sum * candidate.sum / done);
    if (!candidate.handicap) return candidate.sum + errors * std::sqrt(spread);
    const double typical_link = base_policy->heuristic->typical_link;
    const double sampled = done * done / (spread + typical_link * typical_link),
                 held = kPriorPrecision / (typical_link * typical_link);
    return (sampled * candidate.sum / done - held * *candidate.handicap) / (sampled + held) +
           (errors > 0 ? kDropErrors / std::sqrt(sampled + held) : 0);
  };
  while (done < drives && !runners.empty() && !limit.spent()) {
    for (int i = 0; i < kBatch; ++i, ++done) {
      const double own = loss(nullptr, done);
      for (Candidate& runner : runners) {
        const double saved = own - loss(&runner.move, done);
        runner.sum += saved, runner.squares += saved * saved;
      }
    }
    runners.erase(std::remove_if(runners.begin(), runners.end(),
                                 [&](const Candidate& runner) {
                                   return gain(runner, 2.5) <=
                                          (runner.handicap
                                               ? kWorthRacing * base_policy->heuristic->typical_link
                                               : 1e-9 * shift);
                                 }),
                  runners.end());
  }
  const auto best = std::max_element(
      runners.begin(), runners.end(),
      [&](const Candidate& a, const Candidate& b) { return gain(a, -1) < gain(b, -1); });
  if (best == runners.end() || gain(*best, -1) <= 0) return std::nullopt;
  if (best->handicap) raced_gain += gain(*best, -1);
  return best->move;
}

}  // namespace cvarctp
