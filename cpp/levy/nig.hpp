// The normal inverse Gaussian process of Barndorff-Nielsen (1998).
#pragma once

#include <array>
#include <cmath>
#include <string_view>

#include "levy/traits.hpp"
#include "simd/complex.hpp"
#include "special/bessel.hpp"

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

  Traits traits() const {
    return {.strip = strip_,
            .variance = delta_ * (1 + skew_ * skew_) / gamma_,
            .removed_drift = delta_ * skew_};
  }

  double gamma() const { return gamma_; }

  // sqrt(alpha^2 - (beta + z)^2), which is gamma at z = 0.
  template <class T>
  SALTUS_INLINE simd::Complex<T> root(const simd::Complex<T>& z) const {
    return sqrt((strip_.upper - z) * (z - strip_.lower));
  }

  // delta (gamma - root), without the subtraction.
  template <class T>
  SALTUS_INLINE simd::Complex<T> cumulant(const simd::Complex<T>& z) const {
    return delta_ * (2 * beta_ + z) * (z / (gamma_ + root(z)));
  }

  template <class T>
  SALTUS_INLINE simd::Complex<T> centred_cumulant(const simd::Complex<T>& z) const {
    const auto u = z / (gamma_ + root(z));
    return delta_ * u * (z + skew_ * (2 * beta_ + z) * u);
  }

  auto levy_density() const {
    return [*this, bessel = special::BesselK(1)](double x) {
      const double alpha = strip_.width() / 2;
      const double scaled = special::RealBesselK::of(bessel, alpha * std::abs(x)).over({1, 0});
      return alpha * delta_ / (kPi * std::abs(x)) * scaled * tempering(strip_, x);
    };
  }

 private:
  Interval strip_;
  double beta_;
  double delta_;
  double gamma_;
  double skew_;
};

}  // namespace saltus::levy
