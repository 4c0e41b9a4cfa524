// Time values of options on fixed cash flows (Kluge 2005, sections 2.3 and 2.4).
//
// Under the forward measure of the expiry t, and if the volatility factorises, every bond is an
// exponential of one variable X, tilted by Sigma(s, t):
//
//   B(t, T) = B(0, T) / B(0, t) exp(b X - K(b)).
//
// With one factor in closed form, b = Sigma(t, T) and X = int sigma(s, t) / sigma(t, t) dL_s serve
// all options with that expiry. Otherwise each set of dates is tested; two dates always pass.
#pragma once

#include <span>

#include "common/checkpoint.hpp"
#include "common/valuation.hpp"
#include "rates/forwards.hpp"

namespace saltus::rates {

void add_flow_options(const Model& model, const Book& book, const Discounts& discounts,
                      double tolerance, std::span<Valuation> valuations,
                      const Checkpoint& checkpoint);

}  // namespace saltus::rates
