// Contracts that watch the asset on dates, by backward induction.
//
// A call is valued in units of the asset and a put in units of its strike, so that both are at most
// 1 and a window's error is a probability.
#pragma once

#include <deque>
#include <span>
#include <vector>

#include "equity/path_values.hpp"
#include "induction/recursion.hpp"
#include "levy/integral_law.hpp"

namespace saltus::equity {

class DatedAsset {
 public:
  DatedAsset(const Request& request, std::span<const double> dates);

  // Both are of the contract's claim.
  Jet knock_out(const Knock& knock, double strike) const;
  Jet count(Interval range, double strike) const;

 private:
  struct Step {
    std::vector<double> lengths;  // for which each of the driver's pieces drives
    levy::IntegralLaw law;
    induction::Increment increment;
  };

  const induction::Increment& step_over(Interval period);
  Interval in_logarithms(Interval prices) const;
  induction::Series payoff(const induction::Recursion& recursion, double strike,
                           Interval where) const;
  Jet solve(const induction::Recursion::Pass& pass, double strike, double largest) const;
  bool is_deterministic() const;
  Jet from_path(Interval range, double strike, bool counts) const;

  const Request& request_;
  bool is_call_;
  std::span<const double> dates_;  // the walk also stops at expiry
  std::deque<Step> steps_;
  std::vector<const induction::Increment*> walk_;
};

}  // namespace saltus::equity
