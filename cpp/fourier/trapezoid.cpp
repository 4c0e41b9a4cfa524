#include "fourier/trapezoid.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "fourier/accuracy.hpp"
#include "simd/isa.hpp"

namespace saltus::fourier {
namespace {

// Nodes come in whole vector registers.
constexpr std::size_t kBlock = 4;
constexpr std::size_t kMinNodes = 12;
constexpr std::size_t kMaxNodes = 1 << 17;
// exp(kMaxY) squared must stay far from overflow.
constexpr double kMaxY = 100;
// The law's error varies slowly along the contour, so it is measured at every fourth node.
constexpr std::size_t kProbeSpacing = 4;

std::size_t whole_blocks(std::size_t nodes) { return (nodes + kBlock - 1) / kBlock * kBlock; }

}  // namespace

void Trapezoid::reset(const levy::Law& law, const Contour& contour) {
  law_ = &law;
  contour_ = contour;
  for (Level& level : levels_) level.z.resize(0);
  probe_errors_.clear();
}

void Trapezoid::extend(std::size_t level, std::size_t size) {
  auto& [z, tangent, cumulant] = levels_[level];
  const std::size_t known = z.size();
  if (size <= known) return;
  for (ComplexVector* column : {&z, &tangent, &cumulant}) column->resize(size);

  const double spacing = level == 0 ? contour_.step : contour_.step / (1 << (level - 1));
  const double start = (static_cast<double>(known) + (level == 0 ? 0 : 0.5)) * spacing;
  const ComplexSpan points = z.span().slice(known, size);
  simd::dispatch([&](auto isa) {
    trace(isa, contour_, start, spacing, points, tangent.span().slice(known, size));
  });
  law_->cumulant(points, cumulant.span().slice(known, size));
}

void Trapezoid::sample(const Payoff& payoff, std::size_t level, std::size_t begin,
                       std::size_t end) {
  extend(level, end);
  if (real_parts_.size() < end) {
    real_parts_.resize(2 * end);
    magnitudes_.resize(2 * end);
  }
  const Level& nodes = levels_[level];
  simd::dispatch([&](auto isa) {
    evaluate(isa, payoff, nodes.z.view().slice(begin, end), nodes.tangent.view().slice(begin, end),
             nodes.cumulant.view().slice(begin, end), &real_parts_[begin], &magnitudes_[begin]);
  });
}

// An error e in K(z) changes the integrand by e times itself.
void Trapezoid::add_law_error(std::size_t size, Integral& integral) {
  const Level& nodes = levels_[0];
  const std::size_t probes = size / kProbeSpacing;
  while (probe_errors_.size() < probes) {
    constexpr std::size_t kBatch = 16;
    const std::size_t known = probe_errors_.size();
    const std::size_t count = std::min(kBatch, probes - known);
    ComplexBlock<kBatch> z, cumulant;
    for (std::size_t p = 0; p < count; ++p) {
      z.span().set(p, nodes.z.view()[(known + p) * kProbeSpacing]);
      cumulant.span().set(p, nodes.cumulant.view()[(known + p) * kProbeSpacing]);
    }
    probe_errors_.resize(known + count);
    law_->cumulant_error(z.span(count), cumulant.span(count), &probe_errors_[known]);
  }

  double worst = 0;
  for (std::size_t p = 0; p < probes; ++p) {
    const double harm =
        kProbeSpacing * contour_.step * magnitudes_[p * kProbeSpacing] * probe_errors_[p];
    integral.law_error += harm;
    if (harm > worst) {
      worst = harm;
      integral.weak_point = {nodes.z.view()[p * kProbeSpacing], probe_errors_[p]};
    }
  }
}

Integral Trapezoid::integrate(const Payoff& payoff, double tolerance, std::size_t expected_nodes) {
  const double parity = contour_.side == payoff.out_of_the_money ? 0 : payoff.intrinsic;
  double step = contour_.step;

  // The integrand at -y is the conjugate of that at y, so sum real parts over y >= 0, until the
  // tail is negligible. The payoff's transform alone makes it fall like exp(-y).
  double even = 0;
  double odd = 0;
  double magnitude = 0;
  double tail = 0;
  std::size_t size = 0;
  for (std::size_t end = whole_blocks(std::max(expected_nodes, kMinNodes));;
       end += whole_blocks(1 + end / 8)) {
    if (end > kMaxNodes || !(static_cast<double>(size) * step < kMaxY)) return {};
    sample(payoff, 0, size, end);
    if (size == 0) real_parts_[0] /= 2;
    for (; size < end; size += 2) {
      even += real_parts_[size];
      odd += real_parts_[size + 1];
      magnitude += magnitudes_[size] + magnitudes_[size + 1];
    }
    if (!std::isfinite(magnitude)) return {};
    tail = magnitudes_[size - 1];
    const double goal = kTailShare * allowed_error(tolerance, step * (even + odd) - parity);
    const bool falling = tail <= magnitudes_[size - kBlock];
    if (falling && tail <= std::max(goal, kEpsilon * step * magnitude)) break;
  }
  magnitude *= step;

  Integral integral;
  add_law_error(size, integral);

  // Rounding enters through the exponent, and through the distance to a pole if that is tiny.
  const double crossing = contour_.crossing();
  const double gap = std::max(crossing - payoff.singular.upper, payoff.singular.lower - crossing);
  const double exponent = std::abs(levels_[0].cumulant.view().re[0]) +
                          std::abs(crossing * payoff.boundary) + std::abs(payoff.log_scale);
  integral.rounding = kEpsilon * (magnitude * (8 + exponent + std::abs(crossing) / gap) + parity);
  integral.boundary_slope = magnitude * (std::abs(crossing) + contour_.scale);

  // The error claimed for each rule is the error found in the one with twice its step.
  double value = step * (even + odd);
  double change = step * std::abs(even - odd);
  for (std::size_t level = 1; level < kLevels && size <= kMaxNodes; ++level, size *= 2) {
    const double goal = kStepShare * allowed_error(tolerance, value - parity);
    if (change <= std::max(goal, integral.rounding)) break;
    sample(payoff, level, 0, size);
    step /= 2;
    const double midpoints = std::accumulate(&real_parts_[0], &real_parts_[0] + size, 0.0);
    change = std::abs(step * midpoints - value / 2);
    value = value / 2 + step * midpoints;
  }
  if (!std::isfinite(value)) return {};
  integral.time_value = value - parity;
  integral.quadrature_error = change + tail;
  return integral;
}

}  // namespace saltus::fourier
