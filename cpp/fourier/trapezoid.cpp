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

// Fills positions `at` onwards of the real parts and magnitudes, from nodes `begin` to `end`.
void Trapezoid::sample(const Payoff& payoff, std::size_t level, std::size_t begin, std::size_t end,
                       std::size_t at) {
  extend(level, end);
  if (const std::size_t size = at + end - begin; real_parts_.size() < size) {
    real_parts_.resize(2 * size);
    magnitudes_.resize(2 * size);
  }
  const Level& nodes = levels_[level];
  simd::dispatch([&](auto isa) {
    evaluate(isa, payoff, nodes.z.view().slice(begin, end), nodes.tangent.view().slice(begin, end),
             nodes.cumulant.view().slice(begin, end), &real_parts_[at], &magnitudes_[at]);
  });
}

// The integrand at -y is the conjugate of that at y, so this sums real parts over y >= 0, until the
// tail is negligible. The payoff's transform alone makes the tail fall like exp(-y).
std::optional<Trapezoid::Sums> Trapezoid::sum_to_tail(const Payoff& payoff, double tolerance,
                                                      double parity, std::size_t expected_nodes) {
  const double step = contour_.step;
  Sums sums;
  for (std::size_t end = whole_blocks(std::max(expected_nodes, kMinNodes));
       end <= kMaxNodes && static_cast<double>(sums.size) * step < kMaxY;
       end += whole_blocks(1 + end / 16)) {
    sample(payoff, 0, sums.size, end, sums.size);
    if (sums.size == 0) real_parts_[0] /= 2;
    for (std::size_t k = sums.size; k < end; k += 2) {
      sums.even += step * real_parts_[k];
      sums.odd += step * real_parts_[k + 1];
      sums.magnitude += step * (magnitudes_[k] + magnitudes_[k + 1]);
    }
    if (!std::isfinite(sums.magnitude)) break;
    sums.size = end;
    sums.tail = magnitudes_[end - 1];
    const double goal = kTailShare * allowed_error(tolerance, sums.even + sums.odd - parity);
    const bool falling = sums.tail <= magnitudes_[end - kBlock];
    if (falling && sums.tail <= std::max(goal, kEpsilon * sums.magnitude)) return sums;
  }
  return std::nullopt;
}

// The size of the integrand where it turns by nearly a whole circle between nodes. A rule sees
// such a stretch as constant, and so does the one with twice its step: comparing them shows
// nothing.
double Trapezoid::unresolved(const Payoff& payoff, std::size_t size, double step) const {
  const double* const heights = levels_[0].z.view().im;
  const double* const phases = levels_[0].cumulant.view().im;
  const double max_turn = 1.5 * kPi * contour_.step / step;
  double total = 0;
  for (std::size_t k = 1; k < size; ++k) {
    const double turn = phases[k] - phases[k - 1] - payoff.boundary * (heights[k] - heights[k - 1]);
    total += std::abs(turn) > max_turn ? magnitudes_[k] : 0;
  }
  return total * contour_.step;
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
  const auto sums = sum_to_tail(payoff, tolerance, parity, expected_nodes);
  if (!sums) return {};
  const auto [size, even, odd, magnitude, tail] = *sums;
  Integral integral;
  add_law_error(size, integral);

  // Rounding enters through the exponent, and through the distance to a pole if that is tiny.
  const double crossing = contour_.crossing();
  const double gap = std::max(crossing - payoff.singular.upper, payoff.singular.lower - crossing);
  const double exponent = std::abs(levels_[0].cumulant.view().re[0]) +
                          std::abs(crossing * payoff.boundary) + std::abs(payoff.log_scale);
  const double noise = kEpsilon * magnitude * (8 + exponent + std::abs(crossing) / gap);
  integral.boundary_slope =
      std::min(magnitude * (std::abs(crossing) + contour_.scale), payoff.max_slope);
  integral.rounding =
      noise + kEpsilon * parity + integral.boundary_slope * payoff.boundary_rounding;

  // The error claimed for each rule is the error found in the one with twice its step.
  double step = contour_.step;
  double value = even + odd;
  double change = std::abs(even - odd) + unresolved(payoff, size, step);
  for (std::size_t level = 1, nodes = size; level < kLevels && nodes <= kMaxNodes;
       ++level, nodes *= 2) {
    const double goal = std::min(kStepShare * allowed_error(tolerance, value - parity),
                                 kLeastResolution * magnitude);
    if (change <= std::max(goal, noise)) break;
    sample(payoff, level, 0, nodes, size);
    step /= 2;
    const double midpoints = std::reduce(&real_parts_[size], &real_parts_[size] + nodes);
    change = std::abs(step * midpoints - value / 2) + unresolved(payoff, size, step);
    value = value / 2 + step * midpoints;
  }
  if (!std::isfinite(value)) return {};
  integral.time_value = value - parity;
  integral.quadrature_error = change + tail;
  return integral;
}

}  // namespace saltus::fourier
