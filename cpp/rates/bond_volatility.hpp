// Sigma(s, T): the exposure at time s to one factor of the logarithm of a payment at T, deflated.
#pragma once

#include <functional>
#include <span>
#include <variant>
#include <vector>

#include "levy/volatility.hpp"

namespace saltus::rates {

// A user's forward-rate volatility, as its integral over maturities from `from` >= s to `to`.
struct GivenVolatility {
  std::function<double(double s, double from, double to)> integral;
  std::vector<double> breaks;
};

// The forward price model as a term structure model (Kluge 2005, section 3.1.1). The deflator is
// the last bond, so Sigma(s, T_i) is the sum of the volatilities of the rates from i on that have
// not fixed by s.
struct TenorVolatility {
  std::vector<double> tenor;
  // For the rates that fix at tenor[1], tenor[2] and so on: the sums of constants from each on, and
  // then zero; or else a function of time that sums those from `first` to before `end`.
  std::vector<double> tail_sums;
  std::function<double(double s, std::size_t first, std::size_t end)> sum;
};

class BondVolatility {
 public:
  using Form = std::variant<levy::Volatility, GivenVolatility, TenorVolatility>;

  explicit BondVolatility(Form form) : form_(std::move(form)) {}

  double at(double s, double maturity) const;

  // Sigma(s, to) - Sigma(s, from), without cancellation.
  double between(double s, double from, double to) const;

  // The times at which it may jump.
  std::span<const double> breaks() const;
  bool is_constant_between_breaks() const;
  bool is_users_function() const { return !closed_form() && !is_constant_between_breaks(); }

  // Knots from 0 to `horizon`: its breaks, and for functions that nobody has scanned, enough more
  // that a rule on each stretch sees features a few days long.
  void add_knots(double horizon, std::vector<double>& knots) const;

  // Null unless it is one of the closed forms, which factorise.
  const levy::Volatility* closed_form() const { return std::get_if<levy::Volatility>(&form_); }

 private:
  Form form_;
};

}  // namespace saltus::rates
