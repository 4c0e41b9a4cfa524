// Prices rate contracts, and records bonds, along simulated paths.
#pragma once

#include <span>
#include <vector>

#include "mixture/model.hpp"
#include "rates/book.hpp"
#include "simulation/monte_carlo.hpp"

namespace saltus::mixture {

// With antithetic pairs of paths, of which each scenario has its share, rounded up.
std::vector<simulation::Average> monte_carlo(const Model& model, const rates::Book& book,
                                             const simulation::Settings& settings,
                                             const Checkpoint& checkpoint);

// As rates::simulate. These paths are independent, and each draws its own scenario.
void simulate(const Model& model, std::span<const double> times, std::span<const double> maturities,
              const simulation::Settings& settings, std::span<double> output,
              const Checkpoint& checkpoint);

}  // namespace saltus::mixture
