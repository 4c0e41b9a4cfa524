// What to compute along a path.
//
// All that these models observe is the exponential of a linear function of the drivers' increments.
// So a path is a row of slots: first the increments, then sums of earlier slots.
#pragma once

#include <array>
#include <cstddef>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "simulation/increment_table.hpp"
#include "simulation/random.hpp"

namespace saltus::simulation {

// Paths go in batches, over which the compiler vectorises the sums.
inline constexpr std::size_t kLanes = 8;
using Lanes = std::array<double, kLanes>;
using Slot = std::size_t;

// From 0 through all the `knots`, in steps of at most `longest_step`.
class Grid {
 public:
  Grid(std::vector<double> knots, double longest_step);

  // Also stops where the driver changes before the last knot.
  static void add_breaks(std::span<const levy::Piece> driver, std::vector<double>& knots);

  std::size_t steps() const { return times_.size() - 1; }
  Interval step(std::size_t k) const { return {times_[k], times_[k + 1]}; }

  // The number of steps up to one of the knots.
  std::size_t steps_until(double time) const;

 private:
  std::vector<double> times_;
};

class Program {
 public:
  struct Part {
    Slot slot;
    double coefficient;
  };

  // A slot for the driver's increment over each step of the grid. The driver must outlive this.
  std::vector<Slot> add_increments(std::span<const levy::Piece> driver, const Grid& grid,
                                   const Checkpoint& checkpoint);

  Slot add_sum(double constant, std::span<const Part> parts);
  Slot add_sum(double constant, std::initializer_list<Part> parts) {
    return add_sum(constant, std::span(parts));
  }

  std::size_t slots() const { return instructions_.size(); }
  std::size_t operations() const { return instructions_.size() + parts_.size(); }

  void run(std::array<Stream, kLanes>& streams, std::span<Lanes> slots) const;

 private:
  struct Instruction {
    const IncrementTable* table;  // if null, a sum
    double constant;
    std::size_t end_part;
  };

  // By process and length. Steps that differ by rounding share one.
  std::map<std::pair<const levy::Process*, float>, IncrementTable> tables_;
  std::vector<Instruction> instructions_;
  std::vector<Part> parts_;
};

// For each step k, the driver's theta(loadings[k]) times the step's length, summed.
double compensator(std::span<const levy::Piece> driver, const Grid& grid,
                   std::span<const double> loadings, std::size_t first_step = 0);

}  // namespace saltus::simulation
