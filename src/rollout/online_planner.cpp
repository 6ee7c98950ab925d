#include "rollout/online_planner.hpp"

#include <cassert>
#include <map>
#include <tuple>

namespace cvarctp {
namespace {

// Choosing among the guides takes about two drives for each that is asked for.
constexpr double kChoosingWork = 250'000, kMostDrives = 16'000;
// A longer drive has both dearer races and more of them, so their size falls with its square.
constexpr double kRacingWork = 40'000, kFewestRacing = 64, kMostRacing = 1024;
// Races are kept if in a short trial they seem to save this share of the least cost.
constexpr double kLeastGain = 0.002, kTrialWork = 100'000;
constexpr size_t kMostKeptStates = 10'000'000;  // Of unknowns, over all kept moves.
constexpr uint64_t kTrialDrives = 200, kTrialWorlds = uint64_t{1} << 40;

}  // namespace

// What one thread needs for making moves.
class Pilot::Seat {
 public:
  explicit Seat(const Pilot& pilot)
      : belief(pilot.belief_),
        problem_(pilot.problem),
        racing_drives_(pilot.racing_drives_),
        minds_budget_(pilot.objective_.query.alpha < 1),
        atlas_(problem_),
        rollouts_(problem_, belief, pilot.objective_, atlas_) {
    rollouts_.adopt(pilot.rollouts_);
  }

  // Many drives come to the same states, so what races have settled is kept.
  Move move(int vertex, const Information& information, double budget) {
    if (!minds_budget_) budget = std::max(budget, 0.0);  // All below 0 ask for the least mean.
    if (!racing_drives_) return choose(vertex, information, budget);
    if (raced_moves_.size() * information.size() > kMostKeptStates) raced_moves_.clear();
    const auto [kept, is_new] = raced_moves_.try_emplace({vertex, budget, information});
    if (is_new) kept->second = choose(vertex, information, budget);
    return kept->second;
  }

  void forget() { raced_moves_.clear(); }
  double raced_gain() const { return rollouts_.raced_gain; }

  Belief belief;
  Allowance raced;  // It only counts.

 private:
  Move choose(int vertex, const Information& information, double budget) {
    Walk walk{vertex};
    Move move;
    rollouts_.guide->budget = rollouts_.shift = budget;
    move.unknown = rollouts_.guide->advance(walk, information, belief, &move.links);
    if (racing_drives_ && !(move.links.empty() && move.unknown == kArrive)) {
      move = rollouts_.better_move({vertex}, information, racing_drives_, raced).value_or(move);
    }
    // It goes nowhere that leaves no safe route, unless it has none to lose.
    const int end = move.links.empty() ? vertex : problem_.links[move.links.back()].head;
    auto is_safe = [&](int at) {
      return atlas_.safe(information).cost(at) < problem_.give_up_cost;
    };
    const bool strands = move.unknown == kGiveUp || (problem_.has_one_way && !is_safe(end));
    return strands && is_safe(vertex) ? safe_move(vertex, information) : move;
  }

  Move safe_move(int vertex, const Information& information) {
    const Way* ways = atlas_.to_goal(information, kWorst);
    Move move{{}, kArrive};
    for (; vertex != problem_.goal; vertex = problem_.links[move.links.back()].head) {
      const int look = problem_.waits_for(problem_.links[ways[vertex].link], information);
      if (look != kNone) return {move.links, look};
      move.links.push_back(ways[vertex].link);
    }
    return move;
  }

