// Options on defaultable flows (Kluge 2005, section 4.7).
//
// Rates and intensities are exponentials of one X, with frozen drifts. X has the frozen tilt of a
// survival measure: that of the expiry if a flow is paid on default, else that of the last date.
#pragma once

#include <vector>

#include "credit/frozen_drifts.hpp"
#include "libor/one_factor.hpp"

namespace saltus::credit {

// One for each strike.
std::vector<libor::FlawedPrice> option_prices(const libor::Model& model, const Contract& contract,
                                              const libor::Resolution& resolution,
                                              const FrozenDrifts& drifts,
                                              const Checkpoint& checkpoint);

}  // namespace saltus::credit
