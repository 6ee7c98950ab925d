#include "problem/shortest_path_cache.hpp"

#include <string_view>

namespace cvarctp {
namespace {

// The paths of a plain problem are quick to recompute, so their cache is sized to fit the
// processor's.
constexpr size_t kPlainCacheBytes = 8 << 20, kCacheBytes = 128 << 20, kTourBytes = 512 << 20;

}  // namespace

std::vector<double> between_targets(const Problem& problem, const PathLabel* paths) {
  std::vector<double> distances;
  for (int stop = 0; stop <= problem.target_count(); ++stop, paths += problem.vertex_count)
    for (const Target& target : problem.targets) distances.push_back(paths[target.vertex].cost);
  return distances;
}

ShortestPathCache::ShortestPathCache(const Problem& problem)
    : problem_(problem),
      stride_(size_t(problem.target_count() + 1) * problem.vertex_count),
      key_(problem.words()) {
  for (Cache& cache : caches_) resize(cache, 16);
}

void ShortestPathCache::resize(Cache& cache, size_t slots) const {
  cache.keys.resize(slots * key_.size());
  cache.filled.assign(slots, false);
  cache.paths.resize(slots * stride_);
  cache.tours.resize(problem_.targets.empty() ? 0 : slots);
  cache.misses = 0;
}

size_t ShortestPathCache::bytes() const {
  const size_t paths = caches_[kBest].paths.size() + caches_[kWorst].paths.size();
  return problem_.plain ? 0 : paths * sizeof(PathLabel) + tour_bytes_;
}

size_t ShortestPathCache::slot_of(const Information& information, CostModel model) {
  Cache& cache = caches_[model];
  const size_t most = problem_.plain ? kPlainCacheBytes : kCacheBytes;
  if (cache.misses > cache.filled.size() && cache.paths.size() * sizeof(PathLabel) < most)
    resize(cache, cache.filled.size() * 2);
  problem_.pack_costs(information, model, key_.data());
  uint64_t hash = 0;
  for (uint64_t word : key_) hash = mix_hash(hash, word);
  const size_t slot = hash & (cache.filled.size() - 1);
  uint64_t* key = &cache.keys[slot * key_.size()];
  if (cache.filled[slot] && same_words(key_, key)) return slot;
  ++cache.misses;
  cache.filled[slot] = true;
  std::copy(key_.begin(), key_.end(), key);
  paths_to_stops(problem_, &cache.paths[slot * stride_], open_,
                 [&](const Link& link) { return problem_.edge_cost(link, information, model); });
  if (!problem_.targets.empty()) cache.tours[slot].reset();
  if (!problem_.plain) work_ += (problem_.target_count() + 1) * problem_.links.size() / 100.0;
  return slot;
}

CostToGo ShortestPathCache::cost_to_go(const Information& information, CostModel model,
                                       Targets excused) {
  const size_t slot = slot_of(information, model);
  const PathLabel* paths = &caches_[model].paths[slot * stride_];
  const Targets left = problem_.left(information);
  if (!left) return CostToGo(problem_, paths);
  // A tour grows as it is used, so the size of the last one is measured here.
  if (last_tour_) {
    const size_t grown = last_tour_->bytes() - last_tour_bytes_;
    tour_bytes_ += grown, work_ += grown / 1000.0;
  }
  last_tour_ = caches_[model].tours[slot].lock();
  if (!last_tour_ || (last_tour_->excused ^ excused) & left)
    caches_[model].tours[slot] = last_tour_ = tour_of(paths, excused);
  last_tour_bytes_ = last_tour_->bytes();
  return CostToGo(problem_, paths, last_tour_, left);
}

// Many information states give the same distances between the targets, and share one tour.
std::shared_ptr<Tour> ShortestPathCache::tour_of(const PathLabel* paths, Targets excused) {
  std::vector<double> distances = between_targets(problem_, paths);
  const std::string_view bytes(reinterpret_cast<const char*>(distances.data()),
                               distances.size() * sizeof(double));
  const uint64_t hash = mix_hash(excused, std::hash<std::string_view>()(bytes));
  for (auto [each, end] = tours_.equal_range(hash); each != end; ++each)
    if (each->second->excused == excused && each->second->distances == distances)
      return each->second;
  if (tour_bytes_ > kTourBytes) tours_.clear(), tour_bytes_ = 0;
  const auto tour = std::make_shared<Tour>(problem_, std::move(distances), excused);
  tour_bytes_ += tour->bytes();
  return tours_.emplace(hash, tour)->second;
}

const PathLabels& ShortestPathCache::from(int start, const Information& information,
                                          bool stop_to_observe) {
  forwards_.assign(problem_.vertex_count, {kInfinity, kNoLink});
  forwards_[start].cost = 0;
  open_.assign(1, start);
  const int end = problem_.left(information) ? kNone : problem_.goal;
  dijkstra<true>(
      problem_, forwards_.data(), open_,
      [&](const Link& link) { return problem_.edge_cost(link, information, kKnown); },
      [&](int vertex) {
        if (stop_to_observe)
          for (const View& view : problem_.visible[vertex])
            if (problem_.is_free(view, information)) return false;
        return vertex != end && !problem_.must_serve(vertex, information);
      });
  return forwards_;
}

}  // namespace cvarctp
