// Rate contracts, arranged once for any model.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "rates/contract.hpp"

namespace saltus::rates {

class Book {
 public:
  explicit Book(std::vector<Contract> contracts);

  struct Flow {
    std::size_t date;  // in dates()
    double amount;
    double per_strike;
    double floating = 0;  // times the index from this date to `floating_end`
    std::size_t floating_end = 0;
  };

  struct Positions {
    std::size_t first;
    std::size_t end;
    double tolerance_share;  // for each option, or unit of a claim's weight
  };

  struct PlacedLeg {
    std::vector<Flow> flows;
    bool is_option;
    Positions positions;
  };

  struct PlacedChoice {
    std::vector<PlacedLeg> rights;
    double weight;
    double scale;
    Positions positions;
  };

  struct PlacedSwapRateClaim {
    PlacedLeg swap;
    double payment;
    double weight;
    std::vector<double> cash_accruals;
  };

  struct PlacedObservation : Observation {
    Positions positions;
  };

  // The options that expire together.
  struct Expiry {
    double time;
    std::vector<std::size_t> legs;   // in legs(); those with the same dates are adjacent
    std::vector<std::size_t> dates;  // that their flows fall on, in order
  };

  std::size_t positions() const { return strikes_.size(); }
  std::span<const double> strikes() const { return strikes_; }
  std::span<const double> dates() const { return dates_; }
  std::span<const Expiry> expiries() const { return expiries_; }

  // Contract by contract.
  std::span<const PlacedLeg> legs() const { return legs_; }
  std::span<const PlacedObservation> observations() const { return observations_; }

  std::span<const PlacedChoice> choices() const { return choices_; }
  std::span<const PlacedSwapRateClaim> swap_rate_claims() const { return swap_rate_claims_; }

  // When a leg starts, or its option expires.
  double start_of(const PlacedLeg& leg) const { return dates_[leg.flows.front().date]; }

  // Indices of the observations, with equal growths adjacent.
  std::span<const std::size_t> observations_by_growth() const { return by_growth_; }

  // The last maturity whose bond's volatility matters to a price, or zero.
  double horizon() const { return horizon_; }

 private:
  PlacedLeg place(const Leg& leg, const Positions& positions) const;
  void place_exotics(const Contract& contract, const Positions& positions);
  void group_by_expiry();
  void group_by_growth();

  std::vector<double> strikes_;
  std::vector<double> dates_;
  std::vector<PlacedLeg> legs_;
  std::vector<PlacedObservation> observations_;
  std::vector<PlacedChoice> choices_;
  std::vector<PlacedSwapRateClaim> swap_rate_claims_;
  std::vector<Expiry> expiries_;
  std::vector<std::size_t> by_growth_;
  double horizon_ = 0;
};

}  // namespace saltus::rates
