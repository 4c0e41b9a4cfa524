// The terms of rate contracts, as Python states them.
#pragma once

#include <compare>
#include <vector>

#include "fourier/claim.hpp"

namespace saltus::rates {

// At strike k, flow j pays amounts[j] + k * per_strike[j] at times[j]. Times increase.
struct Leg {
  std::vector<double> times;
  std::vector<double> amounts;
  std::vector<double> per_strike;
  // If so the holder may choose, at the first of the times, between all the flows and none.
  bool is_option;
  // The index is received, times `floating_amounts`, between each two of the times at these
  // positions. `amounts` already hold its value on one curve, so this adds only the basis.
  std::vector<std::size_t> floating;
  std::vector<double> floating_amounts;
};

// Its holder may take up at most one of the rights, each at the first of its times.
struct Choice {
  std::vector<Leg> rights;  // in the order of those times
  double weight;            // 1, or -1 if the other side chooses
  double scale;             // of the amounts, for the tolerance
};

// Pays `weight` (S - k) at `payment`, where S is the strike at which the swap is worth nothing at
// the first of its times. An option pays only if that is positive.
struct SwapRateClaim {
  Leg swap;  // paying the strike
  double payment;
  double weight;
  bool is_option;
  // If any, the payment is also multiplied by the annuity of these accruals at the yield S.
  std::vector<double> cash_accruals;
};

// The growth of one unit over consecutive periods, at rates fixed at given times, to some power.
// A period whose fixing is its own end compounds overnight.
struct Chain {
  std::vector<double> times;
  std::vector<double> fixings;  // one for each period, in order
  double power;

  auto operator<=>(const Chain&) const = default;
};

// G = known * product of the chains, and how a claim on it is paid: at `payment`, times the
// index's growth from `funding` to then. Mostly the two are equal.
struct Growth {
  double known;
  std::vector<Chain> chains;
  double funding;
  double payment;

  auto operator<=>(const Growth&) const = default;

  // Whether G is a martingale under the payment's measure, so that its forward needs no model.
  bool is_natural() const {
    return chains.empty() || (chains.size() == 1 && chains[0].power == 1 &&
                              chains[0].times.back() == payment && funding == payment);
  }
};

// The market speaks of the rate (G - offset) / accrual.
struct RateConvention {
  double offset;
  double accrual;      // zero if there is no such rate
  double quoted_time;  // over which a volatility accrues; negative if the claim has none
};

struct Observation {
  Growth growth;
  std::vector<fourier::Claim> claims;
  RateConvention convention;
  // If not negative, the time at which the strikes are set: each level then multiplies the interest
  // that the growth's one chain promises. Only simulation prices this.
  double reset;
};

// Each strike of a contract is a position: the sum of its parts at that strike.
struct Contract {
  std::vector<Leg> legs;
  std::vector<Observation> observations;
  std::vector<Choice> choices;
  std::vector<SwapRateClaim> swap_rate_claims;
  std::vector<double> strikes;
};

}  // namespace saltus::rates
