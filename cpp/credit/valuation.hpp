// Prices credit contracts with frozen drifts (Kluge 2005, sections 4.5 to 4.7).
#pragma once

#include <span>

#include "credit/contract.hpp"
#include "libor/valuation.hpp"
#include "special/quoting.hpp"

namespace saltus::credit {

// The intrinsic value of each position is its value on the curves alone.
libor::Valuations value(const libor::Model& model, std::span<const Contract> contracts,
                        double tolerance, const Checkpoint& checkpoint);

// An option is quoted as one on its forward on the curves, which no fitted parameter moves.
special::Quoting quoting(const libor::Model& model, std::span<const Contract> contracts,
                         std::span<const special::Convention> conventions);

// The last time at which a rate or an intensity that the contracts depend on is still moving.
double horizon_of(const libor::Model& model, std::span<const Contract> contracts);

}  // namespace saltus::credit
