#include "extrema/passage.hpp"

#include <algorithm>
#include <cmath>

namespace saltus::extrema {
namespace {

// Faster than std::complex's, which guards against overflows that cannot happen here.
Complex inverse(Complex z) { return std::conj(z) / std::norm(z); }

// Sets each cell to formula(s, phi+(shift - s) - 1).
template <class Formula>
void fill_levels(const Row& row, std::span<Cell> cells, const Formula& formula) {
  for (std::size_t j = 0; j < row.levels.size(); ++j) {
    const Complex s = row.levels[j].node;
    cells[j].value = formula(s, row.factors.excess(row.index, j));
    cells[row.levels.size() + j].value =
        formula(std::conj(s), row.factors.excess(row.index, j, true));
  }
}

// E exp(e sup Y) - 1 and E exp(e Y), at the exponential time.
struct AssetMeans {
  Complex supremum_excess;
  Complex terminal;

  AssetMeans(const Row& row, double e, double cumulant) : terminal(row.q / (row.q - cumulant)) {
    const Complex excess = row.factors.excess(row.index, row.levels.size());
    supremum_excess = e < 0 ? excess : (cumulant / (row.q - cumulant) - excess) / (1.0 + excess);
  }
};

// At the exponential time Y = sup + inf, and the two are independent. So after a touch, the density
// of the distance h - Y has the transform
//
//   [E exp(-s max(Y, 0) + w min(Y, 0)) - phi+(-s) phi-(w)] / (q (s + w)),
//
// and the payoff is a convolution with it, whose own transform is 1 / (w (w - e)).
void fill_comebacks(const Row& row, std::span<Cell> cells, double e) {
  struct Inner {
    Complex w, factor, rest, weight, change;
  };
  std::array<std::vector<Inner>, 2> inners;
  for (std::size_t side = 0; side < 2; ++side) {
    const auto oriented = [side](Complex z) { return side ? std::conj(z) : z; };
    for (std::size_t point = row.levels.size(); const auto& term : row.distances) {
      const Complex w = oriented(term.node), payoff = inverse(row.q * w * (w - e));
      const Complex excess = row.factors.excess(row.index, point, side);
      inners[side].push_back({w, 1.0 + excess, row.factors.part(row.index, point++, side) - excess,
                              oriented(term.weight) * payoff, oriented(term.change) * payoff});
    }
  }
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const std::size_t j = i % row.levels.size();
    const bool is_conjugate = i != j;
    const Complex s = is_conjugate ? std::conj(row.levels[j].node) : row.levels[j].node;
    const Complex excess = row.factors.excess(row.index, j, is_conjugate);
    const Complex part = row.factors.part(row.index, j, is_conjugate);
    cells[i] = {};
    for (std::size_t side = 0; side < 2; ++side) {
      for (const Inner& inner : inners[side]) {
        const Complex density = (part + inner.rest - excess * inner.factor) * inverse(s + inner.w);
        cells[i].value += inner.weight * density;
        cells[i].changes[side] += inner.change * density;
      }
    }
  }
}

}  // namespace

Passage::Passage(Exponent exponent, double expiry, std::size_t orders, const Checkpoint& checkpoint)
    : exponent_(std::move(exponent)), expiry_(expiry), orders_(orders), checkpoint_(checkpoint) {}

Jet Passage::touch(double h, double tolerance, double rate) const {
  if (is_deterministic()) {
    const double decay = rate == 0 ? 0 : -rate / exponent_.at(1);
    return from_path(h, Jet::exponential(std::exp(decay * h), decay));
  }
  // Discounting shifts q by the rate.
  const double discount = std::exp(-rate * expiry_);
  const auto fill = [=](const Row& row, std::span<Cell> cells) {
    const Complex scale = -discount / (row.q - rate);
    fill_levels(row, cells, [&](Complex s, Complex excess) { return scale * excess * inverse(s); });
  };
  const double size = std::max(discount, 1.0);
  return solve({.time = {expiry_, std::max(rate, 0.0)}, .level = {h}, .size = size, .fill = fill},
               size * chernoff_bound(h, 0), tolerance);
}

