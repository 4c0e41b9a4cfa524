// Contours of integration: the hyperbolas of Boyarchenko and Levendorskii (2019).
#pragma once

#include "common/complex_array.hpp"
#include "fourier/payoff.hpp"

namespace saltus::fourier {

// z(y) = centre + scale * sin(bend + iy), for real y. It leans `bend` to the right of the vertical.
struct Contour {
  Side side;  // of the poles
  double centre;
  double scale;
  double sin_bend;
  double cos_bend;
  double step;  // in y, for the trapezoid rule

  double crossing() const { return centre + scale * sin_bend; }
};

// The points at y = start + k * spacing, and dz / (i pi dy) there.
template <class Isa>
void trace(Isa, const Contour& contour, double start, double spacing, const ComplexSpan& z,
           const ComplexSpan& tangent);

// A payoff's integrand at such points: its real part, and a bound on its modulus.
template <class Isa>
void evaluate(Isa, const Payoff& payoff, const ComplexView& z, const ComplexView& tangent,
              const ComplexView& cumulant, double* real_part, double* magnitude);

}  // namespace saltus::fourier
