// Claims on a swap rate: constant-maturity coupons, their options, and cash-settled swaptions.
//
// The rate is a ratio of two sums of exponentials of the X of flow_options.hpp, so these are smooth
// payoffs of X under the payment's measure. Nothing is approximated, and nothing replicated.
#pragma once

#include <span>

#include "common/checkpoint.hpp"
#include "rates/forwards.hpp"

namespace saltus::rates {

void add_swap_rate_claims(const Model& model, const Book& book, const Discounts& discounts,
                          double tolerance, std::span<Valuation> valuations,
                          const Checkpoint& checkpoint);

}  // namespace saltus::rates
