#include "rates/bond_volatility.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/errors.hpp"

namespace saltus::rates {
namespace {

// In years: dates built in different ways may differ by rounding.
constexpr double kTenorSlack = 1e-9;

std::size_t position_on(std::span<const double> tenor, double date) {
  const auto found = std::ranges::lower_bound(tenor, date - kTenorSlack);
  if (found == tenor.end() || *found > date + kTenorSlack) {
    throw ParameterError(message("the date ", date,
                                 " is off the model's tenor, which runs from 0 to ", tenor.back(),
                                 "; add it to the tenor, or use LevyHJM, which knows every date"));
  }
  return static_cast<std::size_t>(found - tenor.begin());
}

double sum_of_live_rates(const TenorVolatility& form, double s, double from, double to) {
  const auto first_live =
      static_cast<std::size_t>(std::ranges::upper_bound(form.tenor, s) - form.tenor.begin());
  const std::size_t first = std::max(first_live, position_on(form.tenor, from));
  const std::size_t end = position_on(form.tenor, to);
  if (first >= end) return 0;
  if (form.sum) return form.sum(s, first - 1, end - 1);
  const auto rates = std::span(form.constants).subspan(first - 1, end - first);
  return std::accumulate(rates.begin(), rates.end(), 0.0);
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

bool BondVolatility::is_constant_between_breaks() const {
  const auto* tenor = std::get_if<TenorVolatility>(&form_);
  return tenor && !tenor->sum;
}

}  // namespace saltus::rates
