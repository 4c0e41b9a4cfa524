// Prices rate contracts, and records bonds, along simulated paths.
#pragma once

#include <span>
#include <vector>

#include "rates/book.hpp"
#include "rates/model.hpp"
#include "simulation/monte_carlo.hpp"

namespace saltus::rates {

std::vector<simulation::Average> monte_carlo(const Model& model, const Book& book,
                                             const simulation::Settings& settings,
                                             const Checkpoint& checkpoint);

// For each path and time t, the deflator M_t(t) and then B(t, T) for each maturity. After its
// maturity a bond's value is that of its proceeds, reinvested.
void simulate(const Model& model, std::span<const double> times, std::span<const double> maturities,
              const simulation::Settings& settings, std::span<double> output,
              const Checkpoint& checkpoint);

}  // namespace saltus::rates
