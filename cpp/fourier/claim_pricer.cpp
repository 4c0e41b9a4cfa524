#include "fourier/claim_pricer.hpp"

#include "common/errors.hpp"

namespace saltus::fourier {
namespace {

std::complex<double> spot_factor(Measure measure, std::complex<double> z) {
  return measure == kSpotDelta ? z : z * (z - 1.0);
}

}  // namespace

void ClaimPricer::reset(Underlying& underlying, double spot, std::size_t measures) {
  underlying_ = &underlying;
  spot_ = spot;
  log_discount_ = std::log(underlying.moment(0).value);
  measures_ = measures;
  if (measures > kAgeing) factors_[kAgeing] = underlying.ageing();
}

void ClaimPricer::add(const Claim& claim, double level, double tolerance, Position& position) {
  for (std::size_t measure = 0; measure < measures_; ++measure) {
    const Accuracy accuracy{tolerance, measure != kPrice};
    if (claim.shape == Shape::kGiven) {
      add_given(claim, level / spot_, static_cast<Measure>(measure), accuracy, position[measure]);
    } else {
      add_power(claim, level / spot_, static_cast<Measure>(measure), accuracy, position[measure]);
    }
  }
  if (jobs_.size() >= kBatchSize) flush();
}

void ClaimPricer::flush() {
  results_.resize(jobs_.size());
  pricer_.run(underlying_->law(), jobs_, results_);
  for (std::size_t i = 0; i < jobs_.size(); ++i) {
    const auto [parts, weight] = targets_[i];
    parts->integral.value += weight * results_[i].value;
    parts->integral.error += std::abs(weight) * results_[i].error;
    parts->is_accurate &= results_[i].error <= jobs_[i].accuracy.limit(results_[i].value);
  }
  jobs_.clear();
  targets_.clear();
  given_factors_.clear();
}

bool ClaimPricer::is_deterministic() {
  return std::sqrt(underlying_->law().variance()) < kNegligibleSpread;
}

const ComplexFunction* ClaimPricer::factor(Measure measure) {
  ComplexFunction& function = factors_[measure];
  if (measure == kPrice) return nullptr;
  if (!function) {
    function = [measure](const ComplexView& z, const ComplexSpan& values) {
      for (std::size_t i = 0; i < z.size; ++i) values.set(i, spot_factor(measure, z[i]));
    };
  }
  return &function;
}

// The residue at the pole z = power.
Estimate ClaimPricer::term(int power, Measure measure) {
  const Estimate moment = underlying_->moment(power);
  if (measure == kPrice) return moment;
  ComplexBlock<1> z{{static_cast<double>(power)}}, value;
  (*factor(measure))(z.span(), value.span());
  return {moment.value * value.re[0], moment.error * std::abs(value.re[0])};
}

Payoff ClaimPricer::payoff_at(const Claim& claim, double moneyness) {
  const double log_moneyness = std::log(moneyness);
  const Estimate drift = underlying_->drift();
  return {.shape = claim.shape,
          .boundary = log_moneyness - drift.value,
          .log_scale = log_discount_ + claim.degree() * log_moneyness,
          .boundary_rounding =
              drift.error + kEpsilon * (2 + std::abs(log_moneyness) + std::abs(drift.value))};
}

void ClaimPricer::add_power(const Claim& claim, double moneyness, Measure measure,
                            Accuracy accuracy, Parts& parts) {
  static constexpr Pole kUpperPoles[] = {{1, 1}, {2, 1}};
  const bool is_kink = claim.shape == Shape::kKink;
  Estimate forward = term(claim.degree(), measure);
  if (is_kink) {
    const Estimate strike = term(claim.power, measure);
    forward = {forward.value - moneyness * strike.value,
               forward.error + 2 * std::abs(moneyness) * strike.error};
  }

  Side side = moneyness > 0 ? Side::kRight : Side::kLeft;
  if (moneyness > 0 && moneyness < kInfinity) {
    Payoff payoff = payoff_at(claim, moneyness);
    if (is_kink)
      payoff.poles = std::span(kUpperPoles).subspan(static_cast<std::size_t>(claim.power), 1);
    payoff.singular = {static_cast<double>(claim.power), static_cast<double>(claim.degree())};
    payoff.factor = factor(measure);
    payoff.forward = forward.value;
    // The mean of X under the measure weighted by S^b, were X Gaussian.
    const double mean = underlying_->cumulant_at_one() +
                        (payoff.singular.middle() - 0.5) * underlying_->law().variance();
    payoff.distance = payoff.boundary - mean;
    const bool is_high =
        is_kink ? moneyness * term(claim.power, kPrice).value >= term(claim.degree(), kPrice).value
                : payoff.distance >= 0;
    side = payoff.side = is_high ? Side::kRight : Side::kLeft;
    if (!is_deterministic()) {
      queue(payoff, accuracy, {&parts, claim.is_above ? claim.weight : -claim.weight});
    } else if (measure != kPrice && std::abs(payoff.boundary) <= payoff.boundary_rounding) {
      parts.is_accurate = false;  // exactly at a kink or a jump there is no derivative
    }
  }
  if (claim.is_above == (side == Side::kLeft)) {
    parts.forward.value += claim.weight * forward.value;
    parts.forward.error += std::abs(claim.weight) * forward.error;
  }
}

void ClaimPricer::add_given(const Claim& claim, double moneyness, Measure measure,
                            Accuracy accuracy, Parts& parts) {
  const Interval strip = underlying_->law().strip();
  if (is_deterministic()) {
    throw ParameterError(
        "a payoff given by its transform needs an expiry after today, and some volatility");
  }
  if (!(overlap(strip, claim.strip).width() > 0)) {
    throw ParameterError(message("the payoff's strip (", claim.strip.lower, ", ", claim.strip.upper,
                                 ") must overlap (", strip.lower, ", ", strip.upper,
                                 "), where the model's moments E S^u are finite"));
  }
  Payoff payoff = payoff_at(claim, moneyness);
  payoff.strip = claim.strip;
  payoff.factor = &claim.transform;
  if (const ComplexFunction* extra = factor(measure)) {
    payoff.factor = &given_factors_.emplace_front(
        [&claim, extra](const ComplexView& z, const ComplexSpan& values) {
          ComplexVector more;
          more.resize(z.size);
          claim.transform(z, values);
          (*extra)(z, more.span());
          for (std::size_t i = 0; i < z.size; ++i) values.set(i, values[i] * more.view()[i]);
        });
  }
  queue(payoff, accuracy, {&parts, claim.weight});
}

void ClaimPricer::queue(const Payoff& payoff, Accuracy accuracy, Target target) {
  jobs_.push_back({payoff, accuracy, jobs_.size()});
  targets_.push_back(target);
}

}  // namespace saltus::fourier
