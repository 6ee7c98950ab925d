#include "rollout/rollouts.hpp"

namespace cvarctp {
namespace {

constexpr size_t kMoves = 6;
constexpr int kBatch = 32;
// For prospects: how many typical links worse a rival may seem; the inverse of the variance of that
// figure, in the same unit; and the standard errors by which a rival must lose to be dropped.
constexpr double kRivalSlack = 1.5, kTrust = 16, kDoubt = 1.5;
constexpr double kWorthRacing = 0.02;  // A rival that can gain no more typical links is dropped.
// Among drives within the budget the cheaper is still the better.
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
  guides_.clear();
  guide = &guides_.emplace_back(*other.guide);
  stranded_ = other.stranded_;
}

bool Rollouts::make_guides(Allowance& allowance) {
  if (!guides_.empty()) return true;
  const Information nothing = problem_.nothing_seen();
  const double hoped = atlas_.hoped(nothing).cost(problem_.start);
  const double whole_way = hoped < kInfinity ? hoped : atlas_.best(nothing).cost(problem_.start);
  if (whole_way == kInfinity) return false;  // No world has a path, and penalties would be NaN.
  stranded_ = 1000 * (whole_way + problem_.typical_cost);
  if (!for_pilot_ || !problem_.plain)
    return make_penalty_guides(whole_way, allowance), !guides_.empty();
  for (const auto& [setback, caution] : kHeuristicSettings)
    guides_.emplace_back(problem_, Prospects(problem_, belief_, setback, caution));
  return true;
}

// An edge's regret is what its dear outcomes are expected to add, going round it where that is
// less.
void Rollouts::make_penalty_guides(double whole_way, Allowance& allowance) {
  const Information nothing = problem_.nothing_seen();
  const int count = problem_.edge_count();
  std::vector<double> regrets(count + 1, 0), hopes(count + 1, 1);
  std::vector<std::vector<double>> chances(problem_.unknown_count());
  for (int u = 0; u < problem_.first_reading && !allowance.spend(belief_.work()); ++u)
    belief_.chances(u, nothing, chances[u]);
  Ways ways;
  std::vector<int> open;
  for (int pass = 0; pass < 2; ++pass) {
    for (int e = 0; e < count && !allowance.spend(1 + problem_.vertex_count / 100.0); ++e) {
      const UncertainEdge& edge = problem_.edges[e];
      const int u = edge.unknowns[0];
      ways.assign(problem_.vertex_count, {kInfinity, kNoLink});
      ways[edge.source].cost = 0;
      open.assign(1, edge.source);
      spread<true>(
          problem_, ways.data(), open,
          [&](const Link& link) {
            return problem_.waits_for(link, nothing) == u
                       ? kInfinity
                       : problem_.price(link, nothing, kBest) + regrets[link.edge];
          },
          [&](int vertex) { return ways[vertex].cost < ways[edge.target].cost; });
      const double least = problem_.price(e, kUnobserved, kBest);
      const double round =
          std::min(std::max(ways[edge.target].cost, 1.5 * least), least + 2 * whole_way);
      regrets[e] = hopes[e] = 0;
      for (int o = 0; o < problem_.outcome_count(u) && least < kInfinity; ++o) {
        regrets[e] += chances[u][o] * (std::min(edge.costs[o], round) - least);
        if (edge.costs[o] <= round) hopes[e] += chances[u][o];
      }
      // The edges of a hazard share its regret, and a way meets some of them.
      const Unknown& unknown = problem_.unknowns[u];
      if (!problem_.limited()) regrets[e] += unknown.toll;
      if (!unknown.road) regrets[e] /= std::sqrt(unknown.edges.size());
    }
  }
  if (allowance.spent()) return;
  for (const auto& [weight, power] : kPenaltySettings) {
    std::vector<double> penalties(count + 1);
    for (int e = 0; e < count; ++e)
      penalties[e] = weight * regrets[e] / std::pow(std::max(hopes[e], 1e-3), power);
    for (bool peeks : {false, true}) guides_.emplace_back(problem_, penalties, peeks);
  }
}

void Rollouts::keep_schedule() {
  if (!guide->prospects) return;
  tried_.clear();
  for (Guide& rule : guides_)
    rule.budget = shift, rule.prospects->keep_schedule(shift, 1.5 * excess_);
}

void Rollouts::make(const Move& move, Walk& walk, const Information& information) const {
  for (int index : move.links) {
    walk.cost += problem_.price(problem_.links[index], information, kKnown);
    walk.vertex = problem_.links[index].head;
  }
  walk.stale = true;
}

double Rollouts::drive(Guide& rule, const Walk& from, const Information& seen, const Move* first,
                       uint64_t world, Allowance& allowance) {
  walk_ = from, information_ = seen, chance_ = 1;
  if (rule.prospects) rule.prospects->take_work();
  if (first) make(*first, walk_, information_);
  int unknown = first ? first->unknown : rule.advance(walk_, information_, belief_, nullptr);
  for (; unknown >= 0; unknown = rule.advance(walk_, information_, belief_, nullptr)) {
    const double work =
        rule.prospects ? rule.prospects->take_work() : 0.1 + problem_.vertex_count / 400.0;
    if (allowance.spend(0.1 + belief_.work() + work)) return 0;
    belief_.chances(unknown, information_, chances_);
    const int outcome = drawn(chances_, world, unknown);
    chance_ *= chances_[outcome];
    rule.observe(walk_, information_, unknown, outcome);
  }
  return walk_.cost + (unknown == kArrive ? 0 : std::min(problem_.give_up_cost, stranded_));
}

bool Rollouts::choose_guide(int drives, double rare, Allowance& allowance) {
  if (!make_guides(allowance)) return false;
  const Information nothing = problem_.nothing_seen();
  const double safe = std::min(atlas_.safe(nothing).cost(problem_.start), stranded_);
  struct Runner {
    Guide* guide;
    std::vector<double>* costs;
    double score = 0, shift = 0;
  };
  std::vector<Runner> runners;
  if (!for_pilot_) tried_.clear();
  tried_.resize(guides_.size());
  for (size_t i = 0; i < guides_.size(); ++i) runners.push_back({&guides_[i], &tried_[i]});
  Points atoms, curve;
  // The better third goes on to four times as many worlds, twice over.
  for (int share : {16, 4, 1}) {
    const size_t worlds = std::max(drives / share, kBatch);
    for (Runner& runner : runners) {
      while (runner.costs->size() < worlds) {
        const double before = allowance.used();
        const double cost = drive(*runner.guide, Walk{problem_.start}, nothing, nullptr,
                                  runner.costs->size(), allowance);
        if (allowance.spend(0.1)) return false;
        runner.costs->push_back(cost + (chance_ < rare ? safe : 0));
        tried_work += allowance.used() - before, ++tried_drives;
      }
      atoms.clear();
      for (size_t i = 0; i < worlds; ++i) atoms.push_back({(*runner.costs)[i], 1.0 / worlds});
      objective_.loss.curve_of(atoms, curve);
      const Point best = objective_.query.least(objective_.loss.curve(curve));
      runner.score = best.y * objective_.loss.sample_scale(best.x) +
                     kMeanWeight * objective_.loss.curve(curve).mean();
      runner.shift = objective_.loss.initial_budget(best);
    }
    std::stable_sort(runners.begin(), runners.end(),
                     [](const Runner& a, const Runner& b) { return a.score < b.score; });
    runners.erase(runners.begin() + (runners.size() + 2) / 3, runners.end());
  }
  guide = runners[0].guide, shift = runners[0].shift;
  excess_ = 0;
  for (double cost : *runners[0].costs) excess_ += std::max(0.0, cost - shift);
  excess_ /= runners[0].costs->size() * objective_.query.alpha;
  return true;
}

std::vector<Rollouts::Rival> Rollouts::rivals_at(const Walk& walk, const Information& information) {
  if (!problem_.looks_left(information)) return {};
  const int vertex = walk.vertex;
  std::vector<Rival> moves;
  if (std::optional<Prospects>& prospects = guide->prospects) {
    if (prospects->look_at(vertex, information) != kNone) return {};
    prospects->budget = shift - walk.cost;
    const auto& stops = prospects->stops(vertex, information, belief_, kRivalSlack);
    for (size_t i = 1; i < std::min(stops.size(), kMoves); ++i)
      moves.push_back(
          {prospects->move_to(stops[i].vertex, information), stops[i].total - stops[0].total});
    return moves;
  }
  Walk guided = walk;
  if (!problem_.targets.empty()) guide->advance(guided, information, belief_, nullptr);
  const Ways& drives = atlas_.from(vertex, information, false);
  std::vector<std::pair<double, int>> ranked;
  for (int i = 0; i < static_cast<int>(problem_.links.size()); ++i) {
    const Link& link = problem_.links[i];
    if (problem_.waits_for(link, information) == kNone) continue;
    // An edge at this very vertex costs nothing to look at, however unlikely it is to be open.
    const double price = link.tail == vertex ? problem_.price(link, information, kBest)
                                             : guide->price(link, information);
    const double cost = drives[link.tail].cost + price + guide->estimate(link.head, guided.target);
    if (cost < kInfinity) ranked.push_back({cost, i});
  }
  std::sort(ranked.begin(), ranked.end());
  ranked.resize(std::min(ranked.size(), kMoves));
  for (const auto& [cost, i] : ranked) {
    const Link& link = problem_.links[i];
    moves.push_back(
        {{links_to(problem_, drives, link.tail), problem_.waits_for(link, information)}, {}});
  }
  // What can be seen from afar. The guide makes nothing of a reading.
  for (const auto& [unknown, cost] : problem_.visible[vertex])
    if (unknown < problem_.first_reading && information[unknown] == kUnobserved &&
        problem_.edge_from(unknown, vertex) == kNone && moves.size() < 2 * kMoves)
      moves.push_back({{{}, unknown}, {}});
  return moves;
}

// A race: each move is compared with the guide world by world, and dropped once it is clearly
// worse.
std::optional<Move> Rollouts::better_move(const Walk& walk, const Information& information,
                                          int drives, Allowance& allowance) {
  std::vector<Rival> runners = rivals_at(walk, information);
  auto loss = [&](const Move* first, int world) {
    const double cost = drive(*guide, walk, information, first, world, allowance);
    return objective_.loss.sampled(cost, shift) + kMeanWeight * cost;
  };
  int done = 0;
  // A handicap counts as a sample of its own, so that a few lucky worlds do not outweigh it.
  auto gain = [&](const Rival& rival, double errors) {
    const double spread = std::max(0.0, rival.squares - rival.sum * rival.sum / done);
    if (!rival.handicap) return rival.sum + errors * std::sqrt(spread);
    const double pace = guide->prospects->pace;
    const double sampled = done * done / (spread + pace * pace), held = kTrust / (pace * pace);
    return (sampled * rival.sum / done - held * *rival.handicap) / (sampled + held) +
           (errors > 0 ? kDoubt / std::sqrt(sampled + held) : 0);
  };
  while (done < drives && !runners.empty() && !allowance.spent()) {
    for (int i = 0; i < kBatch; ++i, ++done) {
      const double own = loss(nullptr, done);
      for (Rival& runner : runners) {
        const double saved = own - loss(&runner.move, done);
        runner.sum += saved, runner.squares += saved * saved;
      }
    }
    runners.erase(std::remove_if(runners.begin(), runners.end(),
                                 [&](const Rival& runner) {
                                   return gain(runner, 2.5) <=
                                          (runner.handicap ? kWorthRacing * guide->prospects->pace
                                                           : 1e-9 * shift);
                                 }),
                  runners.end());
  }
  const auto best =
      std::max_element(runners.begin(), runners.end(),
                       [&](const Rival& a, const Rival& b) { return gain(a, -1) < gain(b, -1); });
  if (best == runners.end() || gain(*best, -1) <= 0) return std::nullopt;
  if (best->handicap) raced_gain += gain(*best, -1);
  return best->move;
}

}  // namespace cvarctp
