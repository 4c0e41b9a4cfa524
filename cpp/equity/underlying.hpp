// The law of what a contract observes:  log(S / spot) = drift + X.
#pragma once

#include <optional>
#include <span>

#include "equity/book.hpp"
#include "levy/affine_law.hpp"
#include "levy/integral_law.hpp"
#include "rates/curve.hpp"

namespace saltus::equity {

struct Market {
  double spot;
  const rates::Curve& rate;
  const rates::Curve& dividend;

  double forward(double time) const { return spot * dividend.discount(time) / rate.discount(time); }
};

// The driver alone is an exponential Levy model, the factor alone Heston's, and both together the
// driver on the factor's clock.
struct Model {
  Market market;
  std::span<const levy::Piece> driver;
  std::optional<levy::SquareRootFactor> factor;
};

class Underlying {
 public:
  // Throws unless the asset has a finite forward.
  Underlying(const Model& model, const Fixing& fixing);
  Underlying(const Underlying&) = delete;

  levy::Law& law() { return affine_ ? static_cast<levy::Law&>(*affine_) : integral_; }

  double discount() const { return discount_; }
  Estimate drift() const { return drift_; }

  // Roughly the mean of X under the measure weighted by S^power.
  double tilted_mean(double power) { return at_one_.value + (power - 0.5) * law().variance(); }

  // Today's value of (S / spot)^power, paid at expiry. Throws if it is infinite.
  Estimate moment(int power);

  // The mean time of the observations: how far the drift moves with the interest rate.
  double duration() const { return duration_; }

  // How fast log E (S / spot)^z falls as time passes, rates aside.
  void ageing(const ComplexView& z, const ComplexSpan& values);

 private:
  double add_driver();
  void find_growth(const ComplexView& z, const ComplexSpan& values) const;
  void require_moment(int power);

  const Model& model_;
  const Fixing& fixing_;
  std::optional<levy::AffineLaw> affine_;
  levy::IntegralLaw integral_;
  levy::IntegralLaw::Sampler sampler_;
  double discount_;
  double duration_ = 0;
  double log_forward_ = 0;  // the mean of log(forward / spot) over the observations
  Estimate at_one_;
  Estimate drift_;
  std::optional<Estimate> second_moment_;
  std::optional<double> growth_at_one_;
};

}  // namespace saltus::equity
