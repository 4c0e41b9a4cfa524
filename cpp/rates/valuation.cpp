#include "rates/valuation.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "common/ranges.hpp"
#include "fourier/claim_pricer.hpp"
#include "rates/bermudan.hpp"
#include "rates/flow_options.hpp"
#include "rates/growth_law.hpp"
#include "rates/swap_rate.hpp"

namespace saltus::rates {
namespace {

// A quoted option's time value is that of its side out of the money. So a delay's convexity, which
// a call and a put feel with opposite signs, does not disturb their implied volatility.
void add_parts(const Observation& observation, const fourier::Parts& parts, Valuation& valuation) {
  valuation.error += parts.forward.error;
  if (observation.convention.quoted_time < 0)
    return valuation.add_time_value({parts.total(), parts.integral.error});
  valuation.intrinsic += parts.forward.value;
  valuation.add_time_value({std::max(parts.integral.value, 0.0), parts.integral.error});
}

// Values the claims on one growth. The caps of a market share most of their caplets, so a claim
// that recurs is integrated once.
class GrowthPricer {
 public:
  explicit GrowthPricer(const Checkpoint& checkpoint) : pricer_(checkpoint) {}

  void add(const Model& model, const Book& book, std::span<const std::size_t> alike,
           double tolerance, std::span<Valuation> valuations) {
    law_.reset(model, book.observations()[alike.front()].growth);
    pricer_.reset(law_, 1, 1);
    double share = 1;
    for (const std::size_t index : alike)
      share = std::min(share, book.observations()[index].positions.tolerance_share);

    results_.clear();
    for (const std::size_t index : alike) {
      for (const fourier::Claim& claim : book.observations()[index].claims) {
        for (const double level : claim.levels) {
          const auto [entry, is_new] = results_.try_emplace(key(claim, level));
          if (is_new) pricer_.add(claim, level, tolerance * share, entry->second);
        }
      }
    }
    pricer_.flush();

    for (const std::size_t index : alike) {
      const auto& observation = book.observations()[index];
      for (std::size_t i = 0; i < observation.positions.end - observation.positions.first; ++i) {
        fourier::Parts total;
        for (const fourier::Claim& claim : observation.claims)
          total += results_.at(key(claim, claim.levels[i]))[fourier::kPrice];
        add_parts(observation, total, valuations[observation.positions.first + i]);
      }
    }
  }

 private:
  using Key = std::tuple<double, double, fourier::Shape, bool>;

  static Key key(const fourier::Claim& claim, double level) {
    return {level, claim.weight, claim.shape, claim.is_above};
  }

  GrowthLaw law_;
  fourier::ClaimPricer pricer_;
  std::map<Key, fourier::Position> results_;
};

void add_observations(const Model& model, const Book& book, double tolerance,
                      std::span<Valuation> valuations, const Checkpoint& checkpoint) {
  GrowthPricer pricer(checkpoint);
  const auto growth_of = [&](std::size_t index) -> const Growth& {
    return book.observations()[index].growth;
  };
  for_each_run(book.observations_by_growth(), growth_of, [&](std::span<const std::size_t> alike) {
    checkpoint();
    pricer.add(model, book, alike, tolerance, valuations);
  });
}

}  // namespace

std::vector<Valuation> value(const Model& model, const Book& book, double tolerance,
                             const Checkpoint& checkpoint) {
  const Discounts discounts(book, model.curves);
  model.check_strip(book.horizon());
  std::vector<Valuation> valuations = intrinsic_values(book, discounts);
  add_flow_options(model, book, discounts, tolerance, valuations, checkpoint);
  if (!book.observations().empty())
    add_observations(model, book, tolerance, valuations, checkpoint);
  for (const Book::PlacedChoice& choice : book.choices()) {
    const Bermudan bermudan(model, book, choice, discounts, tolerance, checkpoint);
    for (std::size_t i = choice.positions.first; i < choice.positions.end; ++i) {
      const Estimate value = bermudan.value(book.strikes()[i]);
      valuations[i].add_time_value({choice.weight * value.value, value.error});
      valuations[i].unit = choice.scale;
    }
  }
  add_swap_rate_claims(model, book, discounts, tolerance, valuations, checkpoint);
  return valuations;
}

}  // namespace saltus::rates
