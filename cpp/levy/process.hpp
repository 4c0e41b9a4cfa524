// The Levy processes that the core knows.
//
// A process is a class with
//   kName, Parameters  how Python refers to it; Python has already validated the parameters
//   strip()            the real z for which E exp(z L_1) is finite
//   variance()         of L_1
//   max_bend()         the angle from the imaginary axis within which, far from the origin, the
//                      cumulant's real part grows at most linearly
//   cumulant(z)        log E exp(z L_1), continued analytically off the real axis
//   centred_cumulant   optional: the same less its linear term. Models set the drift, so laws use
//                      this one, where the mean can dwarf the rest and take its digits.
#pragma once

#include <span>
#include <string_view>
#include <variant>

#include "common/complex_array.hpp"
#include "levy/brownian.hpp"
#include "levy/nig.hpp"

namespace saltus::levy {

// A point of a quadrature rule in time, and the two integrands there.
struct TimeNode {
  double weight;
  double tilt;
  double exposure;
};

class Process {
 public:
  using Variant = std::variant<Brownian, Nig>;

  Process(std::string_view name, std::span<const double> parameters);

  Interval strip() const {
    return std::visit([](const auto& process) { return process.strip(); }, variant_);
  }
  double variance() const {
    return std::visit([](const auto& process) { return process.variance(); }, variant_);
  }
  double max_bend() const {
    return std::visit([](const auto& process) { return process.max_bend(); }, variant_);
  }

  void cumulant(const ComplexView& z, const ComplexSpan& values) const;

  // sum += weight * cumulant(tilt + z * exposure), over the nodes; centred if the process offers
  // it.
  void add_cumulant(std::span<const TimeNode> nodes, const ComplexView& z,
                    const ComplexSpan& sum) const;

 private:
  Variant variant_;
};

// A process and the times at which it drives. A model's driver is the sum of its pieces.
struct Piece {
  Process process;
  Interval period;
};

template <class Isa>
void cumulant(Isa, const Process::Variant& process, const ComplexView& z,
              const ComplexSpan& values);

template <class Isa>
void add_cumulant(Isa, const Process::Variant& process, std::span<const TimeNode> nodes,
                  const ComplexView& z, const ComplexSpan& sum);

}  // namespace saltus::levy
