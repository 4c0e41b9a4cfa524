#include "rates/bond_volatility.hpp"

#include <algorithm>
#include <cmath>

#include "rates/tenor.hpp"

namespace saltus::rates {
namespace {

double sum_of_live_rates(const TenorVolatility& form, double s, double from, double to) {
  const auto first_live =
      static_cast<std::size_t>(std::ranges::upper_bound(form.tenor, s) - form.tenor.begin());
  const std::size_t first = std::max(first_live, position_on(form.tenor, from));
  const std::size_t end = position_on(form.tenor, to);
  if (first >= end) return 0;
  if (form.sum) return form.sum(s, first - 1, end - 1);
  return form.tail_sums.at(first - 1) - form.tail_sums.at(end - 1);
}

}  // namespace

double BondVolatility::at(double s, double maturity) const {
  const auto* tenor = std::get_if<TenorVolatility>(&form_);
  return tenor ? sum_of_live_rates(*tenor, s, maturity, tenor->tenor.back())
               : between(s, s, maturity);
}

double BondVolatility::between(double s, double from, double to) const {
  if (const auto* tenor = std::get_if<TenorVolatility>(&form_))
    return -sum_of_live_rates(*tenor, s, from, to);
  from = std::max(from, s);
  if (to <= from) return 0;
  if (const auto* form = closed_form())
    return form->at(s, from).persistence * form->at(from, to).bond;
  return std::get<GivenVolatility>(form_).integral(s, from, to);
}

std::span<const double> BondVolatility::breaks() const {
  if (const auto* tenor = std::get_if<TenorVolatility>(&form_)) return tenor->tenor;
  if (const auto* given = std::get_if<GivenVolatility>(&form_)) return given->breaks;
  return {};
}

void BondVolatility::add_knots(double horizon, std::vector<double>& knots) const {
  constexpr double kStretch = 1.0 / 16;
  knots.insert(knots.end(), {0, horizon});
  knots.insert(knots.end(), breaks().begin(), std::ranges::lower_bound(breaks(), horizon));
  if (!is_users_function() || !std::holds_alternative<TenorVolatility>(form_)) return;
  for (double time = kStretch; time < horizon; time += kStretch) knots.push_back(time);
}

bool BondVolatility::is_constant_between_breaks() const {
  const auto* tenor = std::get_if<TenorVolatility>(&form_);
  return tenor && !tenor->sum;
}

}  // namespace saltus::rates
