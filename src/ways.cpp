#include "ways.hpp"

namespace cvarctp {

constexpr size_t kCacheBytes = 8 << 20;

Atlas::Atlas(const Problem& problem) : problem_(problem), key_(problem.words()) {
  for (Cache& cache : caches_) resize(cache, 16);
}

void Atlas::resize(Cache& cache, size_t slots) const {
  cache.keys.resize(slots * key_.size());
  cache.filled.assign(slots, false);
  cache.ways.resize(slots * problem_.vertex_count);
  cache.misses = 0;
}

const Way* Atlas::to_goal(const Information& information, Guess guess) {
  Cache& cache = caches_[guess];
  if (cache.misses > cache.filled.size() && cache.ways.size() * sizeof(Way) < kCacheBytes)
    resize(cache, cache.filled.size() * 2);
  problem_.pack_prices(information, guess, key_.data());
  uint64_t hash = 0;
  for (uint64_t word : key_) hash = mix_hash(hash, word);
  const size_t slot = hash & (cache.filled.size() - 1);
  uint64_t* key = &cache.keys[slot * key_.size()];
  Way* ways = &cache.ways[slot * problem_.vertex_count];
  if (cache.filled[slot] && std::equal(key_.begin(), key_.end(), key)) return ways;
  ++cache.misses;
  cache.filled[slot] = true;
  std::copy(key_.begin(), key_.end(), key);
  ways_to_goal(problem_, ways, open_,
               [&](const Link& link) { return problem_.price(link, information, guess); });
  return ways;
}

const Ways& Atlas::from(int start, const Information& information, bool stop_to_look) {
  forwards_.assign(problem_.vertex_count, {kInfinity, kNoLink});
  forwards_[start].cost = 0;
  open_.assign(1, start);
  spread<true>(
      problem_, forwards_.data(), open_,
      [&](const Link& link) { return problem_.price(link, information, kKnown); },
      [&](int vertex) {
        if (stop_to_look)
          for (int unknown : problem_.visible[vertex])
            if (information[unknown] == kUnobserved) return false;
        return vertex != problem_.goal;
      });
  return forwards_;
}

std::vector<int> Atlas::links_back_from(int end) const {
  std::vector<int> links;
  for (; forwards_[end].link != kNoLink; end = problem_.links[links.back()].tail)
    links.push_back(forwards_[end].link);
  return links;
}

}  // namespace cvarctp
