// The normal inverse Gaussian process of Barndorff-Nielsen (1998).
#pragma once

#include <array>
#include <cmath>
#include <string_view>

#include "common/numbers.hpp"
#include "simd/complex.hpp"

namespace saltus::levy {

class Nig {
 public:
  static constexpr std::string_view kName = "NIG";
  using Parameters = std::array<double, 3>;

  explicit Nig(const Parameters& parameters) {
    const auto [alpha, beta, delta] = parameters;
    strip_ = {-alpha - beta, alpha - beta};
    beta_ = beta;
    delta_ = delta;
    gamma_ = std::sqrt(-strip_.lower * strip_.upper);
    skew_ = beta / gamma_;
  }

  Interval strip() const { return strip_; }
  double variance() const { return delta_ * (1 + skew_ * skew_) / gamma_; }
  double max_bend() const { return kPi / 2; }

  // delta (gamma - root - z beta / gamma), with root^2 = alpha^2 - (beta + z)^2. Both differences
  // cancel near the Gaussian limit, so each is replaced using gamma - root = (2 beta + z) u.
  template <class T>
  SALTUS_INLINE simd::Complex<T> cumulant(const simd::Complex<T>& z) const {
    const auto root = sqrt((strip_.upper - z) * (z - strip_.lower));
    const auto u = z / (gamma_ + root);
    return delta_ * u * (z + skew_ * (2 * beta_ + z) * u);
  }

 private:
  Interval strip_;
  double beta_;
  double delta_;
  double gamma_;
  double skew_;
};

}  // namespace saltus::levy
