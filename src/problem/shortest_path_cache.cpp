#include "problem/shortest_path_cache.hpp"

#include <cstring>

namespace cvarctp {
namespace {

// Plain ways are quick to find again, so their cache is kept to what a processor's holds.
constexpr size_t kPlainCacheBytes = 8 << 20, kCacheBytes = 128 << 20, kTourBytes = 512 << 20;

}  // namespace

std::vector<double> between_targets(const Problem& problem, const Way* ways) {
  std::vector<double> distances;
  for (int stop = 0; stop <= problem.target_count(); ++stop, ways += problem.vertex_count)
    for (const Target& target : problem.targets) distances.push_back(ways[target.vertex].cost);
  return distances;
}

Atlas::Atlas(const Problem& problem)
    : problem_(problem),
      stride_(size_t(problem.target_count() + 1) * problem.vertex_count),
      key_(problem.words()) {
  for (Cache& cache : caches_) resize(cache, 16);
}

void Atlas::resize(Cache& cache, size_t slots) const {
  cache.keys.resize(slots * key_.size());
  cache.filled.assign(slots, false);
  cache.ways.resize(slots * stride_);
  cache.tours.resize(problem_.targets.empty() ? 0 : slots);
  cache.misses = 0;
}

size_t Atlas::bytes() const {
  const size_t ways = caches_[kBest].ways.size() + caches_[kWorst].ways.size();
  return problem_.plain ? 0 : ways * sizeof(Way) + tour_bytes_;
}

size_t Atlas::slot_of(const Information& information, Guess guess) {
  Cache& cache = caches_[guess];
  const size_t most = problem_.plain ? kPlainCacheBytes : kCacheBytes;
  if (cache.misses > cache.filled.size() && cache.ways.size() * sizeof(Way) < most)
    resize(cache, cache.filled.size() * 2);
  problem_.pack_prices(information, guess, key_.data());
  uint64_t hash = 0;
  for (uint64_t word : key_) hash = mix_hash(hash, word);
  const size_t slot = hash & (cache.filled.size() - 1);
  uint64_t* key = &cache.keys[slot * key_.size()];
  if (cache.filled[slot] && same_words(key_, key)) return slot;
  ++cache.misses;
  cache.filled[slot] = true;
  std::copy(key_.begin(), key_.end(), key);
  ways_to_stops(problem_, &cache.ways[slot * stride_], open_,
                [&](const Link& link) { return problem_.price(link, information, guess); });
  if (!problem_.targets.empty()) cache.tours[slot].reset();
  if (!problem_.plain) work_ += (problem_.target_count() + 1) * problem_.links.size() / 100.0;
  return slot;
}

Onward Atlas::onward(const Information& information, Guess guess, Targets excused) {
  const size_t slot = slot_of(information, guess);
  const Way* ways = &caches_[guess].ways[slot * stride_];
  const Targets left = problem_.left(information);
  if (!left) return Onward(problem_, ways);
  // A tour grows as it is used, so the last one is measured now.
  if (last_tour_) {
    const size_t grown = last_tour_->bytes() - last_tour_bytes_;
    tour_bytes_ += grown, work_ += grown / 1000.0;
  }
  last_tour_ = caches_[guess].tours[slot].lock();
  if (!last_tour_ || (last_tour_->excused ^ excused) & left)
    caches_[guess].tours[slot] = last_tour_ = tour_of(ways, excused);
  last_tour_bytes_ = last_tour_->bytes();
  return Onward(problem_, ways, last_tour_, left);
}

// Many prices give the same distances between the targets, and so share one tour.
std::shared_ptr<Tour> Atlas::tour_of(const Way* ways, Targets excused) {
  std::vector<double> distances = between_targets(problem_, ways);
  uint64_t hash = excused;
  for (double distance : distances) {
    uint64_t word;
    std::memcpy(&word, &distance, sizeof word);
    hash = mix_hash(hash, word);
  }
  for (auto [each, end] = tours_.equal_range(hash); each != end; ++each)
    if (each->second->excused == excused && each->second->distances == distances)
      return each->second;
  if (tour_bytes_ > kTourBytes) tours_.clear(), tour_bytes_ = 0;
  const auto tour = std::make_shared<Tour>(problem_, std::move(distances), excused);
  tour_bytes_ += tour->bytes();
  return tours_.emplace(hash, tour)->second;
}

const Ways& Atlas::from(int start, const Information& information, bool stop_to_look) {
  forwards_.assign(problem_.vertex_count, {kInfinity, kNoLink});
  forwards_[start].cost = 0;
  open_.assign(1, start);
  const int end = problem_.left(information) ? kNone : problem_.goal;
  spread<true>(
      problem_, forwards_.data(), open_,
      [&](const Link& link) { return problem_.price(link, information, kKnown); },
      [&](int vertex) {
        if (stop_to_look)
          for (const View& view : problem_.visible[vertex])
            if (problem_.is_free(view, information)) return false;
        return vertex != end && !problem_.must_serve(vertex, information);
      });
  return forwards_;
}

}  // namespace cvarctp
