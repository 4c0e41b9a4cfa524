// The Levy HJM model (Kluge 2005, chapter 2).
//
// Under the forward measure of an expiry t, and with a volatility that factorises, every bond is
// an exponential of one variable (section 2.4):
//
//   B(t, T) = B(0, T) / B(0, t) exp(b X - K(b)),     b = Sigma(t, T),
//   X = int_0^t sigma(s, t) / sigma(t, t) dL_s,      tilted by Sigma(s, t).
//
// So all options with one expiry share one law, whatever their flows.
#pragma once

#include <span>
#include <vector>

#include "common/checkpoint.hpp"
#include "common/valuation.hpp"
#include "levy/process.hpp"
#include "levy/volatility.hpp"
#include "rates/book.hpp"

namespace saltus::rates {

struct HjmModel {
  const Curve& curve;
  std::span<const levy::Piece> driver;
  levy::Volatility volatility;
};

std::vector<Valuation> value(const HjmModel& model, const Book& book, double tolerance,
                             const Checkpoint& checkpoint);

}  // namespace saltus::rates
