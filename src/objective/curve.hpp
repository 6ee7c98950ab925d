// Bounds on W(b) = min E[loss(cost to go - b)], as functions of the budget b.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <vector>

#include "util/arena.hpp"

namespace cvarctp {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// A positive probability or expected loss that would underflow is kept as this value, the least
// normal double. Zero therefore always means "impossible", on which the worst case depends.
constexpr double kTiny = std::numeric_limits<double>::min();

// The product of two non-negative numbers, which is zero only if one of them is.
inline double positive_product(double a, double b) {
  return a > 0 && b > 0 ? std::max(a * b, kTiny) : 0;
}

struct Point {
  double x, y;
};
using Points = std::vector<Point>;

// The slope is -1 left of the first point, and the last point has y = 0, which holds from there
// on. With no points the curve is infinite. `shift` moves it right, by the cost of a drive. A curve
// that is `stepped` is 1 left of the first point, and level from each point to the next.
struct Curve {
  const Point* points = nullptr;
  uint32_t size = 0;
  bool stepped = false;
  double shift = 0;

  Curve(const Point* first, uint32_t count, bool steps)
      : points(first), size(count), stepped(steps) {}
  Curve(const Points& all, bool steps)
      : Curve(all.data(), static_cast<uint32_t>(all.size()), steps) {}
  Curve shifted(double cost) const {
    Curve moved = *this;
    moved.shift += cost;
    return moved;
  }
  double x(uint32_t i) const { return points[i].x + shift; }
  double at(double budget) const;
  // The mean cost of a policy that has this curve.
  double mean() const;
  // The value between points `next - 1` and `next`.
  double before(uint32_t next, double budget) const {
    if (next == size) return 0;
    if (stepped) return next ? points[next - 1].y : 1;
    const Point& right = points[next];
    if (next == 0) return right.y + (x(0) - budget);
    const Point& left = points[next - 1];
    const double rise = (x(next) - budget) * (left.y - right.y) / (right.x - left.x);
    return std::max(right.y + rise, kTiny);
  }
};

void weighted_sum(Curve a, double a_weight, Curve b, double b_weight, Points& out);
void lower_envelope(Curve a, Curve b, Points& out);
void upper_envelope(Curve a, Curve b, Points& out);
// The curve of a distribution, given as (cost, chance) pairs, which are sorted on the way.
void distribution_curve(Points& atoms, bool stepped, Points& out);

// A curve that is kept in a node, and replaced as the search goes on. It begins as that of a cost
// that is certain.
class StoredCurve {
 public:
  StoredCurve(double cost, bool stepped)
      : corner_{cost, 0}, size_(cost < kInfinity), stepped_(stepped) {}
  Curve curve() const { return Curve(size_ > 1 ? points_ : &corner_, size_, stepped_); }

 private:
  friend class CurveStore;
  union {
    Point corner_;
    Point* points_;
  };
  uint32_t size_;
  bool stepped_;
};

// Reuses the memory of replaced curves.
class CurveStore {
 public:
  explicit CurveStore(Arena& arena) : arena_(arena) {}
  void assign(StoredCurve& stored, const Points& points);

 private:
  Arena& arena_;
  std::vector<Point*> unused_[64];
};

}  // namespace cvarctp
