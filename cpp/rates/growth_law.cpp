#include "rates/growth_law.hpp"

#include <algorithm>
#include <cmath>

#include "rates/forwards.hpp"

namespace saltus::rates {
namespace {

double exposure(const Chain& chain, const BondVolatility& volatility, double s) {
  const auto next = std::ranges::lower_bound(chain.fixings, s);
  if (next == chain.fixings.end()) return 0;
  return -volatility.between(s, chain.times[static_cast<std::size_t>(next - chain.fixings.begin())],
                             chain.times.back());
}

// Its fixings, and the start of a period that compounds, where the exposure begins to fall.
void add_knots(const Chain& chain, std::vector<double>& knots) {
  for (std::size_t i = 0; i < chain.fixings.size(); ++i) {
    knots.push_back(chain.fixings[i]);
    if (chain.times[i] < chain.fixings[i]) knots.push_back(chain.times[i]);
  }
}

Estimate precise_at_one(levy::Law& law) {
  const Estimate estimate = law.at(1);
  return estimate.error > kEpsilon && law.refine(1, kEpsilon) ? law.at(1) : estimate;
}

}  // namespace

void GrowthLaw::reset(const Model& model, const Growth& growth) {
  std::vector<double> knots{0};
  for (const Chain& chain : growth.chains) add_knots(chain, knots);
  if (growth.funding < std::ranges::max(knots)) knots.push_back(growth.funding);
  const auto sampler = [&growth](const BondVolatility& volatility, double s) {
    // Until the coupon's own rate fixes, the payment is worth a bond of that date: this is the
    // thesis's adjusted forward measure.
    levy::Integrands integrands{
        volatility.at(s, s < growth.funding ? growth.funding : growth.payment), 0};
    for (const Chain& chain : growth.chains)
      integrands.exposure += chain.power * exposure(chain, volatility, s);
    return integrands;
  };
  law_ = &payment_measure_.build(model, std::move(knots), sampler, {0, 1});
  at_one_ = precise_at_one(*law_);

  // Each chain's growth has its forward as its mean under the measure of its own end.
  Estimate compensator = at_one_;
  if (!growth.is_natural()) {
    compensator = {};
    for (const Chain& chain : growth.chains) {
      std::vector<double> own_knots;
      add_knots(chain, own_knots);
      const auto natural = [&chain](const BondVolatility& volatility, double s) {
        return levy::Integrands{volatility.at(s, chain.times.back()),
                                exposure(chain, volatility, s)};
      };
      const Estimate part =
          precise_at_one(natural_measure_.build(model, std::move(own_knots), natural, {0, 1}));
      compensator = {compensator.value + chain.power * part.value,
                     compensator.error + chain.power * (part.error + kEpsilon)};
    }
  }

  const double forward = forward_growth(growth, model.curves);
  discount_ = payment_value(growth, model.curves);
  drift_ = {std::log(forward) - compensator.value, compensator.error};
  forward_.value = discount_ * forward * std::exp(at_one_.value - compensator.value);
  forward_.error = forward_.value *
                   (3 * kEpsilon + (growth.is_natural() ? 0 : at_one_.error + compensator.error));
}

Estimate GrowthLaw::moment(int power) {
  return power == 0 ? Estimate{discount_, kEpsilon * discount_} : forward_;
}

}  // namespace saltus::rates
