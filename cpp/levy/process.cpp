#include "levy/process.hpp"

#include <algorithm>

#include "common/errors.hpp"
#include "simd/isa.hpp"

namespace saltus::levy {
namespace {

template <std::size_t Index = 0>
Process::Variant find_process(std::string_view name, std::span<const double> values) {
  if constexpr (Index == std::variant_size_v<Process::Variant>) {
    throw ParameterError(message("no process ", name, " with ", values.size(), " parameters"));
  } else {
    using Candidate = std::variant_alternative_t<Index, Process::Variant>;
    typename Candidate::Parameters parameters;
    if (name != Candidate::kName || values.size() != parameters.size()) {
      return find_process<Index + 1>(name, values);
    }
    std::ranges::copy(values, parameters.begin());
    return Candidate(parameters);
  }
}

}  // namespace

Process::Process(std::string_view name, std::span<const double> parameters)
    : variant_(find_process(name, parameters)) {}

void Process::cumulant(const ComplexView& z, const ComplexSpan& values) const {
  simd::dispatch([&](auto isa) { levy::cumulant(isa, variant_, z, values); });
}

void Process::add_cumulant(std::span<const TimeNode> nodes, const ComplexView& z,
                           const ComplexSpan& sum) const {
  simd::dispatch([&](auto isa) { levy::add_cumulant(isa, variant_, nodes, z, sum); });
}

}  // namespace saltus::levy
