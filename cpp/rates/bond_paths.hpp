// Deflated bonds along simulated paths.
//
// Each step holds Sigma(s, T) at its value in the step's middle, and takes the drift from that same
// value. So every bond is exactly a martingale, and the bias is of second order in the step.
#pragma once

#include <map>
#include <utility>
#include <vector>

#include "rates/model.hpp"
#include "rates/paths.hpp"

namespace saltus::rates {

class BondPaths final : public Paths {
 public:
  BondPaths(const Model& model, std::vector<double> knots, double steps_per_year,
            const Checkpoint& checkpoint);

  simulation::Slot bond(double time, double maturity) override;

 private:
  struct FactorSlots {
    std::vector<simulation::Slot> increments;
    // With a closed form two sums carry the past: int Sigma(s, t) dL, and the X of
    // flow_options.hpp.
    std::vector<simulation::Slot> account;
    std::vector<simulation::Slot> state;
  };

  void add_recursion(const levy::Volatility& volatility, FactorSlots& slots);

  const Model& model_;
  const Checkpoint& checkpoint_;
  simulation::Grid grid_;
  std::vector<FactorSlots> factors_;
  std::map<std::pair<std::size_t, double>, simulation::Slot> known_;
};

}  // namespace saltus::rates
