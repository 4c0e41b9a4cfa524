#include "libor/drifts.hpp"

#include <algorithm>
#include <cmath>

namespace saltus::libor {
namespace {

double largest(std::span<const double> values) {
  double result = 0;
  for (const double value : values) result = std::max(result, std::abs(value));
  return result;
}

std::vector<double> moves(std::vector<double> loadings, double jump) {
  for (double& entry : loadings) entry = std::expm1(entry * jump);
  return loadings;
}

}  // namespace

Generator::Generator(const levy::LevyMeasure& measure, std::size_t order, const Loadings& given)
    : loadings(given), moves_intensities(largest(given.intensities) > 0) {
  const levy::JumpRule rule =
      measure.rule(order, std::max(largest(given.rates), largest(given.intensities)));
  drift = rule.drift;
  diffusion = rule.diffusion;
  for (const auto& [size, mass] : rule.jumps) {
    jumps.push_back({mass, moves(given.rates, size),
                     moves_intensities ? moves(given.intensities, size) : std::vector<double>{}});
  }
}

const levy::LevyMeasure& Generators::measure(const levy::Process& process) {
  return measures_.try_emplace(&process, process).first->second;
}

const Generator& Generators::of(const Slice& slice, std::size_t order) {
  const auto& known = measure(*slice.process);
  return generators_.try_emplace({slice.process, slice.loadings}, known, order, *slice.loadings)
      .first->second;
}

}  // namespace saltus::libor
