#include "rates/model.hpp"

#include <algorithm>
#include <cmath>

#include "common/errors.hpp"
#include "common/ranges.hpp"
#include "fourier/legendre.hpp"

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

// Whether both integrands are polynomials over the period, to about rounding.
bool is_smooth(const levy::IntegralLaw::Sampler& sample, Interval period) {
  using fourier::LegendreSeries;
  LegendreSeries::Values tilts, exposures;
  levy::Integrands largest{0, 0};
  for (std::size_t k = 0; k < tilts.size(); ++k) {
    const auto [tilt, exposure] =
        sample(period.middle() + LegendreSeries::node(k) * period.width() / 2);
    tilts[k] = tilt;
    exposures[k] = exposure;
    largest = {std::max(largest.tilt, std::abs(tilt)),
               std::max(largest.exposure, std::abs(exposure))};
  }
  const levy::Integrands start = sample(period.lower);
  const levy::Integrands end = sample(period.upper);
  const auto fits = [](const LegendreSeries& series, double at_start, double at_end, double size) {
    return series.remainder() + std::abs(series.at_end(-1) - at_start) +
               std::abs(series.at_end(1) - at_end) <=
           1e-10 * size + 1e-15;
  };
  return fits(LegendreSeries(tilts), start.tilt, end.tilt, largest.tilt) &&
         fits(LegendreSeries(exposures), start.exposure, end.exposure, largest.exposure);
}

// Two Gauss rules can agree across a jump or a kink that a user did not declare. Bisection confines
// it to a stretch too short to matter.
std::vector<Interval> smooth_parts(const levy::IntegralLaw::Sampler& sample, Interval period) {
  constexpr std::size_t kMaxParts = 2000;
  constexpr double kShortest = 1e-12;
  std::vector<Interval> parts, waiting{period};
  while (!waiting.empty()) {
    const Interval part = waiting.back();
    waiting.pop_back();
    if (part.width() < kShortest || is_smooth(sample, part)) {
      parts.push_back(part);
    } else if (parts.size() < kMaxParts) {
      waiting.insert(waiting.end(), {{part.middle(), part.upper}, {part.lower, part.middle()}});
    } else {
      throw ConvergenceError(message("the volatility function is too rough to integrate near time ",
                                     part.lower, "; list its jumps and kinks as breaks"));
    }
  }
  return parts;
}

}  // namespace

void Model::check_strip(double horizon) const {
  for (const Factor& factor : factors) {
    if (const auto* form = factor.volatility.closed_form()) check_moments(factor, *form, horizon);
  }
}

levy::Law& FactorLaw::build(const Model& model, std::vector<double> knots, Sampler sampler,
                            Interval needed, double start) {
  law_.clear();
  samplers_.clear();
  sampler_ = std::move(sampler);
  knots.push_back(start);
  const double horizon = std::ranges::max(knots);
  for (const Factor& factor : model.factors) factor.volatility.add_knots(horizon, knots);
  sort_unique(knots);
  std::erase_if(knots, [=](double knot) { return knot < start; });

  for (const auto& [driver, volatility] : model.factors) {
    for (std::size_t k = 1; k < knots.size(); ++k) {
      // The integrands may jump at a knot, so its own side is the one sampled.
      const Interval inside{std::nextafter(knots[k - 1], kInfinity), std::nextafter(knots[k], 0.0)};
      if (inside.width() < 0) continue;
      const auto& sample = samplers_.emplace_front([this, form = &volatility, inside](double s) {
        return sampler_(*form, std::clamp(s, inside.lower, inside.upper));
      });
      const Interval whole{knots[k - 1], knots[k]};
      for (const Interval part :
           volatility.is_users_function() ? smooth_parts(sample, whole) : std::vector{whole}) {
        for (const auto& [process, period] : driver)
          law_.add(process, overlap(period, part), sample);
      }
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
