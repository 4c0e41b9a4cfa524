// Contracts that depend on the path, in an exponential Levy model.
#pragma once

#include <span>

#include "common/checkpoint.hpp"
#include "common/jet.hpp"
#include "equity/book.hpp"
#include "equity/underlying.hpp"

namespace saltus::equity {

// How to value one contract. Jets are in the logarithm of the spot. They and their tolerance are in
// units of today's spot, if the claim scales with that.
struct Request {
  const Model& model;
  const Contract& contract;
  double tolerance;
  std::size_t orders;
  const Checkpoint& checkpoint;

  double expiry() const { return contract.fixing.expiry; }
  const Claim& claim() const { return contract.claims.front(); }

  // A kink or a jump at one level, without the contract's feature.
  Jet european(const Claim& plain, double level, double share_of_tolerance) const;
};

// One for each of the contract's positions.
std::vector<Jet> path_values(const Request& request);

}  // namespace saltus::equity
