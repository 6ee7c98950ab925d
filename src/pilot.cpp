#include "pilot.hpp"

namespace cvarctp {
namespace {

constexpr double kWorkAnUnknown = 3000;
// Moves suffer from a level that is half learnt, and a bound does not.
constexpr double kPilotsPatience = 0.0005;
constexpr size_t kMostBytes = 1 << 30;

Belief& attached(Belief& belief, const Problem& problem) { return belief.attach(problem), belief; }

}  // namespace

bool Ladder::climb(double work, size_t memory, Allowance& allowance) {
  if (!relaxation.prepare(allowance)) return false;
  const Window& window = relaxation.window;
  level = std::max(level, 1);
  while (!finished_ && work_ < work && relaxation.bytes() < memory) {
    const double done = relaxation.sample(level, shift());
    if ((work_ += done) >= next_check_) {
      const double now = bound(), mean = relaxation.tails.mean(relaxation.at_start(level));
      const bool is_first = next_check_ <= level_began_;
      if (!is_first && now - last_bound_ <= stalled_ / level / level * mean) {
        finished_ = level == window.levels() && now == last_bound_;
        if (level < window.levels()) ++level, level_began_ = work_;
      }
      next_check_ = work_ + std::max({work_ - level_began_, work_ / 2, 100.0 * window.count()});
      last_bound_ = now;
    }
    if (allowance.spend(done)) return false;
  }
  return true;
}

// A hair is taken off for rounding.
double Ladder::bound() {
  if (level == 0) return 0;
  const double* tail = relaxation.at_start(level);
  return relaxation.tails.cvar(tail, alpha_) * (1 - 1e-9);
}

double Ladder::shift() {
  return alpha_ == 1 ? 0 : relaxation.tails.shift(relaxation.at_start(level), alpha_);
}

// What one thread needs for making moves.
class Pilot::Seat {
 public:
  explicit Seat(const Pilot& pilot)
      : window_(pilot.window_),
        problem_(pilot.problem),
        level_(pilot.ladder_.level),
        pad_(&pilot.ladder_.relaxation),
        stops_(window_),
        safe_(problem_.vertex_count) {}

  Move move(int vertex, const Information& information, double budget) {
    bound = 0;
    if (vertex == problem_.goal) return {{}, kArrive};
    Situation here{vertex, 0, {}};
    for (int rank = 0; rank < window_.count(); ++rank)
      if (const int unknown = window_.unknown_of(rank); information[unknown] != kUnobserved)
        here.seen.push_back(Situation::entry(
            rank, window_.state_of(unknown, information[unknown] - kFirstOutcome)));
    if (const int rank = window_.next_look(here); rank != kNone)
      return {{}, window_.unknown_of(rank)};

    stops_.find(here, 0, kInfinity);
    std::vector<Stops::Stop> stops = stops_.found;
    // It goes nowhere from which it might not get to the goal.
    if (problem_.give_up_cost == kInfinity && problem_.has_one_way) {
      ways_to_goal(problem_, safe_.data(), open_,
                   [&](const Link& link) { return problem_.price(link, information, kWorst); });
      stops.erase(
          std::remove_if(stops.begin(), stops.end(),
                         [&](Stops::Stop stop) { return safe_[stop.vertex].cost == kInfinity; }),
          stops.end());
    }
    const size_t best = pad_.best_stop(here, stops, level_, budget, bound);
    if (stops.size() < stops_.found.size()) bound = 0;
    if (best == stops.size()) return {{}, kGiveUp};
    const Stops::Stop& stop = stops[best];
    here.vertex = stop.vertex;
    const int next =
        stop.vertex == problem_.goal ? kArrive : window_.unknown_of(window_.next_look(here));
    return {stops_.links_to(stop.vertex), next};
  }

  double bound = 0;

 private:
  const Window& window_;
  const Problem& problem_;
  const int level_;
  Relaxation pad_;
  Stops stops_;
  Ways safe_;
  std::vector<int> open_;
};

Pilot::Pilot(Problem the_problem, Belief belief, double alpha)
    : problem(std::move(the_problem)),
      belief_(std::move(belief)),
      window_(problem, attached(belief_, problem)),
      ladder_(window_, alpha, kPilotsPatience) {}

bool Pilot::learn(Allowance& allowance) {
  return ladder_.climb(kWorkAnUnknown * window_.count(), kMostBytes, allowance);
}

std::pair<Move, double> Pilot::move(int vertex, const Information& information, double budget) {
  Seat seat(*this);
  const Move move = seat.move(vertex, information, budget);
  return {move, seat.bound};
}

std::vector<double> Pilot::drives(int start, const Information& known, double budget,
                                  int first_look, uint64_t first, int count,
                                  Allowance& allowance) const {
  Seat seat(*this);
  Belief belief = belief_;
  std::vector<double> costs, chances;
  for (uint64_t world = first; world < first + count; ++world) {
    Information information = known;
    double cost = 0;
    int vertex = start;
    for (Move move = first_look == kNone ? seat.move(vertex, information, budget)
                                         : Move{{}, first_look};
         ; move = seat.move(vertex, information, budget - cost)) {
      if (allowance.spend(20)) return costs;
      for (int link : move.links)
        cost += problem.price(problem.links[link], information, kKnown),
            vertex = problem.links[link].head;
      if (move.unknown < 0) {
        costs.push_back(cost + (move.unknown == kGiveUp ? problem.give_up_cost : 0));
        break;
      }
      assert(information[move.unknown] == kUnobserved && cost < kInfinity);
      belief.chances(move.unknown, information, chances);
      information[move.unknown] = uint8_t(kFirstOutcome + drawn(chances, ~world, move.unknown));
    }
  }
  return costs;
}

}  // namespace cvarctp
