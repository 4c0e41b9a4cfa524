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

  // The mean of log(forward / spot) over the observations.
  double mean_log_forward(const Fixing& fixing) const;

  double forward(double time) const { return spot * dividend.discount(time) / rate.discount(time); }
};

// The driver alone is an exponential Levy model, the factor alone Heston's, and both together the
// driver on the factor's clock.
struct Model {
  Market market;
  std::span<const levy::Piece> driver;
  std::optional<levy::SquareRootFactor> factor;
};

class Underlying final : public fourier::Underlying {
 public:
  // Throws unless the asset has a finite forward.
  Underlying(const Model& model, const Fixing& fixing);
  Underlying(const Underlying&) = delete;

  levy::Law& law() override { return affine_ ? static_cast<levy::Law&>(*affine_) : integral_; }

  Estimate drift() const override { return drift_; }
  Estimate moment(int power) override;
  double cumulant_at_one() const override { return at_one_.value; }
  ComplexFunction ageing() override;

  // The mean time of the observations: how far the drift moves with the interest rate.
  double duration() const { return duration_; }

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
  double log_forward_;
  Estimate at_one_;
  Estimate drift_;
  std::optional<Estimate> first_moment_;
  std::optional<Estimate> second_moment_;
};

}  // namespace saltus::equity
