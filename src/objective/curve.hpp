// Curves bound W(b) = min E[loss(cost-to-go, b)], the least expected loss, as a function of the
// budget b. The budget is the shift (the VaR threshold) minus the cost so far.
#pragma once

#include <cmath>
#include <limits>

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

// A piecewise-linear curve has slope -1 left of its first point. A `stepped` curve is 1 left of its
// first point, and constant from each point to the next. The last point, and no other, has y = 0,
// and the curve is 0 from there on. A curve with no points is infinite. `shift` translates the
// curve to the right by the cost of a drive.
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
  // Returns the mean cost of a policy that has this curve.
  double mean() const;
  // Returns the value at a budget between points `next - 1` and `next`.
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
// Computes the curve of a distribution, given as (cost, probability) pairs, which it sorts.
void distribution_curve(Points& atoms, bool stepped, Points& out);

// A curve that a node stores, and that the search replaces. It starts as the curve of a
// deterministic cost.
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

// Allocates stored curves, and reuses the memory of those that are replaced.
class CurveStore {
 public:
  explicit CurveStore(Arena& arena) : arena_(arena) {}
  void assign(StoredCurve& stored, const Points& points);

 private:
  Arena& arena_;
  std::vector<Point*> unused_[64];
};

}  // namespace cvarctp
