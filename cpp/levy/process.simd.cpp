#include "levy/process.hpp"

#include "simd/batch.hpp"

namespace saltus::levy {
namespace {

using Complex = simd::Complex<simd::Batch>;

SALTUS_INLINE Complex up_to_drift(const auto& process, const Complex& z) {
  if constexpr (requires { process.centred_cumulant(z); }) {
    return process.centred_cumulant(z);
  } else {
    return process.cumulant(z);
  }
}

}  // namespace

template <class Isa>
void cumulant(Isa, const BuiltIn& process, const ComplexView& z, const ComplexSpan& values) {
  const auto map = [&](const auto& concrete) {
    simd::for_each_batch(
        z.size, [&](simd::Lanes lanes) { lanes.store(concrete.cumulant(lanes.load(z)), values); });
  };
  std::visit(map, process);
}

template <class Isa>
void add_cumulant(Isa, const BuiltIn& process, std::span<const TimeNode> nodes,
                  const ComplexView& z, const ComplexSpan& sum) {
  const auto add = [&](const auto& concrete) {
    simd::for_each_batch(z.size, [&](simd::Lanes lanes) {
      const auto point = lanes.load(z);
      auto total = lanes.load(sum);
      for (const TimeNode& node : nodes) {
        total = total + node.weight * up_to_drift(concrete, node.tilt + point * node.exposure);
      }
      lanes.store(total, sum);
    });
  };
  std::visit(add, process);
}

template void cumulant(simd::Target, const BuiltIn&, const ComplexView&, const ComplexSpan&);
template void add_cumulant(simd::Target, const BuiltIn&, std::span<const TimeNode>,
                           const ComplexView&, const ComplexSpan&);

}  // namespace saltus::levy
