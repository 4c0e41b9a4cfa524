#include "rates/bond_paths.hpp"

#include <algorithm>
#include <cmath>

namespace saltus::rates {
namespace {

using simulation::Grid;
using simulation::Program;
using simulation::Slot;

Grid make_grid(const Model& model, std::vector<double> knots, double steps_per_year) {
  knots.push_back(0);
  const double horizon = std::ranges::max(knots);
  bool is_exact = true;
  double haste = 1;  // strong mean reversion shortens the steps
  for (const auto& [driver, volatility] : model.factors) {
    Grid::add_breaks(driver, knots);
    for (const double time : volatility.breaks()) knots.push_back(std::min(time, horizon));
    if (const auto* form = volatility.closed_form()) haste = std::max(haste, std::abs(form->a) / 2);
    is_exact &= volatility.is_constant_between_breaks();
  }
  return {std::move(knots), is_exact ? kInfinity : 1 / (steps_per_year * haste)};
}

}  // namespace

BondPaths::BondPaths(const Model& model, std::vector<double> knots, double steps_per_year,
                     const Checkpoint& checkpoint)
    : model_(model),
      checkpoint_(checkpoint),
      grid_(make_grid(model, std::move(knots), steps_per_year)) {
  for (const auto& [driver, volatility] : model.factors) {
    FactorSlots& slots = factors_.emplace_back();
    slots.increments = program_.add_increments(driver, grid_, checkpoint);
    if (const auto* form = volatility.closed_form()) add_recursion(*form, slots);
  }
}

void BondPaths::add_recursion(const levy::Volatility& volatility, FactorSlots& slots) {
  slots.account = slots.state = {program_.add_sum(0, {})};
  for (std::size_t k = 0; k < grid_.steps(); ++k) {
    const Interval step = grid_.step(k);
    const auto past = volatility.at(step.lower, step.upper);
    const auto fresh = volatility.at(step.middle(), step.upper);
    const Slot increment = slots.increments[k];
    slots.account.push_back(program_.add_sum(
        0, {{slots.account[k], 1}, {slots.state[k], past.bond}, {increment, fresh.bond}}));
    slots.state.push_back(
        program_.add_sum(0, {{slots.state[k], past.persistence}, {increment, fresh.persistence}}));
  }
}

Slot BondPaths::bond(double time, double maturity) {
  const std::size_t steps = grid_.steps_until(time);
  const auto [entry, is_new] = known_.try_emplace({steps, maturity});
  if (!is_new) return entry->second;
  checkpoint_();

  double constant = 0;
  std::vector<Program::Part> parts;
  std::vector<double> loadings(steps);
  for (std::size_t f = 0; f < factors_.size(); ++f) {
    const auto& [driver, volatility] = model_.factors[f];
    const FactorSlots& slots = factors_[f];
    for (std::size_t k = 0; k < steps; ++k)
      loadings[k] = volatility.at(grid_.step(k).middle(), maturity);
    constant -= simulation::compensator(driver, grid_, loadings);
    if (volatility.closed_form()) {
      // Once paid, a bond moves no more.
      const std::size_t last = grid_.steps_until(std::min(time, maturity));
      parts.insert(parts.end(),
                   {{slots.account[last], 1}, {slots.state[last], volatility.at(time, maturity)}});
    } else {
      for (std::size_t k = 0; k < steps; ++k) parts.push_back({slots.increments[k], loadings[k]});
    }
  }
  return entry->second = program_.add_sum(constant, parts);
}

}  // namespace saltus::rates
