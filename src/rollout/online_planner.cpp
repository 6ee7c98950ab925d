#include "rollout/online_planner.hpp"

#include <cassert>
#include <map>

namespace cvarctp {
namespace {

// Selecting a base policy simulates about twice as many drives as are requested.
constexpr double kChoosingWork = 250'000, kMostDrives = 16'000;
// A longer drive has more races, and each costs more, so their size falls with its length squared.
constexpr double kRacingWork = 40'000, kFewestRacing = 64, kMostRacing = 1024;
// Racing is kept if a short trial estimates that it saves this fraction of the best-case cost.
constexpr double kLeastGain = 0.002, kTrialWork = 100'000;
constexpr size_t kMostKeptStates = 10'000'000;  // Variable states, over all cached moves.
constexpr uint64_t kTrialDrives = 200, kTrialWorlds = uint64_t{1} << 40;

}  // namespace

// The state that one thread needs to select moves.
class OnlinePlanner::Worker {
 public:
  explicit Worker(const OnlinePlanner& planner)
      : belief_(planner.belief_),
        problem_(planner.problem),
        racing_drives_(planner.racing_drives_),
        uses_budget_(planner.objective_.query.alpha < 1),
        path_cache_(problem_),
        rollouts_(problem_, belief_, planner.objective_, path_cache_) {
    rollouts_.adopt(planner.rollouts_);
  }

  // Many drives reach the same states, so the results of races are cached.
  Move move(int vertex, const Information& information, double budget) {
    // For the mean, all budgets below 0 are equivalent.
    if (!uses_budget_) budget = std::max(budget, 0.0);
    if (!racing_drives_) return choose(vertex, information, budget);
    if (raced_moves_.size() * information.size() > kMostKeptStates) raced_moves_.clear();
    const auto [kept, is_new] = raced_moves_.try_emplace({vertex, budget, information});
    if (is_new) kept->second = choose(vertex, information, budget);
    return kept->second;
  }

  // Returns the cost of a simulated drive in one world.
  double drive(int vertex, Information information, double budget, int first_observation,
               uint64_t world, WorkLimit& limit) {
    std::vector<double> probabilities;
    Walk walk{vertex};
    Move next = first_observation == kNone ? move(vertex, information, budget)
                                           : Move{{}, first_observation};
    for (; !limit.spend(20); next = move(walk.vertex, information, budget - walk.cost)) {
      walk.make(problem_, next, information);
      if (next.variable == kGiveUp) return walk.cost + problem_.give_up_cost;
      if (next.variable == kArrive) break;
      walk.cost += problem_.observation_cost(walk.vertex, next.variable);
      assert(problem_.can_observe(next.variable, information) && walk.cost < kInfinity);
      belief_.probabilities(next.variable, information, probabilities);
      information[next.variable] =
          uint8_t(kFirstOutcome + drawn(probabilities, ~world, next.variable));
    }
    return walk.cost;
  }

  void forget() { raced_moves_.clear(); }
  double raced_gain() const { return rollouts_.raced_gain; }

  WorkLimit raced;  // Counts the work of races, and sets no limit.

 private:
  Move choose(int vertex, const Information& information, double budget) {
    Walk walk{vertex};
    Move move;
    rollouts_.base_policy->budget = rollouts_.shift = budget;
    move.variable = rollouts_.base_policy->advance(walk, information, belief_, &move.links);
    if (racing_drives_ && !(move.links.empty() && move.variable == kArrive)) {
      move = rollouts_.better_move({vertex}, information, racing_drives_, raced).value_or(move);
    }
    // The rover never leaves a vertex that has a safe route for one that has none.
    const int end = move.links.empty() ? vertex : problem_.links[move.links.back()].head;
    auto is_safe = [&](int at) {
      return path_cache_.safe(information).cost(at) < problem_.give_up_cost;
    };
    const bool strands = move.variable == kGiveUp || (problem_.has_one_way && !is_safe(end));
    return strands && is_safe(vertex) ? safe_move(vertex, information) : move;
  }

  Move safe_move(int vertex, const Information& information) {
    const PathLabel* paths = path_cache_.to_goal(information, kWorst);
    Move move{{}, kArrive};
    for (; vertex != problem_.goal; vertex = problem_.links[move.links.back()].head) {
      const int observation = problem_.waits_for(problem_.links[paths[vertex].link], information);
      if (observation != kNone) return {move.links, observation};
      move.links.push_back(paths[vertex].link);
    }
    return move;
  }

