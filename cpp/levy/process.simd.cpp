#include "levy/process.hpp"

#include "simd/batch.hpp"

namespace saltus::levy {

template <class Isa>
void add_cumulant(Isa, const Process::Variant& process, std::span<const TimeNode> nodes,
                  const ComplexView& z, const ComplexSpan& sum) {
  const auto add = [&](const auto& concrete) {
    simd::for_each_batch(z.size, [&](simd::Lanes lanes) {
      const auto point = lanes.load(z);
      auto total = lanes.load(sum);
      for (const TimeNode& node : nodes) {
        total = total + node.weight * concrete.cumulant(node.tilt + point * node.exposure);
      }
      lanes.store(total, sum);
    });
  };
  std::visit(add, process);
}

template void add_cumulant(simd::Target, const Process::Variant&, std::span<const TimeNode>,
                           const ComplexView&, const ComplexSpan&);

}  // namespace saltus::levy
