#include "policy/plans.hpp"

#include <map>

namespace cvarctp {
namespace {

// Replaces the link of a terminal plan that relies on having observed a target to be unreachable.
constexpr int kExcused = -2;

// The plans that begin a step, in breadth-first order, and the observation or end that closes each.
struct Steps {
  std::vector<const Plan*> firsts, lasts;
  std::unordered_map<const Plan*, int> numbers;

  explicit Steps(const Plan* root) : firsts{root}, numbers{{root, 0}} {
    for (size_t i = 0; i < firsts.size(); ++i) {
      const Plan* plan = firsts[i];
      while (plan->action == kDrive) plan = plan->next[0];
      lasts.push_back(plan);
      for (int o = 0; o < plan->count; ++o)
        if (plan->next[o] && numbers.emplace(plan->next[o], static_cast<int>(firsts.size())).second)
          firsts.push_back(plan->next[o]);
    }
  }
};

}  // namespace

const Plan* Plans::make(int vertex, int action, int link, const Plan* const* next, int count) {
  uint64_t hash = mix_hash(mix_hash(0, uint64_t(vertex) << 32 | uint32_t(action)), link);
  for (int i = 0; i < count; ++i) hash = mix_hash(hash, reinterpret_cast<uintptr_t>(next[i]));
  Plan* plan = plans_.find(hash, [&](const Plan& other) {
    return other.vertex == vertex && other.action == action && other.link == link &&
           std::equal(next, next + count, other.next);
  });
  if (plan) return plan;

  const int words = problem_.variable_count() / 64 + 1;
  plan = new (arena_.take<Plan>(1))
      Plan{vertex, action, link, count, nullptr, nullptr, count ? 0. : 1.};
  plan->next = arena_.take<const Plan*>(count);
  plan->driven = arena_.take<uint64_t>(words);
  std::fill_n(plan->driven, words, 0);
  for (int i = 0; i < count; ++i) {
    plan->leaves += next[i] ? next[i]->leaves : 1;
    if (!(plan->next[i] = next[i])) continue;
    for (int w = 0; w < words; ++w) plan->driven[w] |= next[i]->driven[w];
  }
  auto need = [&](int variable) { plan->driven[variable / 64] |= uint64_t{1} << variable % 64; };
  if (action == kDrive) problem_.variables_of(problem_.links[link], need);
  if (action == kArrive && link == kExcused)
    for (int variable = 0; variable < problem_.first_reading; ++variable) need(variable);
  plans_.add(hash, plan);
  return plan;
}

const Plan* Plans::end(CostToGo::End how) {
  const int link = how.excused && !how.gives_up ? kExcused : kNoLink;
  return make(how.vertex, how.gives_up ? kGiveUp : kArrive, link, nullptr, 0);
}

const Plan* Plans::drive(const std::vector<int>& links, const Plan* next) {
  for (size_t i = links.size(); next && i-- > 0;)
    next = make(problem_.links[links[i]].tail, kDrive, links[i], &next, 1);
  return next;
}

const Plan* Plans::observation(int vertex, int variable, const std::vector<const Plan*>& next,
                               const std::vector<int>& possible) {
  const Plan* first = next[possible[0]];
  bool alike = true;
  for (int outcome : possible) {
    if (!next[outcome]) return nullptr;
    alike = alike && next[outcome] == first;
  }
  // An observation that changes nothing is omitted. If the belief is not coherent, it still changes
  // the probabilities of later observations.
  const bool driven =
      first->driven[variable / 64] >> variable % 64 & 1 || problem_.is_target(variable);
  if (alike && !driven && (coherent_ || first->leaves == 1)) return first;
  return make(vertex, variable, kNoLink, next.data(), static_cast<int>(next.size()));
}

const Plan* Plans::safe_route(int vertex, const Information& information, const CostToGo& safe) {
  if (safe.cost(vertex) == kInfinity) return nullptr;
  route_.clear();
  seen_ = information;
  auto along = [&](int index) {
    const Link& link = problem_.links[index];
    for (int variable; (variable = problem_.waits_for(link, seen_)) != kNone;) {
      route_.push_back({link.tail, variable, kNoLink});
      seen_[variable] = kFirstOutcome;
    }
    route_.push_back({link.tail, kDrive, index});
  };
  auto serve = [&](int t) {
    route_.push_back({problem_.targets[t].vertex, problem_.first_target + t, kNoLink});
  };
  const Plan* plan = end(safe.follow(vertex, along, serve));
  std::vector<const Plan*> next;
  for (size_t i = route_.size(); i-- > 0;) {
    const auto [at, action, link] = route_[i];
    next.assign(action == kDrive ? 1 : problem_.outcome_count(action), plan);
    plan = make(at, action, link, next.data(), static_cast<int>(next.size()));
  }
  return plan;
}

size_t Plans::count_steps(const Plan* root) { return Steps(root).firsts.size(); }

StepList Plans::list(const Plan* root) const {
  StepList list{{}, {}, root->leaves};
  const Steps steps(root);
  std::map<std::vector<int>, int> drive_numbers;
  for (size_t i = 0; i < steps.firsts.size(); ++i) {
    const Plan *first = steps.firsts[i], *last = steps.lasts[i];
    std::vector<int> links;
    for (const Plan* plan = first; plan != last; plan = plan->next[0]) links.push_back(plan->link);
    const auto [drive, is_new] = drive_numbers.try_emplace(links, list.drives.size());
    if (is_new) list.drives.push_back(links);
    list.steps.push_back({drive->second, first->vertex, last->action});
    for (int o = 0; o < last->count; ++o)
      list.steps.back().push_back(last->next[o] ? steps.numbers.at(last->next[o]) : -1);
  }
  return list;
}

}  // namespace cvarctp
