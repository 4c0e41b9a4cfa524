// What the curves alone say of a book.
#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "common/valuation.hpp"
#include "rates/book.hpp"
#include "rates/model.hpp"
#include "special/quoting.hpp"

namespace saltus::rates {

// Something worth constant + strike * per_strike today.
struct LinearValue {
  double constant = 0;
  double per_strike = 0;
  double gross = 0;  // the size of what cancels in `constant`

  double at(double strike) const { return constant + strike * per_strike; }

  void operator+=(const LinearValue& more) {
    *this = {constant + more.constant, per_strike + more.per_strike, gross + more.gross};
  }

  // The option to receive it is one on the strike at which it is worth nothing.
  special::Quoting::Option as_option(double expiry) const {
    return {.expiry = expiry, .forward = -constant / per_strike, .annuity = std::abs(per_strike)};
  }
};

// The curves at a book's dates.
class Discounts {
 public:
  Discounts(const Book& book, const Curves& curves);

  LinearValue of(const Book::Flow& flow) const {
    double amount = flow.amount;
    if (flow.floating != 0 && !basis_.empty())
      amount += flow.floating * (basis_[flow.date] / basis_[flow.floating_end] - 1);
    const double discount = discounts_[flow.date];
    return {amount * discount, flow.per_strike * discount, std::abs(amount) * discount};
  }

  LinearValue of(const Book::PlacedLeg& leg) const;

 private:
  std::vector<double> discounts_;
  std::vector<double> basis_;  // the projection over the discount; empty with one curve
};

// The value of an annuity with these accruals, discounted at its own yield. NaN if that is so
// negative that a discount is not positive.
double cash_annuity(std::span<const double> accruals, double yield);

// How the market quotes a cash-settled option: with the annuity at today's forward.
special::Quoting::Option as_cash_option(const Book& book, const Book::PlacedSwapRateClaim& claim,
                                        const Discounts& discounts, const Curve& curve);

// Of the legs alone.
std::vector<Valuation> intrinsic_values(const Book& book, const Discounts& discounts);

// G, were rates to follow today's forwards.
double forward_growth(const Growth& growth, const Curves& curves);

// Today's value of what a claim on the growth pays per unit.
double payment_value(const Growth& growth, const Curves& curves);

// For each position, the strike at which its flows are together worth nothing; NaN if none is.
std::vector<double> par_strikes(const Book& book, const Curves& curves);

// Each option is quoted as one on such a strike: a forward rate, a swap rate or a forward price.
special::Quoting quoting(const Book& book, const Curves& curves,
                         std::span<const special::Convention> conventions);

}  // namespace saltus::rates
