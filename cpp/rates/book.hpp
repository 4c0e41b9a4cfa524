// Contracts made of fixed cash flows and of options on them, arranged once for any model.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "rates/curve.hpp"
#include "special/quoting.hpp"

namespace saltus::rates {

// At strike k, flow j pays amounts[j] + k * per_strike[j] at times[j]. Times increase.
struct Leg {
  std::vector<double> times;
  std::vector<double> amounts;
  std::vector<double> per_strike;
  // If so the holder may choose, at the first of the times, between all the flows and none.
  bool is_option;
};

// Each strike of a contract is a position: the sum of its legs at that strike.
struct Contract {
  std::vector<Leg> legs;
  std::vector<double> strikes;
};

class Book {
 public:
  explicit Book(std::span<const Contract> contracts);

  struct Flow {
    std::size_t date;  // in dates()
    double amount;
    double per_strike;
  };

  struct PlacedLeg {
    std::vector<Flow> flows;
    bool is_option;
    std::size_t first_position;
    std::size_t end_position;
    std::size_t options_in_contract;
  };

  // The options that expire together.
  struct Expiry {
    double time;
    std::vector<std::size_t> legs;   // in legs()
    std::vector<std::size_t> dates;  // that their flows fall on, in order
  };

  std::size_t positions() const { return strikes_.size(); }
  std::span<const double> strikes() const { return strikes_; }
  std::span<const double> dates() const { return dates_; }
  std::span<const PlacedLeg> legs() const { return legs_; }  // contract by contract
  std::span<const Expiry> expiries() const { return expiries_; }

  // The last flow under an option that has not expired, or zero.
  double horizon() const { return horizon_; }

  // One for each of dates().
  std::vector<double> discounts(const Curve& curve) const;

 private:
  void group_by_expiry();

  std::vector<double> strikes_;
  std::vector<double> dates_;
  std::vector<PlacedLeg> legs_;
  std::vector<Expiry> expiries_;
  double horizon_ = 0;
};

// A leg's flows are worth constant + strike * per_strike today.
struct LinearValue {
  double constant = 0;
  double per_strike = 0;
  double gross = 0;  // the size of what cancels in `constant`

  static LinearValue of(const Book::PlacedLeg& leg, std::span<const double> discounts);

  double at(double strike) const { return constant + strike * per_strike; }
};

// For each position, the strike at which its flows are together worth nothing.
std::vector<double> par_strikes(const Book& book, const Curve& curve);

// Each option is quoted as one on that strike: a forward rate, a swap rate or a bond's forward
// price.
special::Quoting quoting(const Book& book, const Curve& curve,
                         std::span<const special::Convention> conventions);

}  // namespace saltus::rates
