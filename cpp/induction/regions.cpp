#include "induction/regions.hpp"

#include <array>
#include <cmath>

namespace saltus::induction {
namespace {

constexpr std::size_t kScanPoints = 48;

// The Illinois method, between values of opposite signs.
template <class Function>
double find_root(const Function& f, double a, double at_a, double b, double at_b) {
  const double resolution = 1e-9 * std::abs(b - a);
  for (int step = 0; step < 60 && at_b != 0 && std::abs(b - a) > resolution; ++step) {
    const double x = b - at_b * (b - a) / (at_b - at_a);
    if (std::abs(x - b) < resolution) return x;
    const double at_x = f(x);
    if ((at_x > 0) == (at_b > 0)) {
      at_a /= 2;
    } else {
      a = b, at_a = at_b;
    }
    b = x, at_b = at_x;
  }
  return b;
}

}  // namespace

double value_at(ExponentialSum sum, double x) {
  double total = 0;
  for (const auto [coefficient, rate] : sum) total += coefficient * std::exp(rate * x);
  return total;
}

std::vector<Interval> exercise_regions(ExponentialSum exercise, const Series& waiting,
                                       Exponential weight, Interval window, double scale) {
  const auto advantage = [&](double x, double series_value) {
    return value_at(exercise, x) - value_at({&weight, 1}, x) * std::max(series_value, 0.0);
  };
  const auto advantage_at = [&](double x) {
    double series_value = 0;
    waiting.evaluate({&x, 1}, {&series_value, 1});
    return advantage(x, series_value);
  };
  std::array<double, kScanPoints> points, values;
  const Interval stretched{std::asinh(window.lower / scale), std::asinh(window.upper / scale)};
  for (std::size_t k = 0; k < kScanPoints; ++k) {
    const double share = (static_cast<double>(k) + 0.5) / kScanPoints;
    points[k] = scale * std::sinh(stretched.lower + share * stretched.width());
  }
  waiting.evaluate(points, values);

  std::vector<Interval> regions;
  for (std::size_t k = 0; k < kScanPoints; ++k) {
    values[k] = advantage(points[k], values[k]);
    const bool was_inside = k > 0 && values[k - 1] > 0;
    if ((values[k] > 0) == was_inside) continue;
    const double edge =
        k > 0 ? find_root(advantage_at, points[k - 1], values[k - 1], points[k], values[k])
              : -kInfinity;
    if (was_inside) {
      regions.back().upper = edge;
    } else {
      regions.push_back({edge, kInfinity});
    }
  }
  return regions;
}

std::vector<Interval> complement(std::span<const Interval> intervals) {
  std::vector<Interval> rest{{-kInfinity, kInfinity}};
  for (const auto [lower, upper] : intervals) {
    rest.back().upper = lower;
    rest.push_back({upper, kInfinity});
  }
  std::erase_if(rest, [](Interval part) { return !(part.lower < part.upper); });
  return rest;
}

}  // namespace saltus::induction
