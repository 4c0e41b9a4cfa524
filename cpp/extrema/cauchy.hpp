// The vector kernels of the Wiener-Hopf factorisation, on one Gauss panel of the imaginary axis.
#pragma once

#include <array>
#include <complex>

#include "common/complex_array.hpp"

namespace saltus::extrema {

inline constexpr std::size_t kPanelNodes = 20;

struct Panel {
  std::array<double, kPanelNodes> heights;  // u, on the axis z = iu
  std::array<double, kPanelNodes> weights;
};

// A function at iu and at -iu.
struct PanelValues {
  ComplexBlock<kPanelNodes> above;
  ComplexBlock<kPanelNodes> below;
};

// Functions of q / (q - psi) that vanish at zero.
enum class Symbol { kLogarithm, kExcess };

template <class Isa>
void sample(Isa, Symbol symbol, std::complex<double> q, const ComplexView& psi,
            PanelValues& values);

// Adds the panel's share of  (1 / 2 pi i) int f(w) [1 / (w - z) - 1 / w] dw  for each function f,
// to a row of `sums` that holds first the points z and then their conjugates.
template <class Isa>
void add_cauchy_integrals(Isa, const Panel& panel, const PanelValues* functions, std::size_t count,
                          const ComplexView& z, const ComplexSpan& sums);

template <class Isa>
void take_expm1(Isa, const ComplexSpan& values);

}  // namespace saltus::extrema
