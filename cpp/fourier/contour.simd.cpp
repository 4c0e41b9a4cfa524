#include "fourier/contour.hpp"

#include "simd/batch.hpp"

namespace saltus::fourier {

using simd::Batch;
using Complex = simd::Complex<Batch>;

template <class Isa>
void trace(Isa, const Contour& contour, double start, double spacing, const ComplexSpan& z,
           const ComplexSpan& tangent) {
  const double across = contour.scale * contour.sin_bend;
  const double along = contour.scale * contour.cos_bend;
  simd::for_each_batch(z.size, [&](simd::Lanes lanes) {
    const Batch growth = 0.5 * exp(start + spacing * lanes.indices());
    const Batch decay = 0.25 / growth;
    const Batch cosh_y = growth + decay;
    const Batch sinh_y = growth - decay;
    lanes.store(Complex{contour.centre + across * cosh_y, along * sinh_y}, z);
    lanes.store(Complex{along / kPi * cosh_y, -across / kPi * sinh_y}, tangent);
  });
}

template <class Isa>
void evaluate(Isa, const Payoff& payoff, const ComplexView& z, const ComplexView& tangent,
              const ComplexView& cumulant, double* real_part, double* magnitude) {
  simd::for_each_batch(z.size, [&](simd::Lanes lanes) {
    const Complex point = lanes.load(z);
    Complex rational{0.0, 0.0};
    for (const Pole& pole : payoff.poles)
      rational = rational + pole.weight / (point - pole.position);
    rational = rational * (lanes.load(tangent) / (point - payoff.singular.lower));

    const Complex exponent = lanes.load(cumulant) - point * payoff.boundary + payoff.log_scale;
    const Batch size = exp(exponent.re);
    // The phase of a term that has underflowed may be huge, and slow to reduce.
    const Complex phase = simd::rotation(select(exponent.re > -750.0, exponent.im, Batch(0.0)));
    lanes.store(size * (rational * phase).re, real_part);
    lanes.store(size * modulus_bound(rational), magnitude);
  });
}

template void trace(simd::Target, const Contour&, double, double, const ComplexSpan&,
                    const ComplexSpan&);
template void evaluate(simd::Target, const Payoff&, const ComplexView&, const ComplexView&,
                       const ComplexView&, double*, double*);

}  // namespace saltus::fourier