  Belief belief_;
  const Problem& problem_;
  const int racing_drives_;
  const bool uses_budget_;
  std::map<std::tuple<int, double, Information>, Move> raced_moves_;
  ShortestPathCache path_cache_;
  Rollouts rollouts_;
};

OnlinePlanner::OnlinePlanner(Problem the_problem, Belief belief, Objective objective)
    : problem(std::move(the_problem)),
      belief_(std::move(belief)),
      objective_(std::move(objective)),
      path_cache_(problem),
      rollouts_(problem, belief_, objective_, path_cache_, true) {
  if (!objective_.is_cvar()) throw std::invalid_argument("online planning needs a CVaR objective");
  assert(!problem.limited() && problem.targets.empty() && belief_.hypotheses() > 0);
  belief_.attach(problem);
}

OnlinePlanner::~OnlinePlanner() = default;

bool OnlinePlanner::learn(WorkLimit& limit) {
  const double alpha = objective_.query.alpha;
  if (is_ready_) return true;
  idle_workers_.clear();
  if (!can_move()) {
    if (!rollouts_.choose_base_policy(0, 0, limit)) return false;
    work_per_drive_ = std::ceil(rollouts_.tried_work / rollouts_.tried_drives);
  }
  const double drives = std::min(kChoosingWork / work_per_drive_, kMostDrives);
  if (!has_schedule_ && alpha < 1) {
    if (!rollouts_.choose_base_policy(int(drives / 4), 0, limit)) return false;
    rollouts_.keep_schedule(), has_schedule_ = true;
  }
  if (!rollouts_.choose_base_policy(int(drives), 0, limit)) return false;
  // Base policies that give up at once make the first estimate of a drive's work too low.
  const double work = std::max(work_per_drive_, rollouts_.tried_work / rollouts_.tried_drives);
  const double racing = std::min(kRacingWork / work / work, kMostRacing);
  // Only the samples in the tail distinguish the candidates.
  racing_drives_ = racing * alpha < kFewestRacing ? 0 : int(racing);
  if (racing_drives_ && !racing_pays()) racing_drives_ = 0;
  return is_ready_ = true;
}

bool OnlinePlanner::racing_pays() {
  if (!rollouts_.base_policy->heuristic) return true;
  Worker worker(*this);
  WorkLimit unlimited;
  uint64_t count = 0;
  for (; count < kTrialDrives && worker.raced.used() < kTrialWork; ++count)
    worker.forget(), worker.drive(problem.start, problem.nothing_seen(), shift(), kNone,
                                  kTrialWorlds + count, unlimited);
  const double least = rollouts_.base_policy->estimate(problem.start, kNone);
  return worker.raced_gain() > kLeastGain * objective_.query.alpha * least * count;
}

std::unique_ptr<OnlinePlanner::Worker> OnlinePlanner::acquire_worker() {
  assert(can_move());
  const std::lock_guard lock(mutex_);
  if (idle_workers_.empty()) return std::make_unique<Worker>(*this);
  std::unique_ptr<Worker> worker = std::move(idle_workers_.back());
  idle_workers_.pop_back();
  return worker;
}

void OnlinePlanner::release_worker(std::unique_ptr<Worker> worker) {
  const std::lock_guard lock(mutex_);
  idle_workers_.push_back(std::move(worker));
}

Move OnlinePlanner::move(int vertex, const Information& information, double budget) {
  std::unique_ptr<Worker> worker = acquire_worker();
  const Move move = worker->move(vertex, information, budget);
  release_worker(std::move(worker));
  return move;
}

std::vector<double> OnlinePlanner::drives(int start, const Information& known, double budget,
                                          int first_observation, uint64_t first, int count,
                                          WorkLimit& limit) {
  std::unique_ptr<Worker> worker = acquire_worker();
  std::vector<double> costs;
  for (uint64_t world = first; world < first + count; ++world) {
    const double cost = worker->drive(start, known, budget, first_observation, world, limit);
    if (limit.spent()) break;
    costs.push_back(cost);
  }
  release_worker(std::move(worker));
  return costs;
}

}  // namespace cvarctp
