// The drifts of drifts.hpp with today's weights, integrated over time (Kluge 2005, 4.5 and 4.7).
#pragma once

#include <cstddef>
#include <vector>

#include "credit/contract.hpp"
#include "libor/drifts.hpp"
#include "libor/refinement.hpp"

namespace saltus::credit {

class FrozenDrifts {
 public:
  FrozenDrifts(const libor::Model& model, const libor::Mesh& mesh, std::size_t order,
               libor::Generators& generators, const Checkpoint& checkpoint);

  struct Integrals {
    // Of the logarithms, under the measure of the last date.
    double rate = 0;
    double intensity = 0;
    // The logarithms of the factors by which the means grow, under the period's survival measure.
    double mean_rate = 0;
    double mean_intensity = 0;
    double variance = 0;  // of the most volatile intensity up to this one
  };

  // For period k, from today to tenor[date] or its fixing, whichever is earlier.
  const Integrals& until(std::size_t date, std::size_t k) const;

  // The thesis's C: the mean of intensity k at its fixing, over its value at tenor[date].
  double intensity_growth(std::size_t date, std::size_t k) const;

  // Today's value of one unit of a flow.
  double value(const Flow& flow) const;

  // A rough size of that value's error: freezing spoils a share of what the drifts add to it, which
  // grows with them and with the intensities' variance. The shares were fitted to simulations.
  double gap(const Flow& flow) const;

 private:
  const libor::Model& model_;
  std::vector<std::vector<Integrals>> integrals_;  // by date, then period
};

}  // namespace saltus::credit
