#include "rates/book.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "common/errors.hpp"

namespace saltus::rates {
namespace {

template <class T>
void sort_unique(std::vector<T>& values) {
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

void check(const Leg& leg) {
  const std::size_t size = leg.times.size();
  if (size == 0 || leg.amounts.size() != size || leg.per_strike.size() != size ||
      std::ranges::adjacent_find(leg.times, std::not_fn(std::less{})) != leg.times.end()) {
    throw ParameterError("a leg needs increasing times, and two amounts for each");
  }
}

}  // namespace

Book::Book(std::span<const Contract> contracts) {
  for (const Contract& contract : contracts) {
    for (const Leg& leg : contract.legs) {
      check(leg);
      dates_.insert(dates_.end(), leg.times.begin(), leg.times.end());
    }
  }
  sort_unique(dates_);
  dates_.shrink_to_fit();

  for (const Contract& contract : contracts) {
    const std::size_t first_position = strikes_.size();
    strikes_.insert(strikes_.end(), contract.strikes.begin(), contract.strikes.end());
    const auto options = std::ranges::count_if(contract.legs, &Leg::is_option);
    for (const Leg& leg : contract.legs) {
      std::vector<Flow> flows(leg.times.size());
      for (std::size_t j = 0; j < flows.size(); ++j) {
        const auto date = std::ranges::lower_bound(dates_, leg.times[j]) - dates_.begin();
        flows[j] = {static_cast<std::size_t>(date), leg.amounts[j], leg.per_strike[j]};
      }
      legs_.push_back({std::move(flows), leg.is_option, first_position, strikes_.size(),
                       static_cast<std::size_t>(options)});
    }
  }
  group_by_expiry();
}

void Book::group_by_expiry() {
  const auto expiry_of = [&](std::size_t leg) { return dates_[legs_[leg].flows.front().date]; };
  std::vector<std::size_t> live;
  for (std::size_t leg = 0; leg < legs_.size(); ++leg) {
    if (legs_[leg].is_option && expiry_of(leg) > 0) live.push_back(leg);
  }
  std::ranges::stable_sort(live, {}, expiry_of);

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

std::vector<double> Book::discounts(const Curve& curve) const {
  std::vector<double> result(dates_.size());
  // From the last, so that a curve that is too short is told how long it has to be.
  for (std::size_t i = result.size(); i-- > 0;) result[i] = curve.discount(dates_[i]);
  return result;
}

LinearValue LinearValue::of(const Book::PlacedLeg& leg, std::span<const double> discounts) {
  LinearValue value;
  for (const auto& [date, amount, per_strike] : leg.flows) {
    value.constant += amount * discounts[date];
    value.per_strike += per_strike * discounts[date];
    value.gross += std::abs(amount) * discounts[date];
  }
  return value;
}

std::vector<double> par_strikes(const Book& book, const Curve& curve) {
  const std::vector<double> discounts = book.discounts(curve);
  std::vector<double> strikes(book.positions());
  std::vector<double> slopes(book.positions());
  for (const Book::PlacedLeg& leg : book.legs()) {
    const auto value = LinearValue::of(leg, discounts);
    for (std::size_t i = leg.first_position; i < leg.end_position; ++i) {
      strikes[i] -= value.constant;
      slopes[i] += value.per_strike;
    }
  }
  for (std::size_t i = 0; i < strikes.size(); ++i) strikes[i] /= slopes[i];
  return strikes;
}

special::Quoting quoting(const Book& book, const Curve& curve,
                         std::span<const special::Convention> conventions) {
  special::Quoting result(book.strikes(), conventions);
  const std::vector<double> discounts = book.discounts(curve);
  for (const Book::PlacedLeg& leg : book.legs()) {
    if (!leg.is_option) continue;
    const auto value = LinearValue::of(leg, discounts);
    result.add({.expiry = book.dates()[leg.flows.front().date],
                .forward = -value.constant / value.per_strike,
                .annuity = std::abs(value.per_strike)},
               leg.first_position, leg.end_position);
  }
  return result;
}

}  // namespace saltus::rates
