// Prices, Greeks and quoting for a book of contracts on one asset.
#pragma once

#include <vector>

#include "common/checkpoint.hpp"
#include "common/valuation.hpp"
#include "equity/book.hpp"
#include "equity/underlying.hpp"
#include "special/quoting.hpp"

namespace saltus::equity {

// Theta and rho are NaN for a contract that depends on the path.
struct Greeks {
  double delta = 0;
  double gamma = 0;
  double theta = 0;
  double rho = 0;
  bool is_accurate = true;
};

// Also fills `greeks`, unless that is empty.
std::vector<Valuation> value(const Model& model, const Book& book, double tolerance,
                             std::span<Greeks> greeks, const Checkpoint& checkpoint);

// The forward of what each European position observes, or a swap's par premium; else NaN.
std::vector<double> par_strikes(const Model& model, const Book& book, double tolerance,
                                const Checkpoint& checkpoint);

special::Quoting quoting(const Book& book, const Market& market,
                         std::span<const special::Convention> conventions);

}  // namespace saltus::equity
