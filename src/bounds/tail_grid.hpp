// A compact lower curve. For each tail share λ of a fixed grid, it holds a lower bound on λ times
// the least CVaR at λ, which is the minimum over b of W(b) + λb.
//
// Every operation preserves admissibility. Drives and choices are exact on the grid, and mixtures
// round down. docs/internals/search.md has the proof.
#pragma once

#include <algorithm>
#include <array>
#include <cassert>

namespace cvarctp {

constexpr int kMostShares = 32;
using TailValues = std::array<double, kMostShares>;

class TailGrid {
 public:
  // The single share 1 is enough for the mean. A larger grid is denser near 0 and 1.
  explicit TailGrid(int shares) : count(shares) {
    assert(0 < count && count <= kMostShares);
    for (int j = 0; j < count; ++j) {
      const double x = double(j + 1) / count;
      share_[j] = x * x * (3 - 2 * x);
      width_[j] = share_[j] - (j ? share_[j - 1] : 0);
    }
  }

  double share(int j) const { return share_[j]; }
  double mean(const double* tail) const { return tail[count - 1]; }
  void set_certain(double cost, double* out) const {
    for (int j = 0; j < count; ++j) out[j] = cost * share_[j];
  }
  // Sets `out` to the minimum of itself and of `tail` preceded by a drive of this cost.
  void choose(const double* tail, double drive, double* out) const {
    for (int j = 0; j < count; ++j) out[j] = std::min(out[j], tail[j] + drive * share_[j]);
  }
  void raise(const double* tail, double* out) const {
    for (int j = 0; j < count; ++j) out[j] = std::max(out[j], tail[j]);
  }

  // Adds an outcome to `out`, which is a mixture of outcomes whose total probability is `mass`.
  void mix(const double* tail, double probability, double mass, double* out) const {
    if (mass == 0) return void(std::copy_n(tail, count, out));
    const double weights[] = {probability / (mass + probability), mass / (mass + probability)};
    double costs[2][kMostShares];
    for (int j = 0; j < count; ++j) costs[0][j] = cost(tail, j), costs[1][j] = cost(out, j);
    int next[] = {0, 0}, j = 0;
    double taken = 0, sum = 0;
    while (j < count && next[0] + next[1] < 2 * count) {
      const int side =
          next[0] == count || (next[1] < count && costs[1][next[1]] > costs[0][next[0]]);
      const double highest = costs[side][next[side]], part = weights[side] * width_[next[side]++];
      for (; j < count && share_[j] <= taken + part; ++j)
        out[j] = sum + highest * (share_[j] - taken);
      taken += part, sum += highest * part;
    }
    std::fill(out + j, out + count, sum);
  }

  // Returns the index of the share whose line gives the highest bound on the excess at this budget.
  int touching(const double* tail, double budget) const {
    int best = 0;
    for (int j = 1; j < count; ++j)
      if (tail[j] - share_[j] * budget >= tail[best] - share_[best] * budget) best = j;
    return best;
  }
  // Returns the optimal shift for the CVaR at `alpha`.
  double shift(const double* tail, double alpha) const { return cost(tail, above(alpha)); }
  double cvar(const double* tail, double alpha) const {
    const int j = above(alpha);
    return j ? (tail[j] - cost(tail, j) * (share_[j] - alpha)) / alpha : cost(tail, 0);
  }

  const int count;

 private:
  double cost(const double* tail, int j) const {
    return (tail[j] - (j ? tail[j - 1] : 0)) / width_[j];
  }
  int above(double alpha) const {
    return int(std::lower_bound(share_.begin(), share_.begin() + count - 1, alpha) -
               share_.begin());
  }

  TailValues share_, width_;
};

}  // namespace cvarctp
