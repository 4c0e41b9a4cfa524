#include "rates/book.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "common/errors.hpp"
#include "common/ranges.hpp"

namespace saltus::rates {
namespace {

void check(const Leg& leg) {
  const std::size_t size = leg.times.size();
  if (size == 0 || leg.amounts.size() != size || leg.per_strike.size() != size ||
      std::ranges::adjacent_find(leg.times, std::not_fn(std::less{})) != leg.times.end() ||
      leg.floating_amounts.size() + 1 < leg.floating.size() ||
      std::ranges::any_of(leg.floating, [=](std::size_t j) { return j >= size; })) {
    throw ParameterError("a leg needs increasing times, and two amounts for each");
  }
}

void check(const Observation& observation, std::size_t positions) {
  const auto is_whole = [](const Chain& chain) {
    return !chain.fixings.empty() && chain.times.size() == chain.fixings.size() + 1 &&
           std::ranges::is_sorted(chain.fixings);
  };
  const auto fits = [=](const fourier::Claim& claim) {
    return claim.levels.size() == positions && claim.power == 0;
  };
  if (!std::ranges::all_of(observation.growth.chains, is_whole) ||
      !std::ranges::all_of(observation.claims, fits) ||
      (observation.reset >= 0 && observation.growth.chains.size() != 1)) {
    throw ParameterError(
        "an observation needs a fixing for each period and a level for each strike");
  }
}

double total_weight(const Contract& contract) {
  auto total = static_cast<double>(std::ranges::count_if(contract.legs, &Leg::is_option));
  for (const Observation& observation : contract.observations) {
    for (const fourier::Claim& claim : observation.claims) total += std::abs(claim.weight);
  }
  return std::max(total, 1.0);
}

}  // namespace

Book::Book(std::vector<Contract> contracts) {
  const auto add_dates = [&](const Leg& leg) {
    check(leg);
    dates_.insert(dates_.end(), leg.times.begin(), leg.times.end());
  };
  for (const Contract& contract : contracts) {
    std::ranges::for_each(contract.legs, add_dates);
    for (const Choice& choice : contract.choices) std::ranges::for_each(choice.rights, add_dates);
    for (const SwapRateClaim& claim : contract.swap_rate_claims) add_dates(claim.swap);
  }
  sort_unique(dates_);
  dates_.shrink_to_fit();

  for (Contract& contract : contracts) {
    const Positions positions{strikes_.size(), strikes_.size() + contract.strikes.size(),
                              1 / total_weight(contract)};
    strikes_.insert(strikes_.end(), contract.strikes.begin(), contract.strikes.end());
    for (const Leg& leg : contract.legs) legs_.push_back(place(leg, positions));
    place_exotics(contract, positions);
    for (Observation& observation : contract.observations) {
      check(observation, contract.strikes.size());
      observations_.push_back({std::move(observation), positions});
    }
  }
  group_by_expiry();
  group_by_growth();
}

void Book::place_exotics(const Contract& contract, const Positions& positions) {
  for (const auto& [rights, weight, scale] : contract.choices) {
    if (rights.empty()) continue;
    choices_.push_back({{}, weight, scale, positions});
    for (const Leg& right : rights) {
      choices_.back().rights.push_back(place(right, positions));
      horizon_ = std::max(horizon_, right.times.back());
    }
  }
  for (const auto& [swap, payment, weight, is_option, accruals] : contract.swap_rate_claims) {
    swap_rate_claims_.push_back({place(swap, positions), payment, weight, accruals});
    swap_rate_claims_.back().swap.is_option = is_option;
    horizon_ = std::max({horizon_, swap.times.back(), payment});
  }
}

Book::PlacedLeg Book::place(const Leg& leg, const Positions& positions) const {
  std::vector<Flow> flows(leg.times.size());
  for (std::size_t j = 0; j < flows.size(); ++j) {
    const auto date = std::ranges::lower_bound(dates_, leg.times[j]) - dates_.begin();
    flows[j] = {static_cast<std::size_t>(date), leg.amounts[j], leg.per_strike[j]};
  }
  for (std::size_t k = 1; k < leg.floating.size(); ++k) {
    flows[leg.floating[k - 1]].floating = leg.floating_amounts[k - 1];
    flows[leg.floating[k - 1]].floating_end = flows[leg.floating[k]].date;
  }
  return {std::move(flows), leg.is_option, positions};
}

void Book::group_by_expiry() {
  const auto expiry_of = [&](std::size_t leg) { return dates_[legs_[leg].flows.front().date]; };
  std::vector<std::size_t> live;
  for (std::size_t leg = 0; leg < legs_.size(); ++leg) {
    if (legs_[leg].is_option && expiry_of(leg) > 0) live.push_back(leg);
  }
  std::ranges::stable_sort(live, [&](std::size_t a, std::size_t b) {
    return std::ranges::lexicographical_compare(legs_[a].flows, legs_[b].flows, {}, &Flow::date,
                                                &Flow::date);
  });

  for (const std::size_t leg : live) {
    if (expiries_.empty() || expiries_.back().time != expiry_of(leg)) {
      expiries_.push_back({expiry_of(leg), {}, {}});
    }
    expiries_.back().legs.push_back(leg);
    for (const Flow& flow : legs_[leg].flows) expiries_.back().dates.push_back(flow.date);
  }
  for (Expiry& expiry : expiries_) {
    sort_unique(expiry.dates);
    horizon_ = std::max(horizon_, dates_[expiry.dates.back()]);
  }
}

void Book::group_by_growth() {
  by_growth_.resize(observations_.size());
  std::iota(by_growth_.begin(), by_growth_.end(), std::size_t{0});
  std::ranges::stable_sort(by_growth_, [&](std::size_t a, std::size_t b) {
    return observations_[a].growth < observations_[b].growth;
  });
  for (const Observation& observation : observations_) {
    for (const Chain& chain : observation.growth.chains) {
      horizon_ = std::max({horizon_, chain.times.back(), observation.growth.payment});
    }
  }
}

}  // namespace saltus::rates
