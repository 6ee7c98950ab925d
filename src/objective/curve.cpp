#include "objective/curve.hpp"

namespace cvarctp {
namespace {

// The largest relative difference between sums of the same costs in different orders.
constexpr double kRounding = 2e-14;

// Calls visit(x, a(x), b(x), a has a point at x, b has a point at x) at every point of either
// curve, until it returns false.
template <class Visit>
void sweep(Curve a, Curve b, Visit visit) {
  for (uint32_t i = 0, j = 0; i < a.size || j < b.size;) {
    const double xa = i < a.size ? a.x(i) : kInfinity, xb = j < b.size ? b.x(j) : kInfinity;
    const double x = std::min(xa, xb), reach = x * (1 + kRounding);
    const bool on_a = xa <= reach, on_b = xb <= reach;
    while (on_a && i + 1 < a.size && a.x(i + 1) <= reach) ++i;
    while (on_b && j + 1 < b.size && b.x(j + 1) <= reach) ++j;
    const double ya = on_a ? a.points[i++].y : a.before(i, x);
    const double yb = on_b ? b.points[j++].y : b.before(j, x);
    if (!visit(x, ya, yb, on_a, on_b)) return;
  }
}

void copy(Curve curve, Points& out) {
  for (uint32_t i = 0; i < curve.size; ++i) out.push_back({curve.x(i), curve.points[i].y});
}

void step_envelope(Curve a, Curve b, double sign, Points& out) {
  sweep(a, b, [&](double x, double ya, double yb, bool, bool) {
    const double y = sign * (ya - yb) >= 0 ? ya : yb;
    if (y < (out.empty() ? 1 : out.back().y) * (1 - kRounding)) out.push_back({x, y});
    return y > 0;
  });
}

// Keeps a point at which one curve only touches the other, because a policy that ties in CVaR may
// have its optimal shift there.
void envelope(Curve a, Curve b, double sign, Points& out) {
  if (a.stepped) return step_envelope(a, b, sign, out);
  double last_x = 0, last_y = 0, last_lead = 0;
  sweep(a, b, [&](double x, double ya, double yb, bool on_a, bool on_b) {
    double lead = sign * (ya - yb);
    if (std::abs(lead) <= 1e-13 * ya) lead = 0;
    if ((lead < 0 && last_lead > 0) || (lead > 0 && last_lead < 0)) {
      const double back = lead / (lead - last_lead), crossing = x - back * (x - last_x);
      if (crossing > last_x && crossing < x)
        out.push_back({crossing, std::max(ya + back * (last_y - ya), kTiny)});
      else if (crossing >= x)
        on_a = on_b = true;
      else if (out.empty() || out.back().x < last_x)
        out.push_back({last_x, last_y});
    }
    last_x = x, last_y = ya, last_lead = lead;
    const double y = lead >= 0 ? ya : yb;
    if ((on_a && lead >= 0) || (on_b && lead <= 0) || y == 0) out.push_back({x, y});
    return y > 0;
  });
}

// The capacities are 2, 3, 4, 6, 8, 12 and so on.
size_t capacity(int size_class) { return size_t(2 + size_class % 2) << size_class / 2; }
int size_class(size_t size) {
  int found = 0;
  while (capacity(found) < size) ++found;
  return found;
}

}  // namespace

double Curve::at(double budget) const {
  if (size == 0) return kInfinity;
  const Point* next = std::partition_point(
      points, points + size, [&](const Point& point) { return point.x + shift <= budget; });
  return before(static_cast<uint32_t>(next - points), budget);
}

double Curve::mean() const {
  if (!stepped || size == 0) return at(0);
  double sum = x(0);
  for (uint32_t i = 1; i < size; ++i) sum += points[i - 1].y * (points[i].x - points[i - 1].x);
  return sum;
}

void weighted_sum(Curve a, double a_weight, Curve b, double b_weight, Points& out) {
  out.clear();
  if (a.size == 0 || b.size == 0) return;
  sweep(a, b, [&](double x, double ya, double yb, bool, bool) {
    const bool positive = ya + yb > 0;
    out.push_back({x, positive ? std::max(a_weight * ya + b_weight * yb, kTiny) : 0});
    return positive;
  });
}

void lower_envelope(Curve a, Curve b, Points& out) {
  out.clear();
  if (a.size == 0 || b.size == 0) return copy(a.size ? a : b, out);
  envelope(a, b, -1, out);
}

void upper_envelope(Curve a, Curve b, Points& out) {
  out.clear();
  if (a.size > 0 && b.size > 0) envelope(a, b, 1, out);
}

void distribution_curve(Points& atoms, bool stepped, Points& out) {
  out.clear();
  std::sort(atoms.begin(), atoms.end(), [](Point a, Point b) { return a.x > b.x; });
  if (atoms.front().x == kInfinity) return;
  double tail = 0;
  for (const auto& [cost, probability] : atoms) {
    if (out.empty())
      out.push_back({cost, 0});
    else if (cost * (1 + kRounding) < out.back().x)
      out.push_back(
          {cost, stepped ? tail : out.back().y + positive_product(tail, out.back().x - cost)});
    tail += probability;
  }
  std::reverse(out.begin(), out.end());
}

void CurveStore::assign(StoredCurve& stored, const Points& points) {
  if (stored.size_ > 1) unused_[size_class(stored.size_)].push_back(stored.points_);
  stored.size_ = static_cast<uint32_t>(points.size());
  if (points.size() == 1) stored.corner_ = points[0];
  if (points.size() <= 1) return;
  const int wanted = size_class(points.size());
  if (unused_[wanted].empty()) unused_[wanted].push_back(arena_.take<Point>(capacity(wanted)));
  stored.points_ = unused_[wanted].back();
  unused_[wanted].pop_back();
  std::copy(points.begin(), points.end(), stored.points_);
}

}  // namespace cvarctp
