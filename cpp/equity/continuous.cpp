#include "equity/continuous.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/errors.hpp"

namespace saltus::equity {
namespace {

constexpr char kWayOut[] =
    ". Barrier(..., observations=...) watches on dates and has no such limit, and the model's "
    "simulate() serves other payoffs";

}  // namespace

ContinuousAsset::ContinuousAsset(const Request& request, bool is_up)
    : request_(request), market_(request.model.market) {
  for (const auto& [process, period] : request.model.driver) {
    if (period.lower == 0) exponent_.processes.push_back(&process);
  }
  exponent_.drift = market_.rate.short_rate() - market_.dividend.short_rate() - exponent_.at(1);
  exponent_.direction = is_up ? 1 : -1;
}

double ContinuousAsset::distance_to(double level) const {
  return sign() * std::log1p((level - market_.spot) / market_.spot);
}

extrema::Passage ContinuousAsset::passage(double time) const {
  if (!market_.rate.is_flat_until(time) || !market_.dividend.is_flat_until(time)) {
    throw UnsupportedProductError(
        message("continuous monitoring needs a rate and a dividend that are constant until expiry, "
                "not a Curve that changes",
                kWayOut));
  }
  for (const levy::Piece& piece : request_.model.driver) {
    if (piece.period.lower > 0 && piece.period.lower < time) {
      throw UnsupportedProductError(
          message("continuous monitoring needs one Lévy process until expiry, but this Piecewise "
                  "driver changes at ",
                  piece.period.lower, kWayOut));
    }
  }
  return {exponent_, time, request_.orders, request_.checkpoint};
}

// From a function of the distance to a level, paid at expiry, to its value in the spot.
Jet ContinuousAsset::today(const Jet& at_expiry) const {
  return market_.rate.discount(request_.expiry()) * at_expiry.mirrored(-sign());
}

Jet ContinuousAsset::touch(double level, double time, bool is_paid_at_hit, double tolerance) const {
  const double discount = is_paid_at_hit ? 1 : market_.rate.discount(time);
  const double h = distance_to(level);
  if (h <= 0) return Jet::exponential(discount);
  const double rate = is_paid_at_hit ? market_.rate.short_rate() : 0;
  return discount * passage(time).touch(h, tolerance / discount, rate).mirrored(-sign());
}

std::pair<Jet, Jet> ContinuousAsset::legs(const DefaultSwap& swap) const {
  double premiums = 1;
  for (const double premium : request_.claim().levels)
    premiums = std::max(premiums, std::abs(premium));
  premiums *= std::accumulate(swap.accruals.begin(), swap.accruals.end(), 0.0);
  const double tolerance = request_.tolerance / 2;
  Jet annuity;
  for (std::size_t i = 0; const double date : swap.dates) {
    annuity = annuity + swap.accruals[i++] * (Jet::exponential(market_.rate.discount(date)) -
                                              touch(swap.level, date, false, tolerance / premiums));
  }
  const double share = 1 / std::max(std::abs(swap.payout), 1.0);
  return {swap.payout * touch(swap.level, request_.expiry(), true, share * tolerance), annuity};
}

// The payoff is what is locked in, plus the overshoot beyond the strike and the extreme so far.
Jet ContinuousAsset::lookback(const Extreme& extreme, double strike) const {
  const double expiry = request_.expiry(), discount = market_.rate.discount(expiry);
  const auto farther = [&](double a, double b) { return sign() * b > sign() * a ? b : a; };
  double hurdle = farther(market_.spot, extreme.so_far);
  if (!extreme.is_floating) hurdle = farther(hurdle, strike);
  if (hurdle <= 0) return {};

  const double h = distance_to(hurdle);
  const Jet overshoot = passage(expiry).overshoot(h, request_.tolerance / discount);
  // A spot that is its own hurdle takes it along.
  const Jet locked = Jet::exponential(discount * hurdle / market_.spot, h > 0 ? 0 : 1);
  const Jet paid = extreme.is_floating ? Jet::exponential(market_.dividend.discount(expiry), 1)
                                       : Jet::exponential(discount * strike / market_.spot);
  return today(overshoot).grown() + sign() * (locked - paid);
}

// An option that pays towards the barrier is knocked in whenever it ends beyond it, and may also
// come back to end between barrier and strike. The other follows by parity on the touch.
Jet ContinuousAsset::knock_in(double level, double strike) {
  using fourier::Shape;
  const bool is_up = sign() > 0, pays_towards = request_.claim().is_above == is_up;
  const double expiry = request_.expiry(), h = distance_to(level);
  const double moneyness = strike / market_.spot;
  const double tolerance = request_.tolerance / market_.rate.discount(expiry);

  Jet forward;  // sign (S - K), after a touch
  if (!pays_towards || strike == 0) {
    if (!touches_) {
      const double highest =
          std::max(std::ranges::max(request_.claim().levels) / market_.spot, 1.0);
      touches_.emplace(today(passage(expiry).asset_touch(h, 0.2 * tolerance)).grown(),
                       today(passage(expiry).touch(h, 0.2 * tolerance / highest)));
    }
    forward = sign() * (touches_->first - moneyness * touches_->second);
  }

  Jet towards;
  if (strike == 0) {
    if (is_up) towards = forward;
  } else {
    const Claim option{Shape::kKink, 0, is_up, sign(), {}}, digital{Shape::kJump, 0, is_up, 1, {}};
    const double d = sign() * std::log(level / strike);
    towards = request_.european(option, d > 0 ? level : strike, 0.02);
    if (d > 0) {
      const double gap = std::abs(level - strike) / market_.spot;
      towards = towards + gap * request_.european(digital, level, 0.02 / std::max(gap, 1.0)) +
                moneyness * today(passage(expiry).comeback(h, d, 0.5 * tolerance / moneyness));
    }
  }
  return pays_towards ? towards : towards - forward;
}

}  // namespace saltus::equity
