#include "rates/model.hpp"

#include <algorithm>
#include <cmath>

#include "common/errors.hpp"

namespace saltus::rates {
namespace {

// The drift of a bond is theta(Sigma(s, T)), which must exist (proposition 2.2). The true strip is
// the condition; the symmetric bound of the thesis's assumption (EM) is far stricter.
void check_moments(const Factor& factor, const levy::Volatility& volatility, double horizon) {
  for (const auto& [process, period] : factor.driver) {
    if (period.lower >= horizon) continue;
    const double needed = volatility.at(period.lower, horizon).bond;
    if (!(needed < 1e100)) {
      throw ParameterError(message("volatility: the bond volatility Sigma(", period.lower, ", ",
                                   horizon, ") = ", needed, " is too large to compute with"));
    }
    if (needed >= process.traits().strip.upper) {
      throw ParameterError(message(
          "driver: the bond maturing at ", horizon,
          " needs the exponential moment E exp(u L) at u = Sigma(", period.lower, ", ", horizon,
          ") = ", needed, ", but the driver's strip ends at ", process.traits().strip.upper,
          "; give the driver a lighter upper tail, or the volatility more mean reversion"));
    }
  }
}

}  // namespace

void Model::check_strip(double horizon) const {
  for (const Factor& factor : factors) {
    if (const auto* form = factor.volatility.closed_form()) check_moments(factor, *form, horizon);
  }
}

levy::Law& FactorLaw::build(const Model& model, std::vector<double> knots, Sampler sampler,
                            Interval needed) {
  law_.clear();
  samplers_.clear();
  sampler_ = std::move(sampler);
  knots.push_back(0);
  const double horizon = std::ranges::max(knots);
  for (const Factor& factor : model.factors) {
    const auto breaks = factor.volatility.breaks();
    knots.insert(knots.end(), breaks.begin(), std::ranges::lower_bound(breaks, horizon));
  }
  sort_unique(knots);

  for (const auto& [driver, volatility] : model.factors) {
    for (std::size_t k = 1; k < knots.size(); ++k) {
      // The integrands may jump at a knot, so its own side is the one sampled.
      const Interval inside{std::nextafter(knots[k - 1], kInfinity), std::nextafter(knots[k], 0.0)};
      if (inside.width() < 0) continue;
      const auto& sample = samplers_.emplace_front([this, form = &volatility, inside](double s) {
        return sampler_(*form, std::clamp(s, inside.lower, inside.upper));
      });
      for (const auto& [process, period] : driver)
        law_.add(process, overlap(period, {knots[k - 1], knots[k]}), sample);
    }
  }
  if (!(law_.strip().lower < needed.lower && needed.upper < law_.strip().upper)) {
    throw ParameterError(message("driver: before time ", horizon,
                                 " a bond's volatility leaves the driver's strip, so a "
                                 "moment that the price needs does not exist; give the driver "
                                 "lighter tails, or lower the volatility"));
  }
  return law_;
}

}  // namespace saltus::rates
