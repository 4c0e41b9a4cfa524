// How accurate a time value has to be.
#pragma once

#include <algorithm>

namespace saltus::fourier {

// Below this value the error allowed shrinks in proportion, so that far out of the money a price
// keeps the digits that its implied volatility needs: six at a tolerance of 1e-10.
inline constexpr double kWingValue = 2e-4;

// Anything smaller counts as zero.
inline constexpr double kSmallestValue = 1e-300;
inline constexpr double kLogSmallestValue = -690.8;

inline double allowed_error(double tolerance, double value) {
  return std::max(tolerance * std::min(value / kWingValue, 1.0), kSmallestValue);
}

// Whatever the tolerance, the step must resolve the integrand to this share of its size. Two
// coarser rules than that agree by chance too often.
inline constexpr double kLeastResolution = 1e-6;

// The parts of that error which each source may use.
inline constexpr double kStepShare = 0.5;
inline constexpr double kTailShare = 0.1;
inline constexpr double kLawShare = 0.3;

}  // namespace saltus::fourier
