#include "rollout/policy_builder.hpp"

namespace cvarctp {

constexpr int kFewestDrives = 32;

Scout::Result Scout::grow(int drives, size_t steps, double leaves, bool stands_alone,
                          Allowance& allowance) {
  Result best;
  const double rare = stands_alone ? 0.1 / steps : 0;
  if (!rollouts_.choose_guide(drives, rare, allowance)) return best;
  allowance_ = &allowance, drives_ = drives, shift_ = rollouts_.shift, most_branches_ = 12 * steps;
  moves_.clear();
  information_ = problem_.nothing_seen();
  Ways safe(problem_.vertex_count);
  ways_to_goal(problem_, safe.data(), open_,
               [&](const Link& link) { return problem_.price(link, information_, kWorst); });

  // The size is about inverse to the floor, so a few passes find the floor that fills it.
  const double scale = onward(safe).cost(problem_.start);
  floor_ = (scale < kInfinity ? scale : rollouts_.guide->estimate(problem_.start, kNone)) / 16;
  // If even the safe route has too many histories to list, no policy is held to that limit.
  Plans alone(problem_, true);
  const Plan* safe_route = alone.safe_route(problem_.start, information_, onward(safe));
  if (safe_route && safe_route->leaves > leaves) leaves = kInfinity;
  for (int pass = 0; pass < 24; ++pass) {
    Result grown{std::make_unique<Plans>(problem_, belief_.coherent())};
    plans_ = grown.plans.get(), branches_ = 0, cut_ = false;
    atoms_.clear();
    Walk walk{problem_.start};
    const int first = problem_.first_look;
    grown.root =
        (first == kNone ? follow_guide(walk, safe, 0, 1) : look(walk, first, safe, 0, 1)).plan;
    if (allowance.spent() || !grown.root) break;
    const double full = std::max({double(Plans::count_steps(grown.root)) / steps,
                                  leaves < kInfinity ? grown.root->leaves / leaves : 0,
                                  double(branches_) / most_branches_});
    if (full >= 1 && (best.root || floor_ >= scale)) break;
    if (full >= 1) {
      floor_ *= 4;
      continue;
    }
    Points curve;
    objective_.loss.curve_of(atoms_, curve);
    grown.value = objective_.query.least(objective_.loss.curve(curve)).y;
    if (grown.value <= best.value) best = std::move(grown);
    if (!cut_ || full > 0.6) break;
    floor_ *= std::max(full / 0.85, 1 / 12.0);
  }
  return best;
}

Scout::Branch Scout::branch(Walk walk, const Ways& safe, uint64_t history, double reach) {
  const int vertex = walk.vertex;
  const double ahead = onward(safe).cost(vertex), total = walk.cost + ahead;
  const double excess = total < kInfinity ? objective_.loss.sampled(total, shift_) : total;
  const size_t atoms = atoms_.size();
  const bool worth_it = reach * ahead > floor_;
  if (++branches_ < most_branches_ && worth_it && !allowance_->spent()) {
    const Branch guided = follow_guide(walk, safe, history, reach);
    if (guided.excess < excess || (guided.excess == excess && guided.mean < total)) return guided;
  }
  cut_ = cut_ || !worth_it;
  allowance_->spend(1 + problem_.vertex_count / 100.0 + atlas_.take_work());
  atoms_.resize(atoms);
  atoms_.push_back({total, reach});
  return {plans_->safe_route(vertex, information_, onward(safe)), excess, total};
}

Scout::Branch Scout::follow_guide(Walk& walk, const Ways& safe, uint64_t history, double reach) {
  Move move;
  const int drives = static_cast<int>(drives_ * reach);
  if (drives >= kFewestDrives && !moves_.count(history))
    moves_[history] = rollouts_.better_move(walk, information_, drives, *allowance_);
  if (drives >= kFewestDrives && moves_[history])
    rollouts_.make(move = *moves_[history], walk, information_);
  else
    move.unknown = rollouts_.guide->advance(walk, information_, belief_, &move.links);

  Branch result{nullptr, kInfinity, kInfinity};
  if (move.unknown >= 0) {
    result = look(walk, move.unknown, safe, history, reach);
  } else if (move.unknown == kArrive || problem_.give_up_cost < kInfinity) {
    const double total = walk.cost + (move.unknown == kArrive ? 0 : problem_.give_up_cost);
    atoms_.push_back({total, reach});
    const Targets excused = problem_.out_of_reach(information_, false);
    const Plan* end = plans_->end({walk.vertex, move.unknown == kGiveUp, excused});
    result = {end, objective_.loss.sampled(total, shift_), total};
  }
  result.plan = plans_->drive(move.links, result.plan);
  return result;
}

Scout::Branch Scout::look(const Walk& walk, int unknown, const Ways& safe, uint64_t history,
                          double reach) {
  std::vector<double> chances;
  belief_.chances(unknown, information_, chances);
  allowance_->spend(1 + belief_.work());
  std::vector<const Plan*> next;
  std::vector<int> possible;
  Branch mixed{nullptr, 0, 0};
  for (int outcome = 0; outcome < problem_.outcome_count(unknown); ++outcome) {
    Walk after = walk;
    rollouts_.guide->observe(after, information_, unknown, outcome);
    // An outcome can only make the safe routes cheaper, starting at the ends of its edges.
    Ways safer = safe;
    for (int e : problem_.unknowns[unknown].edges) {
      open_.insert(open_.end(), {problem_.edges[e].source, problem_.edges[e].target});
      if (problem_.unknowns[unknown].road) break;
    }
    spread<false>(
        problem_, safer.data(), open_,
        [&](const Link& link) { return problem_.price(link, information_, kWorst); },
        [](int) { return true; });
    const double chance = chances[outcome];
    if (chance == 0) {
      next.push_back(plans_->safe_route(walk.vertex, information_, onward(safer)));
      continue;
    }
    const Branch child = branch(std::move(after), safer, mix_hash(history, outcome + 1),
                                positive_product(reach, chance));
    next.push_back(child.plan);
    possible.push_back(outcome);
    mixed.excess += chance * child.excess, mixed.mean += chance * child.mean;
  }
  information_[unknown] = kUnobserved;
  mixed.plan = plans_->look(walk.vertex, unknown, next, possible);
  return mixed;
}

}  // namespace cvarctp
