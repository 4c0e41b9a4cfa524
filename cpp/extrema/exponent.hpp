// The cumulant of a Levy process Y = direction * (drift t + L), for L a sum of processes.
//
// The infimum of a process is the supremum of its mirror image, so this folder knows only suprema.
#pragma once

#include <vector>

#include "levy/process.hpp"

namespace saltus::extrema {

struct Exponent {
  std::vector<const levy::Process*> processes;  // each as in Process::add_cumulant
  double drift = 0;
  double direction = 1;
  // An Esscher tilt of Y, and the untilted cumulant there.
  double tilt = 0;
  double at_tilt = 0;

  void operator()(const ComplexView& z, const ComplexSpan& values) const;
  double at(double z) const;

  double rounding() const;

  // Without the tilt.
  Interval strip() const;
  double variance() const;
};

}  // namespace saltus::extrema
