// Exponential Levy models along simulated paths. Only a continuous average needs time steps.
#pragma once

#include <span>
#include <vector>

#include "equity/book.hpp"
#include "equity/underlying.hpp"
#include "simulation/monte_carlo.hpp"

namespace saltus::equity {

std::vector<simulation::Average> monte_carlo(const Model& model, const Book& book,
                                             const simulation::Settings& settings,
                                             const Checkpoint& checkpoint);

// The asset's price on each path at each time.
void simulate(const Model& model, std::span<const double> times,
              const simulation::Settings& settings, std::span<double> output,
              const Checkpoint& checkpoint);

}  // namespace saltus::equity
