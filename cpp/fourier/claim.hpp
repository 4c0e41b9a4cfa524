// Calls, puts and digitals on a positive variable S, with log(S / spot) = drift + X.
#pragma once

#include <vector>

#include "fourier/payoff.hpp"
#include "levy/law.hpp"

namespace saltus::fourier {

// At each position's level B it pays `weight` times
//
//   kKink   S^power (S - B)   if S > B, or if S <= B when not `is_above`
//   kJump   S^power           likewise
//   kGiven  B^power f(log(S / B)), where `transform` is the Laplace transform of f on `strip`
struct Claim {
  Shape shape;
  int power;
  bool is_above;
  double weight;
  std::vector<double> levels;
  ComplexFunction transform{};
  Interval strip{};

  // The power of the spot with which the price scales.
  int degree() const { return power + (shape == Shape::kKink ? 1 : 0); }

  // For a kink or a jump.
  double pays(double value, double level) const {
    if ((value > level) != is_above) return 0;
    return weight * (power == 0 ? 1 : value) * (shape == Shape::kKink ? value - level : 1);
  }
};

class Underlying {
 public:
  virtual ~Underlying() = default;

  // Of X, under the measure that belongs to the payment.
  virtual levy::Law& law() = 0;
  virtual Estimate drift() const = 0;

  // Today's value of (S / spot)^power, paid when the claims are. Throws if it is infinite.
  virtual Estimate moment(int power) = 0;

  // K(1), which places the mean of X.
  virtual double cumulant_at_one() const = 0;

  // For theta: how fast log E (S / spot)^z falls as time passes, rates aside.
  virtual ComplexFunction ageing() { return nullptr; }
};

}  // namespace saltus::fourier
