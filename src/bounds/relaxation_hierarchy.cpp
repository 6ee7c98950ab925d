#include "bounds/relaxation_hierarchy.hpp"

namespace cvarctp {

// A hypothesis with no share of the tail is still sampled at this rate, times its weight.
constexpr double kExploration = 0.1;
// The next level begins when doubling the work gains less than this fraction per hypothesis.
constexpr double kStalled = 0.004;

RelaxationHierarchy::RelaxationHierarchy(Problem problem, Belief belief, const Objective& objective)
    : problem_(std::move(problem)), alpha_(objective.query.alpha) {
  if (!objective.is_cvar()) throw std::invalid_argument("the window bound needs a CVaR objective");
  assert(holds_for(problem_, belief));
  belief.attach(problem_);
  const Belief::Product prior = belief.posterior(problem_.nothing_seen());
  for (int k = 0; k < belief.hypotheses(); ++k)
    if (prior.weights[k] > 0)
      parts_.emplace_back(problem_, belief, k, alpha_ == 1 ? 1 : kMostShares,
                          prior.weights[k] / prior.sum);
}

size_t RelaxationHierarchy::bytes() const {
  size_t sum = 0;
  for (const Part& part : parts_) sum += part.relaxation.bytes();
  return sum;
}

TailValues RelaxationHierarchy::at_start() {
  TailValues tail;
  double mass = 0;
  for (Part& part : parts_) {
    part.relaxation.tails.mix(part.relaxation.at_start(level_), part.weight, mass, tail.data());
    mass += part.weight;
  }
  return tail;
}

// Hypotheses are sampled in turn, in proportion to their shares of the tail.
double RelaxationHierarchy::sample() {
  const double budget = shift();
  Part* next = &parts_[0];
  double sum = 0;
  for (Part& part : parts_) {
    const double share = tails().share(tails().touching(part.relaxation.at_start(level_), budget));
    part.owed += part.weight * (kExploration + share), sum += part.weight * (kExploration + share);
    if (part.owed > next->owed) next = &part;
  }
  next->owed -= sum;
  return next->relaxation.sample(level_, budget) + 0.3 * (parts_.size() - 1);
}

bool RelaxationHierarchy::improve(size_t memory, WorkLimit& limit) {
  for (Part& part : parts_)
    if (!part.relaxation.prepare(limit)) return false;
  const Window& window = parts_[0].window;
  level_ = std::max(level_, 1);
  while (!finished_ && bytes() < memory) {
    const double done = sample();
    if ((work_ += done) >= next_check_) {
      const double now = bound(), mean = tails().mean(at_start().data());
      const bool is_first = next_check_ <= level_began_;
      if (!is_first && now - last_bound_ <= kStalled * parts_.size() / level_ / level_ * mean) {
        finished_ = level_ == window.levels() && now == last_bound_;
        if (level_ < window.levels()) ++level_, level_began_ = work_;
      }
      const double least = 100.0 * window.count() * parts_.size();
      next_check_ = work_ + std::max({work_ - level_began_, work_ / 2, least});
      last_bound_ = now;
    }
    if (limit.spend(done)) return false;
  }
  return true;
}

// A part in 10^9 is subtracted to allow for rounding error.
double RelaxationHierarchy::bound() {
  return level_ ? tails().cvar(at_start().data(), alpha_) * (1 - 1e-9) : 0;
}

double RelaxationHierarchy::shift() {
  return alpha_ == 1 ? 0 : tails().shift(at_start().data(), alpha_);
}

}  // namespace cvarctp
