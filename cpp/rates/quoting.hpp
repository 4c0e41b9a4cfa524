// Between time values and quoted volatilities, for the positions of a book.
//
// Each option is quoted as one on the strike at which its flows are worth nothing (a forward rate,
// a swap rate or a bond's forward price), and all options of a position share one volatility.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "rates/book.hpp"
#include "special/flat_volatility.hpp"

namespace saltus::rates {

struct Convention {
  special::Formula formula;
  double shift;
};

class Quoting {
 public:
  // One convention for each position.
  Quoting(const Book& book, const Curve& curve, std::span<const Convention> conventions);

  std::size_t positions() const { return positions_.size(); }

  // Both give NaN where there is no answer; obstacle() then says why.
  void time_values(std::span<const double> volatilities, std::span<double> results) const;
  void volatilities(std::span<const double> time_values, std::span<double> results) const;

  std::string obstacle(std::size_t position, double time_value) const;

 private:
  struct Option {
    double expiry;
    double forward;
    double annuity;
  };

  struct Position {
    double strike;
    Convention convention;
    std::size_t first_option = 0;
    std::size_t end_option = 0;
  };

  std::span<const Option> options_of(const Position& position) const;
  // The lowest of the strike and the forwards, if Black's formula cannot take it; else NaN.
  double unquotable_rate(const Position& position) const;
  bool load(const Position& position, special::FlatQuote& quote) const;

  std::vector<Option> options_;
  std::vector<Position> positions_;
};

}  // namespace saltus::rates
