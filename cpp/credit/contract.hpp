// The terms of credit contracts, as Python states them.
#pragma once

#include <cstddef>
#include <vector>

namespace saltus::credit {

// Pays amount + strike * per_strike at tenor[date], times what its kind says. A default, and the
// interest, are those of the period that ends then.
struct Flow {
  enum class Kind { kRiskless, kSurvival, kDefault, kInterestIfSurvival, kInterestIfDefault };

  Kind kind;
  std::size_t date;
  double amount;
  double per_strike;

  double at(double strike) const { return amount + strike * per_strike; }
};

// The holder of an option chooses at tenor[expiry] between all the flows and none. No interest is
// paid under an option. Each strike is a position.
struct Contract {
  enum class Style { kFirm, kKnockOutOption, kOption };

  std::vector<Flow> flows;
  std::vector<double> strikes;
  Style style;
  std::size_t expiry;

  std::size_t last_date() const;
  bool has(Flow::Kind kind) const;

  // In volatility: only an option on protection is.
  bool is_quoted() const { return style != Style::kFirm && has(Flow::Kind::kDefault); }

  // Throws unless it fits a tenor of this many periods.
  void check(std::size_t periods) const;
};

}  // namespace saltus::credit
