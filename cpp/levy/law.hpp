// The law of a real random variable X, known through its cumulant K(z) = log E exp(zX).
#pragma once

#include <complex>

#include "common/complex_array.hpp"
#include "common/numbers.hpp"

namespace saltus::levy {

class Law {
 public:
  virtual ~Law() = default;

  // The real z at which K is finite. Off the real axis K is analytic everywhere.
  virtual Interval strip() const = 0;

  // Only a scale: it may be rough, but is zero exactly when X is constant.
  virtual double variance() const = 0;

  // How far from the vertical a contour may bend; see process.hpp.
  virtual double max_bend() const = 0;

  virtual void cumulant(const ComplexView& z, const ComplexSpan& values) const = 0;

  // Bounds on the errors in `values`, which cumulant() returned for `z`.
  virtual void cumulant_error(const ComplexView& z, const ComplexView& values,
                              double* errors) const = 0;

  // Makes K more accurate, aiming at `tolerance` at z. False if nothing could be improved.
  virtual bool refine(std::complex<double> z, double tolerance) = 0;
};

}  // namespace saltus::levy
