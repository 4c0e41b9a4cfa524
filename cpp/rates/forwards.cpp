#include "rates/forwards.hpp"

#include <algorithm>

namespace saltus::rates {
namespace {

// Receiving the rate and paying the strike.
LinearValue swap_on(const Observation& observation, const Curves& curves) {
  const double discount = payment_value(observation.growth, curves);
  return {discount * (forward_growth(observation.growth, curves) - observation.convention.offset),
          -discount * observation.convention.accrual};
}

}  // namespace

Discounts::Discounts(const Book& book, const Curves& curves)
    : discounts_(book.dates().size()),
      basis_(&curves.projection == &curves.discount ? 0 : book.dates().size()) {
  // From the last, so that a curve that is too short is told how long it has to be.
  for (std::size_t i = discounts_.size(); i-- > 0;) {
    discounts_[i] = curves.discount.discount(book.dates()[i]);
    if (!basis_.empty()) basis_[i] = curves.projection.discount(book.dates()[i]) / discounts_[i];
  }
}

LinearValue Discounts::of(const Book::PlacedLeg& leg) const {
  LinearValue total;
  for (const Book::Flow& flow : leg.flows) total += of(flow);
  return total;
}

double cash_annuity(std::span<const double> accruals, double yield) {
  double discount = 1, annuity = 0;
  for (const double accrual : accruals) {
    discount /= 1 + accrual * yield > 0 ? 1 + accrual * yield : kNaN;
    annuity += accrual * discount;
  }
  return annuity;
}

special::Quoting::Option as_cash_option(const Book& book, const Book::PlacedSwapRateClaim& claim,
                                        const Discounts& discounts, const Curve& curve) {
  special::Quoting::Option option = discounts.of(claim.swap).as_option(book.start_of(claim.swap));
  option.annuity =
      curve.discount(claim.payment) * cash_annuity(claim.cash_accruals, option.forward);
  return option;
}

std::vector<Valuation> intrinsic_values(const Book& book, const Discounts& discounts) {
  std::vector<Valuation> valuations(book.positions());
  for (const Book::PlacedLeg& leg : book.legs()) {
    const LinearValue linear = discounts.of(leg);
    for (std::size_t i = leg.positions.first; i < leg.positions.end; ++i) {
      const double strike = book.strikes()[i];
      const double forward = linear.at(strike);
      const double rounding = 2 * kEpsilon * (linear.gross + std::abs(strike * linear.per_strike));
      if (leg.is_option && forward < -rounding) continue;
      valuations[i].intrinsic += leg.is_option ? std::max(forward, 0.0) : forward;
      valuations[i].error += rounding;
    }
  }
  return valuations;
}

double forward_growth(const Growth& growth, const Curves& curves) {
  double result = growth.known;
  for (const auto& [times, fixings, power] : growth.chains) {
    result *= std::pow(
        curves.projection.discount(times.front()) / curves.projection.discount(times.back()),
        power);
  }
  return result;
}

double payment_value(const Growth& growth, const Curves& curves) {
  const double discount = curves.discount.discount(growth.payment);
  if (growth.funding == growth.payment) return discount;
  return discount * curves.projection.discount(growth.funding) /
         curves.projection.discount(growth.payment);
}

std::vector<double> par_strikes(const Book& book, const Curves& curves) {
  std::vector<double> strikes(book.positions());
  std::vector<double> slopes(book.positions());
  const auto add = [&](const LinearValue& value, const Book::Positions& positions,
                       bool is_negated) {
    for (std::size_t i = positions.first; i < positions.end; ++i) {
      strikes[i] += is_negated ? -value.constant : value.constant;
      slopes[i] += is_negated ? value.per_strike : -value.per_strike;
    }
  };
  const Discounts discounts(book, curves);
  for (const Book::PlacedLeg& leg : book.legs()) {
    const LinearValue value = discounts.of(leg);
    add(value, leg.positions, value.per_strike > 0);
  }
  for (const auto& observation : book.observations()) {
    if (observation.convention.accrual > 0)
      add(swap_on(observation, curves), observation.positions, false);
  }
  for (const Book::PlacedSwapRateClaim& claim : book.swap_rate_claims()) {
    add(discounts.of(claim.swap), claim.swap.positions, false);
  }
  for (const Book::PlacedChoice& choice : book.choices()) {
    // Next to other flows the right moves the par strike, by an amount that needs a model.
    const LinearValue value = discounts.of(choice.rights.front());
    for (std::size_t i = choice.positions.first; i < choice.positions.end; ++i) {
      if (slopes[i] != 0) strikes[i] = kNaN;
    }
    add(value, choice.positions, value.per_strike > 0);
  }
  for (std::size_t i = 0; i < strikes.size(); ++i)
    strikes[i] = slopes[i] > 0 ? strikes[i] / slopes[i] : kNaN;
  return strikes;
}

special::Quoting quoting(const Book& book, const Curves& curves,
                         std::span<const special::Convention> conventions) {
  special::Quoting result(book.strikes(), conventions);
  const auto add = [&](double expiry, const LinearValue& value, const Book::Positions& positions) {
    result.add(value.as_option(expiry), positions.first, positions.end);
  };
  const Discounts discounts(book, curves);
  for (const Book::PlacedLeg& leg : book.legs()) {
    if (leg.is_option) add(book.dates()[leg.flows.front().date], discounts.of(leg), leg.positions);
  }
  for (const auto& observation : book.observations()) {
    const double time = observation.convention.quoted_time;
    if (time > 0) add(time, swap_on(observation, curves), observation.positions);
  }
  for (const Book::PlacedSwapRateClaim& claim : book.swap_rate_claims()) {
    if (claim.cash_accruals.empty()) continue;
    result.add(as_cash_option(book, claim, discounts, curves.discount), claim.swap.positions.first,
               claim.swap.positions.end);
  }
  return result;
}

}  // namespace saltus::rates
