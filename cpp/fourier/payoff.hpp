// Options on sums of exponentials of X, and their Laplace transforms.
//
// The underlying is  sum_j c_j exp(b_j X - K(b_j)),  so that c_j is the present value of term j.
// With one change of sign among the c_j it has one root x, and with a_j the terms at that root,
//
//   value = 1 / (2 pi i) int exp(K(z) - z x) sum_j a_j / (z - b_j) dz
//
// is the value of the part above x if the contour passes right of all the poles b_j, and of the
// part below x if it passes left of them (Kluge 2005, theorem 2.13 and corollary 2.15).
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "common/numbers.hpp"

namespace saltus::fourier {

enum class Side { kLeft = -1, kRight = 1 };

inline double sign(Side side) { return static_cast<int>(side); }
inline Side opposite(Side side) { return side == Side::kLeft ? Side::kRight : Side::kLeft; }

struct Term {
  double value;       // c
  double loading;     // b
  Estimate cumulant;  // K(b)
};

struct Pole {
  double position;
  double weight;
};

// The a_j sum to zero, so the transform can be written without cancellation at large z as
//
//   exp(log_scale - z boundary) / (z - singular.lower) * sum over poles of weight / (z - position).
struct Payoff {
  double boundary;
  double log_scale;
  std::span<const Pole> poles;
  Interval singular;  // from the first pole to the last

  Side out_of_the_money;
  double intrinsic;  // what the other side is worth more
  double distance;   // of the boundary from the mean of X, roughly

  // How far rounding, and the errors in K(b_j), may have moved the boundary.
  double boundary_rounding;
  double boundary_law_error;
  double max_slope;  // the most that the value can change per unit of that
};

class PayoffBuilder {
 public:
  // Invalidates earlier payoffs, and makes room for new ones with this many terms in all.
  void reset(std::size_t terms);

  // Takes terms in order of loading, and overwrites them. Empty if they all have one sign.
  std::optional<Payoff> build(std::span<Term> terms);

 private:
  std::vector<Pole> poles_;
};

}  // namespace saltus::fourier
