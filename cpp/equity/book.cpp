#include "equity/book.hpp"

#include <algorithm>
#include <tuple>

#include "common/errors.hpp"

namespace saltus::equity {

Book::Book(std::vector<Contract> contracts) : contracts_(std::move(contracts)) {
  for (Contract& contract : contracts_) {
    const auto fits = [&](const Claim& claim) {
      return claim.levels.size() == contract.positions();
    };
    if (contract.claims.empty() || !std::ranges::all_of(contract.claims, fits)) {
      throw ParameterError("a contract needs claims with equally many levels");
    }
    contract.first_position = positions_;
    positions_ += contract.positions();
  }
  std::ranges::stable_sort(contracts_, [](const Contract& a, const Contract& b) {
    return std::tie(a.fixing.expiry, a.fixing.observations) <
           std::tie(b.fixing.expiry, b.fixing.observations);
  });
}

}  // namespace saltus::equity