Jet Passage::asset_touch(double h, double tolerance) const {
  const double e = exponent_.direction, cumulant = exponent_.at(e);
  if (is_deterministic()) return from_path(h, Jet::exponential(std::exp(cumulant * expiry_)));
  const auto fill = [=](const Row& row, std::span<Cell> cells) {
    const AssetMeans means(row, e, cumulant);
    const Complex scale = means.terminal / (row.q * (1.0 + means.supremum_excess));
    fill_levels(row, cells, [&](Complex s, Complex excess) {
      return scale * (means.supremum_excess - excess) * inverse(s);
    });
  };
  return solve({.time = {expiry_, asset_growth()},
                .level = {h, std::max(e, 0.0)},
                .shift = e,
                .size = std::exp(asset_growth() * expiry_),
                .fill = fill},
               chernoff_bound(h, e), tolerance);
}

// It is the integral of exp(e y) P(M > y) from h on.
Jet Passage::overshoot(double h, double tolerance) const {
  const double e = exponent_.direction, cumulant = exponent_.at(e);
  if (is_deterministic()) {
    const Jet gain =
        e * (Jet::exponential(std::exp(cumulant * expiry_)) - Jet::exponential(std::exp(e * h), e));
    if (h > 0) return from_path(h, gain);
    return Jet::exponential(std::max(gain.value(), 0.0));
  }
  const auto fill = [=](const Row& row, std::span<Cell> cells) {
    const Complex scale = inverse(row.q);
    const Complex at_zero = e * AssetMeans(row, e, cumulant).supremum_excess;
    cells[0].value = scale * at_zero;
    fill_levels(row, cells, [&](Complex s, Complex excess) {
      return scale * (at_zero + excess * inverse(s - e)) * inverse(s);
    });
  };
  const double size = std::exp(asset_growth() * expiry_) * (1 + 4 * exponent_.variance() * expiry_);
  return solve({.time = {expiry_, asset_growth()},
                .level = {h, std::max(e, 0.0)},
                .shift = e,
                .size = e > 0 ? size : 1,
                .fill = fill},
               h > 0 ? chernoff_bound(h, std::max(e, 0.0)) : kInfinity, tolerance);
}

Jet Passage::comeback(double h, double d, double tolerance) const {
  if (is_deterministic()) return {};
  const double e = exponent_.direction, size = std::exp(std::max(e, 0.0) * d);
  const auto fill = [=](const Row& row, std::span<Cell> cells) { fill_comebacks(row, cells, e); };
  return solve({.time = {expiry_},
                .level = {h},
                .distance = {d, std::max(e, 0.0)},
                .size = size,
                .fill = fill},
               size * chernoff_bound(h, 0), tolerance);
}

// By Doob's inequality, on E[exp(power Y_T); M > h] and on the overshoot.
double Passage::chernoff_bound(double h, double power) const {
  const double edge = exponent_.strip().upper;
  const double afterwards = std::max(exponent_.at(power), 0.0);
  double best = kInfinity;
  const double highest = std::min(0.99 * edge, 100 / std::sqrt(exponent_.variance() * expiry_));
  for (double z = highest; z > std::max({power + 1, 1.0, 1e-3 * highest}); z *= 0.7) {
    const double cumulant = exponent_.at(z);
    if (!(cumulant < kInfinity)) continue;
    best = std::min(best, expiry_ * (std::max(cumulant, 0.0) + afterwards) - (z - power) * h);
  }
  return std::exp(best);
}

Jet Passage::from_path(double h, Jet if_passed) const {
  const double supremum = exponent_.at(1) * expiry_;
  Jet result = supremum >= h ? if_passed : Jet{};
  result.is_accurate = orders_ == 1 || supremum != h;
  return result;
}

Jet Passage::solve(const Transform& transform, double bound, double tolerance) const {
  // The margin covers the derivatives too.
  if (bound < 1e-4 * tolerance) return {{{{0, bound}}}};
  return invert(exponent_, transform, tolerance, orders_, checkpoint_);
}

}  // namespace saltus::extrema
