#include "rollout/policy_builder.hpp"

namespace cvarctp {

constexpr int kFewestDrives = 32;

PolicyBuilder::Result PolicyBuilder::grow(int drives, size_t steps, double leaves,
                                          bool stands_alone, WorkLimit& limit) {
  Result best;
  const double rare = stands_alone ? 0.1 / steps : 0;
  if (!rollouts_.choose_base_policy(drives, rare, limit)) return best;
  limit_ = &limit, drives_ = drives, shift_ = rollouts_.shift, most_branches_ = 12 * steps;
  moves_.clear();
  information_ = problem_.nothing_seen();
  PathLabels safe(problem_.vertex_count);
  paths_to_goal(problem_, safe.data(), open_,
                [&](const Link& link) { return problem_.edge_cost(link, information_, kWorst); });

  // The size is roughly inversely proportional to the floor, so a few passes find the floor at
  // which the policy fills its size limit.
  const double scale = cost_to_go(safe).cost(problem_.start);
  floor_ =
      (scale < kInfinity ? scale : rollouts_.base_policy->estimate(problem_.start, kNone)) / 16;
  // If even the safe route has too many histories, the limit on histories is lifted.
  Plans alone(problem_, true);
  const Plan* safe_route = alone.safe_route(problem_.start, information_, cost_to_go(safe));
  if (safe_route && safe_route->leaves > leaves) leaves = kInfinity;
  for (int pass = 0; pass < 24; ++pass) {
    Plans plans(problem_, belief_.coherent());
    plans_ = &plans, branches_ = 0, cut_ = false;
    atoms_.clear();
    Walk walk{problem_.start};
    const int first = problem_.first_observation;
    const Branch grown = first == kNone ? follow_base_policy(walk, safe, 0, 1)
                                        : observation(walk, first, safe, 0, 1);
    if (limit.spent() || !grown.plan) break;
    const double full = std::max({double(Plans::count_steps(grown.plan)) / steps,
                                  leaves < kInfinity ? grown.plan->leaves / leaves : 0,
                                  double(branches_) / most_branches_});
    if (full >= 1 && (best || floor_ >= scale)) break;
    if (full >= 1) {
      floor_ *= 4;
      continue;
    }
    Points curve;
    objective_.loss->curve_of(atoms_, curve);
    const double value = objective_.query.least(objective_.loss->curve(curve)).y;
    if (!best || value <= best->second) best.emplace(plans.list(grown.plan), value);
    if (!cut_ || full > 0.6) break;
    floor_ *= std::max(full / 0.85, 1 / 12.0);
  }
  return best;
}

PolicyBuilder::Branch PolicyBuilder::branch(Walk walk, const PathLabels& safe, uint64_t history,
                                            double reach) {
  const int vertex = walk.vertex;
  const double ahead = cost_to_go(safe).cost(vertex), total = walk.cost + ahead;
  const double excess = total < kInfinity ? objective_.loss->sampled(total, shift_) : total;
  const size_t atoms = atoms_.size();
  const bool worth_it = reach * ahead > floor_;
  if (++branches_ < most_branches_ && worth_it && !limit_->spent()) {
    const Branch followed = follow_base_policy(walk, safe, history, reach);
    if (followed.excess < excess || (followed.excess == excess && followed.mean < total))
      return followed;
  }
  cut_ = cut_ || !worth_it;
  limit_->spend(1 + problem_.vertex_count / 100.0 + path_cache_.take_work());
  atoms_.resize(atoms);
  atoms_.push_back({total, reach});
  return {plans_->safe_route(vertex, information_, cost_to_go(safe)), excess, total};
}

PolicyBuilder::Branch PolicyBuilder::follow_base_policy(Walk& walk, const PathLabels& safe,
                                                        uint64_t history, double reach) {
  Move move;
  const int drives = static_cast<int>(drives_ * reach);
  if (drives >= kFewestDrives && !moves_.count(history))
    moves_[history] = rollouts_.better_move(walk, information_, drives, *limit_);
  if (drives >= kFewestDrives && moves_[history])
    walk.make(problem_, move = *moves_[history], information_);
  else
    move.variable = rollouts_.base_policy->advance(walk, information_, belief_, &move.links);

  Branch result{nullptr, kInfinity, kInfinity};
  if (move.variable >= 0) {
    result = observation(walk, move.variable, safe, history, reach);
  } else if (move.variable == kArrive || problem_.give_up_cost < kInfinity) {
    const double total = walk.cost + (move.variable == kArrive ? 0 : problem_.give_up_cost);
    atoms_.push_back({total, reach});
    const Targets excused = problem_.out_of_reach(information_, false);
    const Plan* end = plans_->end({walk.vertex, move.variable == kGiveUp, excused});
    result = {end, objective_.loss->sampled(total, shift_), total};
  }
  result.plan = plans_->drive(move.links, result.plan);
  return result;
}

PolicyBuilder::Branch PolicyBuilder::observation(const Walk& walk, int variable,
                                                 const PathLabels& safe, uint64_t history,
                                                 double reach) {
  std::vector<double> probabilities;
  belief_.probabilities(variable, information_, probabilities);
  limit_->spend(1 + belief_.work());
  std::vector<const Plan*> next;
  std::vector<int> possible;
  Branch mixed{nullptr, 0, 0};
  for (int outcome = 0; outcome < problem_.outcome_count(variable); ++outcome) {
    Walk after = walk;
    rollouts_.base_policy->observe(after, information_, variable, outcome);
    // An outcome can only lower the safe routes' costs, so they are updated from its edges' ends.
    PathLabels safer = safe;
    for (int e : problem_.variables[variable].edges) {
      open_.insert(open_.end(), {problem_.edges[e].source, problem_.edges[e].target});
      if (problem_.variables[variable].road) break;
    }
    dijkstra<false>(
        problem_, safer.data(), open_,
        [&](const Link& link) { return problem_.edge_cost(link, information_, kWorst); },
        [](int) { return true; });
    const double probability = probabilities[outcome];
    if (probability == 0) {
      next.push_back(plans_->safe_route(walk.vertex, information_, cost_to_go(safer)));
      continue;
    }
    const Branch child = branch(std::move(after), safer, mix_hash(history, outcome + 1),
                                positive_product(reach, probability));
    next.push_back(child.plan);
    possible.push_back(outcome);
    mixed.excess += probability * child.excess, mixed.mean += probability * child.mean;
  }
  information_[variable] = kUnobserved;
  mixed.plan = plans_->observation(walk.vertex, variable, next, possible);
  return mixed;
}

}  // namespace cvarctp
