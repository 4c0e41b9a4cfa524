#include "rates/valuation.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

#include "fourier/claim_pricer.hpp"
#include "rates/flow_options.hpp"
#include "rates/growth_law.hpp"

namespace saltus::rates {
namespace {

void add_intrinsic_values(const Book& book, const Discounts& discounts,
                          std::span<Valuation> valuations) {
  for (const Book::PlacedLeg& leg : book.legs()) {
    const LinearValue linear = discounts.of(leg);
    for (std::size_t i = leg.positions.first; i < leg.positions.end; ++i) {
      const double strike = book.strikes()[i];
      const double forward = linear.at(strike);
      const double rounding = 2 * kEpsilon * (linear.gross + std::abs(strike * linear.per_strike));
      if (leg.is_option && forward < -rounding) continue;
      valuations[i].intrinsic += leg.is_option ? std::max(forward, 0.0) : forward;
      valuations[i].error += rounding;
    }
  }
}

// A quoted option's intrinsic value is that at the curve's forward, so any convexity is time value.
void add_parts(const Observation& observation, const fourier::Parts& parts, std::size_t strike,
               const Curves& curves, Valuation& valuation) {
  double intrinsic = 0;
  if (observation.convention.quoted_time >= 0) {
    const Growth& growth = observation.growth;
    const fourier::Claim& claim = observation.claims.front();
    intrinsic = growth.is_natural()
                    ? parts.forward.value
                    : payment_value(growth, curves) *
                          claim.pays(forward_growth(growth, curves), claim.levels[strike]);
  }
  valuation.intrinsic += intrinsic;
  valuation.error += parts.forward.error;
  valuation.add_time_value(
      {std::max(parts.forward.value - intrinsic + parts.integral.value,
                observation.convention.quoted_time >= 0 ? -intrinsic : -kInfinity),
       parts.integral.error});
}

void add_observations(const Model& model, const Book& book, double tolerance,
                      std::span<Valuation> valuations, const Checkpoint& checkpoint) {
  GrowthLaw law;
  fourier::ClaimPricer pricer(checkpoint);
  std::deque<fourier::Position> results;
  for (auto rest = book.observations_by_growth(); !rest.empty();) {
    const Growth& growth = book.observations()[rest.front()].growth;
    const std::span alike(rest.begin(), std::ranges::find_if(rest, [&](std::size_t index) {
                            return book.observations()[index].growth != growth;
                          }));
    rest = rest.subspan(alike.size());
    checkpoint();
    law.reset(model, growth);
    pricer.reset(law, 1, 1);

    for (const std::size_t index : alike) {
      const auto& observation = book.observations()[index];
      const Book::Positions& positions = observation.positions;
      for (std::size_t i = 0; i < positions.end - positions.first; ++i) {
        fourier::Position& result = results.emplace_back();
        for (const auto& claim : observation.claims)
          pricer.add(claim, claim.levels[i], tolerance * positions.tolerance_share, result);
      }
    }
    pricer.flush();
    for (const std::size_t index : alike) {
      const auto& observation = book.observations()[index];
      for (std::size_t i = observation.positions.first; i < observation.positions.end; ++i) {
        add_parts(observation, results.front()[fourier::kPrice], i - observation.positions.first,
                  model.curves, valuations[i]);
        results.pop_front();
      }
    }
  }
}

}  // namespace

std::vector<Valuation> value(const Model& model, const Book& book, double tolerance,
                             const Checkpoint& checkpoint) {
  const Discounts discounts(book, model.curves);
  model.check_strip(book.horizon());
  std::vector<Valuation> valuations(book.positions());
  add_intrinsic_values(book, discounts, valuations);
  add_flow_options(model, book, discounts, tolerance, valuations, checkpoint);
  if (!book.observations().empty())
    add_observations(model, book, tolerance, valuations, checkpoint);
  return valuations;
}

}  // namespace saltus::rates
