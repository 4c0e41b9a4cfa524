// Prices rate contracts, and records bonds, along simulated paths.
#pragma once

#include <span>
#include <vector>

#include "rates/book.hpp"
#include "rates/model.hpp"
#include "rates/paths.hpp"
#include "simulation/monte_carlo.hpp"

namespace saltus::rates {

// For a choice at one strike, each right's boundary, as Bermudan::boundaries gives it.
using ExerciseRule = std::function<std::vector<double>(const Book::PlacedChoice&, double strike)>;

// Only a book with choices needs the rule.
std::vector<simulation::Average> monte_carlo(const Curves& curves, const MakePaths& make_paths,
                                             const Book& book, const simulation::Settings& settings,
                                             const Checkpoint& checkpoint,
                                             const ExerciseRule& rule = nullptr);

// The knots of paths that are seen at `times`.
std::vector<double> knots_of(std::span<const double> times, std::span<const double> maturities);

// The logarithms of the deflator M_t(t), and then of B(t, T) for each maturity. After its maturity
// a bond's value is that of its proceeds, reinvested.
std::vector<simulation::Slot> add_term_structure(const Curve& curve, double time,
                                                 std::span<const double> maturities, Paths& paths);

// That term structure, for each path and time.
void simulate(const Curve& curve, const MakePaths& make_paths, std::span<const double> times,
              std::span<const double> maturities, const simulation::Settings& settings,
              std::span<double> output, const Checkpoint& checkpoint);

}  // namespace saltus::rates