  const Problem& problem_;
  const int racing_drives_;
  const bool minds_budget_;
  std::map<std::tuple<int, double, Information>, Move> raced_moves_;
  Atlas atlas_;
  Rollouts rollouts_;
};

Pilot::Pilot(Problem the_problem, Belief belief, Objective objective)
    : problem(std::move(the_problem)),
      belief_(std::move(belief)),
      objective_(std::move(objective)),
      atlas_(problem),
      rollouts_(problem, belief_, objective_, atlas_, true) {
  if (!objective_.is_cvar()) throw std::invalid_argument("online planning needs a CVaR objective");
  assert(!problem.limited() && problem.targets.empty() && belief_.hypotheses() > 0);
  belief_.attach(problem);
}

Pilot::~Pilot() = default;

bool Pilot::learn(Allowance& allowance) {
  const double alpha = objective_.query.alpha;
  if (is_ready_) return true;
  free_seats_.clear();
  if (!can_move()) {
    if (!rollouts_.choose_guide(0, 0, allowance)) return false;
    work_a_drive_ = std::ceil(rollouts_.tried_work / rollouts_.tried_drives);
  }
  const double drives = std::min(kChoosingWork / work_a_drive_, kMostDrives);
  if (!has_schedule_ && alpha < 1) {
    if (!rollouts_.choose_guide(int(drives / 4), 0, allowance)) return false;
    rollouts_.keep_schedule(), has_schedule_ = true;
  }
  if (!rollouts_.choose_guide(int(drives), 0, allowance)) return false;
  // Guides that give up at once made the first drives seem shorter than the chosen one's are.
  const double work = std::max(work_a_drive_, rollouts_.tried_work / rollouts_.tried_drives);
  const double racing = std::min(kRacingWork / work / work, kMostRacing);
  racing_drives_ = racing * alpha < kFewestRacing ? 0 : int(racing);  // Only the tail tells.
  if (racing_drives_ && !racing_pays()) racing_drives_ = 0;
  return is_ready_ = true;
}

bool Pilot::racing_pays() {
  if (!rollouts_.guide->prospects) return true;
  Seat seat(*this);
  Allowance unlimited;
  uint64_t count = 0;
  for (; count < kTrialDrives && seat.raced.used() < kTrialWork; ++count)
    seat.forget(), drive(seat, problem.start, problem.nothing_seen(), shift(), kNone,
                         kTrialWorlds + count, unlimited);
  const double least = rollouts_.guide->estimate(problem.start, kNone);
  return seat.raced_gain() > kLeastGain * objective_.query.alpha * least * count;
}

std::unique_ptr<Pilot::Seat> Pilot::take_seat() {
  assert(can_move());
  const std::lock_guard lock(mutex_);
  if (free_seats_.empty()) return std::make_unique<Seat>(*this);
  std::unique_ptr<Seat> seat = std::move(free_seats_.back());
  free_seats_.pop_back();
  return seat;
}

void Pilot::leave(std::unique_ptr<Seat> seat) {
  const std::lock_guard lock(mutex_);
  free_seats_.push_back(std::move(seat));
}

Move Pilot::move(int vertex, const Information& information, double budget) {
  std::unique_ptr<Seat> seat = take_seat();
  const Move move = seat->move(vertex, information, budget);
  leave(std::move(seat));
  return move;
}

double Pilot::drive(Seat& seat, int vertex, Information information, double budget, int first_look,
                    uint64_t world, Allowance& allowance) const {
  std::vector<double> chances;
  double cost = 0;
  for (Move move = first_look == kNone ? seat.move(vertex, information, budget)
                                       : Move{{}, first_look};
       !allowance.spend(20); move = seat.move(vertex, information, budget - cost)) {
    for (int link : move.links)
      cost += problem.price(problem.links[link], information, kKnown),
          vertex = problem.links[link].head;
    if (move.unknown == kGiveUp) return cost + problem.give_up_cost;
    if (move.unknown == kArrive) return cost;
    cost += problem.look_cost(vertex, move.unknown);
    assert(problem.can_look(move.unknown, information) && cost < kInfinity);
    seat.belief.chances(move.unknown, information, chances);
    information[move.unknown] = uint8_t(kFirstOutcome + drawn(chances, ~world, move.unknown));
  }
  return cost;
}

std::vector<double> Pilot::drives(int start, const Information& known, double budget,
                                  int first_look, uint64_t first, int count, Allowance& allowance) {
  std::unique_ptr<Seat> seat = take_seat();
  std::vector<double> costs;
  for (uint64_t world = first; world < first + count; ++world) {
    const double cost = drive(*seat, start, known, budget, first_look, world, allowance);
    if (allowance.spent()) break;
    costs.push_back(cost);
  }
  leave(std::move(seat));
  return costs;
}

}  // namespace cvarctp
