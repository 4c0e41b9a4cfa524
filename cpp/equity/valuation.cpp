#include "equity/valuation.hpp"

#include <algorithm>
#include <cmath>

#include "common/errors.hpp"
#include "common/ranges.hpp"
#include "common/recycled.hpp"
#include "equity/continuous.hpp"
#include "equity/path_values.hpp"
#include "fourier/claim_pricer.hpp"

namespace saltus::equity {
namespace {

using enum fourier::Measure;
using fourier::Parts;
using fourier::Position;
using fourier::Shape;

Valuation to_valuation(const Parts& price, const Contract& contract, double unit) {
  // Only a vanilla's forward is free of the fitted parameters.
  const double intrinsic = contract.is_vanilla() ? std::max(price.forward.value, 0.0) : 0;
  double rest = contract.is_vanilla() ? price.integral.value : price.total();
  if (contract.claims.front().shape != Shape::kGiven) rest = std::max(rest, 0.0);
  return {.intrinsic = unit * intrinsic,
          .time_value = unit * rest,
          .error = unit * (price.forward.error + price.integral.error),
          .time_value_error = unit * price.integral.error,
          .unit = unit};
}

// Theta comes from the pricing equation, and rho from the discount and the forward.
Greeks to_greeks(const Position& position, const Market& market, const Fixing& fixing,
                 double duration, double unit) {
  const double price = unit * position[kPrice].total();
  const double spot_delta = unit * position[kSpotDelta].total();
  const double rate = market.rate.short_rate();
  const double carry = rate - market.dividend.short_rate();
  const double theta = rate * price - carry * spot_delta - unit * position[kAgeing].total();
  return {
      .delta = spot_delta / market.spot,
      .gamma = unit * position[kSpotGamma].total() / market.spot / market.spot,
      .theta = fixing.expiry > 0 ? theta : 0,
      .rho = duration * spot_delta - fixing.expiry * price,
      .is_accurate = std::ranges::all_of(position, &Parts::is_accurate) && std::isfinite(theta)};
}

void value_on_path(const Request& request, std::span<Valuation> valuations,
                   std::span<Greeks> greeks) {
  const Contract& contract = request.contract;
  const double spot = request.model.market.spot, unit = std::pow(spot, request.claim().degree());
  const double floor = std::holds_alternative<DefaultSwap>(contract.feature) ? -kInfinity : 0;
  for (std::size_t i = contract.first_position; const Jet& jet : path_values(request)) {
    const auto [price, slope, curvature] = (unit * jet).terms;
    valuations[i] = {.unit = unit};
    valuations[i].add_time_value({std::max(price.value, floor), price.error});
    if (!greeks.empty()) {
      greeks[i] = {slope.value / spot, (curvature.value - slope.value) / spot / spot, kNaN, kNaN,
                   jet.is_accurate};
    }
    ++i;
  }
}

double par_premium(const Request& request, const DefaultSwap& swap) {
  const auto [protection, annuity] = ContinuousAsset(request, false).legs(swap);
  if (annuity.value() <= annuity.terms[0].error) {
    throw ParameterError("the swap has no par premium: it is certain to end before any is due");
  }
  if (!protection.is_accurate || !annuity.is_accurate) {
    throw ConvergenceError("the swap's legs do not converge, so neither does its par premium");
  }
  return std::max(protection.value(), 0.0) / annuity.value();
}

}  // namespace

std::vector<Valuation> value(const Model& model, const Book& book, double tolerance,
                             std::span<Greeks> greeks, const Checkpoint& checkpoint) {
  std::vector<Valuation> valuations(book.positions());
  std::vector<Position> positions(book.positions());
  const Recycled<fourier::ClaimPricer> recycled;
  fourier::ClaimPricer& pricer = *recycled;
  pricer.watch(checkpoint);
  for_each_run(book.contracts(), &Contract::fixing, [&](std::span<const Contract> group) {
    const Fixing& fixing = group.front().fixing;
    Underlying underlying(model, fixing);
    pricer.reset(underlying, model.market.spot, greeks.empty() ? 1 : std::size_t{kMeasures});
    for (const Contract& contract : group) {
      if (!contract.is_european()) continue;
      for (const Claim& claim : contract.claims) {
        for (std::size_t i = 0; i < contract.positions(); ++i) {
          pricer.add(claim, claim.levels[i],
                     tolerance / static_cast<double>(contract.claims.size()),
                     positions[contract.first_position + i]);
        }
      }
    }
    pricer.flush();

    for (const Contract& contract : group) {
      if (!contract.is_european()) {
        const std::size_t orders = greeks.empty() ? 1 : Jet::kOrders;
        value_on_path({model, contract, tolerance, orders, checkpoint}, valuations, greeks);
        continue;
      }
      const double unit = std::pow(model.market.spot, contract.claims.front().degree());
      for (std::size_t i = contract.first_position;
           i < contract.first_position + contract.positions(); ++i) {
        valuations[i] = to_valuation(positions[i][kPrice], contract, unit);
        if (greeks.empty()) continue;
        greeks[i] = to_greeks(positions[i], model.market, fixing, underlying.duration(), unit);
      }
    }
  });
  return valuations;
}

std::vector<double> par_strikes(const Model& model, const Book& book, double tolerance,
                                const Checkpoint& checkpoint) {
  std::vector<double> result(book.positions());
  for (const Contract& contract : book.contracts()) {
    Underlying underlying(model, contract.fixing);
    double strike = model.market.spot * underlying.moment(1).value / underlying.moment(0).value;
    if (!contract.is_european()) {
      const auto* swap = std::get_if<DefaultSwap>(&contract.feature);
      strike = swap ? par_premium({model, contract, tolerance, 1, checkpoint}, *swap) : kNaN;
    }
    std::ranges::fill(std::span(result).subspan(contract.first_position, contract.positions()),
                      strike);
  }
  return result;
}

special::Quoting quoting(const Book& book, const Market& market,
                         std::span<const special::Convention> conventions) {
  std::vector<double> strikes(book.positions());
  for (const Contract& contract : book.contracts()) {
    std::ranges::copy(contract.claims.front().levels,
                      std::span(strikes).subspan(contract.first_position).begin());
  }
  special::Quoting result(strikes, conventions);
  for (const Contract& contract : book.contracts()) {
    if (!contract.is_vanilla()) continue;
    const double expiry = contract.fixing.expiry;
    result.add({.expiry = expiry,
                .forward = market.forward(expiry),
                .annuity = market.rate.discount(expiry)},
               contract.first_position, contract.first_position + contract.positions());
  }
  return result;
}

}  // namespace saltus::equity
