// Prices a book of rate contracts by Fourier inversion.
#pragma once

#include <vector>

#include "common/checkpoint.hpp"
#include "common/valuation.hpp"
#include "rates/book.hpp"
#include "rates/model.hpp"

namespace saltus::rates {

std::vector<Valuation> value(const Model& model, const Book& book, double tolerance,
                             const Checkpoint& checkpoint);

}  // namespace saltus::rates
