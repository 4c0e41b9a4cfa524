#include "rates/loadings.hpp"

#include <algorithm>
#include <cmath>

#include "common/errors.hpp"
#include "common/factorise.hpp"
#include "common/ranges.hpp"
#include "levy/gauss_legendre.hpp"

namespace saltus::rates {

std::vector<Instant> sample_instants(const Model& model, std::vector<double> knots) {
  const double horizon = std::ranges::max(knots);
  for (const Factor& factor : model.factors) factor.volatility.add_knots(horizon, knots);
  sort_unique(knots);
  std::vector<Instant> instants;
  for (const auto& [driver, volatility] : model.factors) {
    const auto moves = [](const levy::Piece& piece) { return piece.process.traits().variance > 0; };
    if (std::ranges::none_of(driver, moves)) continue;
    const int order = volatility.is_users_function() ? 12 : volatility.closed_form() ? 3 : 1;
    for (std::size_t k = 1; k < knots.size(); ++k) {
      for (const auto& node : levy::gauss_legendre(order)) {
        instants.push_back({&volatility, std::lerp(knots[k - 1], knots[k], node.position)});
      }
    }
  }
  return instants;
}

double find_loadings(const Model& model, std::span<const double> dates,
                     std::span<double> loadings) {
  if (dates.size() == 2) {
    loadings[0] = 0;
    loadings[1] = 1;
    return dates[1];
  }
  std::vector<std::vector<double>> exposures(dates.size());
  for (const auto [volatility, s] : sample_instants(model, {dates.front()})) {
    for (std::size_t j = 0; j < dates.size(); ++j) {
      exposures[j].push_back(volatility->between(s, dates.front(), dates[j]));
    }
  }
  if (const auto largest = factorise(exposures, loadings)) return dates[*largest];
  throw_not_factorised(dates.front(), dates.back());
}

void throw_not_factorised(double expiry, double last_date) {
  throw UnsupportedProductError(
      message("the option expiring at ", expiry, " on flows up to ", last_date,
              " has no one-factor formula under these volatilities, which do not factorise; "
              "monte_carlo prices it"));
}

}  // namespace saltus::rates
