#include "equity/dated.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace saltus::equity {
namespace {

using induction::Recursion;
using induction::Series;

constexpr Interval kEverywhere{-kInfinity, kInfinity};
// Steps that differ by less, in time and drift, differ by rounding.
constexpr double kSameStep = 1e-14;
constexpr std::size_t kStepsCompared = 6;
// The rest is for the vanilla.
constexpr double kToleranceShare = 0.9;

}  // namespace

DatedAsset::DatedAsset(const Request& request, std::span<const double> dates)
    : request_(request), is_call_(request.claim().is_above), dates_(dates) {
  double start = 0;
  for (const double date : dates) walk_.push_back(&step_over({std::exchange(start, date), date}));
  if (start < request.expiry()) walk_.push_back(&step_over({start, request.expiry()}));
}

const induction::Increment& DatedAsset::step_over(Interval period) {
  const auto& [market, driver, factor] = request_.model;
  std::vector<double> lengths;
  double drift = std::log(market.forward(period.upper) / market.forward(period.lower));
  for (const levy::Piece& piece : driver) {
    lengths.push_back(std::max(overlap(piece.period, period).width(), 0.0));
    ComplexBlock<1> one{{1}}, theta;
    if (lengths.back() > 0) piece.process.add_cumulant(one.span(), theta.span());
    drift -= lengths.back() * theta.re[0];
  }
  const auto is_close = [](double a, double b) { return std::abs(a - b) < kSameStep; };
  for (std::size_t back = 1; back <= std::min(steps_.size(), kStepsCompared); ++back) {
    const Step& step = steps_[steps_.size() - back];
    if (is_close(step.increment.drift, drift) &&
        std::ranges::equal(step.lengths, lengths, is_close))
      return step.increment;
  }
  Step& step = steps_.emplace_back();
  for (std::size_t i = 0; i < driver.size(); ++i) {
    const levy::TimeNode node{.weight = lengths[i], .tilt = is_call_ ? 1.0 : 0.0, .exposure = 1};
    if (lengths[i] > 0) step.law.add_nodes(driver[i].process, {&node, 1});
  }
  step.lengths = std::move(lengths);
  return step.increment = {&step.law, drift};
}

Interval DatedAsset::in_logarithms(Interval prices) const {
  const double spot = request_.model.market.spot;
  return {std::log(std::max(prices.lower, 0.0) / spot),
          std::log(std::max(prices.upper, 0.0) / spot)};
}

Series DatedAsset::payoff(const Recursion& recursion, double strike, Interval where) const {
  const std::size_t last = walk_.size() - 1;
  const double moneyness = strike / request_.model.market.spot;
  const Interval paid = in_logarithms(is_call_ ? Interval{strike, kInfinity} : Interval{0, strike});
  const induction::Exponential terms[] = {{1},
                                          is_call_ ? induction::Exponential{-moneyness, -1}
                                                   : induction::Exponential{-1 / moneyness, 1}};
  Series series = recursion.zero(last);
  series.add(terms, overlap(overlap(paid, where), recursion.window(last)));
  return series;
}

Jet DatedAsset::knock_out(const Knock& knock, double strike) const {
  if (is_deterministic()) return from_path(knock.alive(), strike, false);
  const Interval alive = in_logarithms(knock.alive());
  const auto pass = [&](Recursion& recursion) {
    Series value = payoff(recursion, strike, walk_.size() == dates_.size() ? alive : kEverywhere);
    for (std::size_t date = walk_.size() - 1; date > 0; --date) {
      recursion.step_back(date, value);
      recursion.confine(date - 1, {&alive, 1}, value);
    }
    recursion.step_back(0, value);
    return value;
  };
  return solve(pass, strike, 1);
}

// Each date adds the option's value on that date, where the asset is inside the range.
Jet DatedAsset::count(Interval range, double strike) const {
  if (is_deterministic()) return from_path(range, strike, true);
  const Interval inside = in_logarithms(range);
  const auto pass = [&](Recursion& recursion) {
    Series option = payoff(recursion, strike, kEverywhere);
    Series total =
        payoff(recursion, strike, walk_.size() == dates_.size() ? inside : Interval{0, 0});
    for (std::size_t date = walk_.size() - 1; date > 0; --date) {
      recursion.step_back(date, total);
      recursion.step_back(date, option);
      Series earned(option.period, option.size());
      earned.add(option);
      recursion.confine(date - 1, {&inside, 1}, earned);
      recursion.carry(date - 1, total);
      recursion.carry(date - 1, option);
      total.add(earned);
    }
    recursion.step_back(0, total);
    return total;
  };
  return solve(pass, strike, static_cast<double>(dates_.size()));
}

Jet DatedAsset::solve(const Recursion::Pass& pass, double strike, double largest) const {
  const Market& market = request_.model.market;
  const double unit = is_call_ ? market.dividend.discount(request_.expiry())
                               : market.rate.discount(request_.expiry()) * strike / market.spot;
  if (unit == 0) return {};
  const double tolerance = std::min(kToleranceShare * request_.tolerance / unit, 1e-4);
  const double lost = induction::kRangeShare * tolerance;
  const double rounding = 4 * kEpsilon * largest * (8 + static_cast<double>(walk_.size()));
  const Jet value = unit * Recursion::solve(walk_, induction::likely_ranges(walk_, lost / largest),
                                            lost + rounding, pass, tolerance, request_.orders,
                                            request_.checkpoint);
  return is_call_ ? value.grown() : value;
}

bool DatedAsset::is_deterministic() const {
  return std::ranges::all_of(steps_, [](const Step& step) { return step.law.variance() < 1e-100; });
}

Jet DatedAsset::from_path(Interval range, double strike, bool counts) const {
  const auto inside = static_cast<std::size_t>(std::ranges::count_if(dates_, [&](double date) {
    const double price = request_.model.market.forward(date);
    return range.lower < price && price < range.upper;
  }));
  const auto times = static_cast<double>(counts ? inside : inside / dates_.size());
  return times * request_.european(request_.claim(), strike, 1 / std::max(times, 1.0));
}

}  // namespace saltus::equity
