#include "equity/underlying.hpp"

#include <algorithm>
#include <cmath>

#include "common/errors.hpp"

namespace saltus::equity {

double Market::mean_log_forward(const Fixing& fixing) const {
  if (fixing.observations.empty()) {
    dividend.discount(fixing.expiry);  // refuses a curve that ends too soon
    return dividend.mean_log_discount(fixing.expiry) - rate.mean_log_discount(fixing.expiry);
  }
  double sum = 0;
  for (const double time : fixing.observations)
    sum += std::log(dividend.discount(time) / rate.discount(time));
  return sum / static_cast<double>(fixing.observations.size());
}

Underlying::Underlying(const Model& model, const Fixing& fixing)
    : model_(model),
      fixing_(fixing),
      discount_(model.market.rate.discount(fixing.expiry)),
      log_forward_(model.market.mean_log_forward(fixing)) {
  if (fixing.observations.empty()) duration_ = fixing.expiry / 2;
  for (const double time : fixing.observations)
    duration_ += time / static_cast<double>(fixing.observations.size());

  double compensator = 0;
  if (model.factor) {
    if (fixing.is_average()) throw ParameterError("an average needs independent increments");
    affine_.emplace(*model.factor, model.driver, fixing.expiry);
  } else {
    compensator = add_driver();
  }
  const bool is_heston = model.driver.empty();  // whose K(1) is zero, however near the strip ends
  if (!is_heston) {
    require_moment(1);
    law().refine(1, 0);
    at_one_ = law().at(1);
  }
  // The drift makes each observation's expectation its forward.
  drift_ = {log_forward_ - (fixing.is_average() ? compensator : at_one_.value), at_one_.error};
}

// X is the integral of the share of the observations still to come. Returns that of theta(1).
double Underlying::add_driver() {
  const std::span<const double> times = fixing_.observations;
  const double expiry = fixing_.expiry;
  sampler_ = [expiry](double s) { return levy::Integrands{.tilt = 0, .exposure = 1 - s / expiry}; };
  double compensator = 0;
  for (const auto& [process, period] : model_.driver) {
    double exposure = 0;
    if (const Interval active = overlap(period, {0, expiry}); times.empty() && active.width() > 0) {
      integral_.add(process, active, sampler_);
      exposure = active.width() * sampler_(active.middle()).exposure;
    }
    for (std::size_t i = 0; i < times.size(); ++i) {
      const double length =
          std::max(overlap(period, {i == 0 ? 0 : times[i - 1], times[i]}).width(), 0.0);
      const double share =
          static_cast<double>(times.size() - i) / static_cast<double>(times.size());
      integral_.add_increment(process, length, share);
      exposure += length * share;
    }
    if (fixing_.is_average()) {
      ComplexBlock<1> one{{1}}, theta;
      process.add_cumulant(one.span(), theta.span());
      compensator += exposure * theta.re[0];
    }
  }
  return compensator;
}

void Underlying::require_moment(int power) {
  if (const double edge = law().strip().upper; !(edge > power)) {
    throw ParameterError(message("the moment E S^", power, " does not exist at expiry ",
                                 fixing_.expiry,
                                 ": under this model E S^u is finite only for u below ", edge));
  }
}

Estimate Underlying::moment(int power) {
  const auto from_logarithm = [&](double logarithm, double error) {
    const double value = discount_ * std::exp(logarithm);
    return Estimate{value, value * (error + kEpsilon * (2 + std::abs(logarithm)))};
  };
  if (power == 0) return {discount_, kEpsilon * discount_};
  if (power == 1) {
    if (first_moment_) return *first_moment_;
    return *(first_moment_ = fixing_.is_average() ? from_logarithm(drift_.value + at_one_.value,
                                                                   drift_.error + at_one_.error)
                                                  : from_logarithm(log_forward_, 0));
  }
  if (power != 2) throw ParameterError("a claim's degree must be 0, 1 or 2");
  if (!second_moment_) {
    require_moment(2);
    const Estimate cumulant = law().at(2);
    second_moment_ =
        from_logarithm(2 * drift_.value + cumulant.value,
                       2 * drift_.error + cumulant.error + 4 * kEpsilon * std::abs(cumulant.value));
  }
  return *second_moment_;
}

// With independent increments, passing time uses up the driver's first instant.
void Underlying::find_growth(const ComplexView& z, const ComplexSpan& values) const {
  if (affine_) return affine_->growth(z, values);
  std::fill_n(values.re, z.size, 0.0);
  std::fill_n(values.im, z.size, 0.0);
  for (const auto& [process, period] : model_.driver) {
    if (period.lower == 0) process.add_cumulant(z, values);
  }
}

ComplexFunction Underlying::ageing() {
  ComplexBlock<1> one{{1}}, growth;
  find_growth(one.span(), growth.span());
  return [this, at_one = growth.re[0]](const ComplexView& z, const ComplexSpan& values) {
    find_growth(z, values);
    for (std::size_t i = 0; i < z.size; ++i) values.set(i, values[i] - at_one * z[i]);
  };
}

}  // namespace saltus::equity
