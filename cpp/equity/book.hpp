// Contracts on one asset or on its geometric average S, arranged once for any model.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "equity/features.hpp"
#include "fourier/claim.hpp"

namespace saltus::equity {

using fourier::Claim;

// When S is observed and the contract paid.
struct Fixing {
  double expiry;
  // S is the geometric mean over these, or if there are none, over the whole time to expiry.
  std::vector<double> observations;

  bool is_average() const { return observations.size() != 1 || observations[0] != expiry; }
  bool operator==(const Fixing&) const = default;
};

struct Contract {
  Fixing fixing;
  std::vector<Claim> claims;  // of one degree, and with one level each for every position
  Feature feature{};
  std::size_t first_position = 0;

  std::size_t positions() const { return claims.front().levels.size(); }

  bool is_european() const { return std::holds_alternative<std::monostate>(feature); }

  // A call or a put on the asset, which has an implied volatility.
  bool is_vanilla() const {
    const Claim& claim = claims.front();
    return claims.size() == 1 && claim.shape == fourier::Shape::kKink && claim.power == 0 &&
           !fixing.is_average() && is_european();
  }
};

class Book {
 public:
  explicit Book(std::vector<Contract> contracts);

  std::size_t positions() const { return positions_; }

  // Those with one fixing, and so one law, are next to each other.
  std::span<const Contract> contracts() const { return contracts_; }

 private:
  std::vector<Contract> contracts_;
  std::size_t positions_ = 0;
};

}  // namespace saltus::equity
