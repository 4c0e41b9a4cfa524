// The adaptive trapezoid rule along a contour. It evaluates the law once for all payoffs.
#pragma once

#include <array>
#include <complex>
#include <optional>
#include <vector>

#include "fourier/contour.hpp"
#include "levy/law.hpp"

namespace saltus::fourier {

// Where the law's own error does most harm to a price, and how large it is there.
struct WeakPoint {
  std::complex<double> z;
  double cumulant_error = 0;
};

struct Integral {
  double time_value = 0;
  double quadrature_error = kInfinity;  // from the step and the tail
  double law_error = 0;                 // along the contour
  double rounding = 0;
  double boundary_slope = 0;  // roughly |d time_value / d boundary|
  WeakPoint weak_point;
};

class Trapezoid {
 public:
  // The law must not change until the next reset.
  void reset(const levy::Law& law, const Contour& contour);

  Integral integrate(const Payoff& payoff, double tolerance, std::size_t expected_nodes);

 private:
  // Level 0 has the nodes y = k step. Each further level has the midpoints of all before it.
  static constexpr std::size_t kLevels = 8;
  struct Level {
    ComplexVector z;
    ComplexVector tangent;
    ComplexVector cumulant;
  };

  // Over level 0, each times the step.
  struct Sums {
    std::size_t size = 0;
    double even = 0;
    double odd = 0;
    double magnitude = 0;
    double tail = 0;
  };

  void extend(std::size_t level, std::size_t size);
  void sample(const Payoff& payoff, std::size_t level, std::size_t begin, std::size_t end,
              std::size_t at);
  std::optional<Sums> sum_to_tail(const Payoff& payoff, double tolerance, double parity,
                                  std::size_t expected_nodes);
  double unresolved(const Payoff& payoff, std::size_t size, double step) const;
  void add_law_error(std::size_t size, Integral& integral);

  const levy::Law* law_ = nullptr;
  Contour contour_{};
  std::array<Level, kLevels> levels_;
  std::vector<double> probe_errors_;
  std::vector<double> real_parts_;
  std::vector<double> magnitudes_;
};

}  // namespace saltus::fourier
