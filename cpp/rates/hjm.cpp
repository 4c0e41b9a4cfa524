#include "rates/hjm.hpp"

#include <algorithm>
#include <cmath>

#include "common/errors.hpp"
#include "fourier/option_pricer.hpp"
#include "levy/integral_law.hpp"

namespace saltus::rates {
namespace {

using fourier::kBatchSize;

// The drift of a bond is theta(Sigma(s, T)), which must exist (proposition 2.2). The true strip is
// the condition; the symmetric bound of the thesis's assumption (EM) is far stricter.
void check_strip(const HjmModel& model, double horizon) {
  for (const auto& [process, period] : model.driver) {
    if (period.lower >= horizon) continue;
    const double needed = model.volatility.at(period.lower, horizon).bond;
    if (!(needed < 1e100)) {
      throw ParameterError(message("volatility: the bond volatility Sigma(", period.lower, ", ",
                                   horizon, ") = ", needed, " is too large to compute with"));
    }
    if (needed >= process.traits().strip.upper) {
      throw ParameterError(message(
          "driver: the bond maturing at ", horizon,
          " needs the exponential moment E exp(u L) at u = Sigma(", period.lower, ", ", horizon,
          ") = ", needed, ", but the driver's strip ends at ", process.traits().strip.upper,
          "; give the driver a lighter upper tail, or the volatility more mean reversion"));
    }
  }
}

std::vector<Valuation> intrinsic_values(const Book& book, std::span<const double> discounts) {
  std::vector<Valuation> valuations(book.positions());
  for (const Book::PlacedLeg& leg : book.legs()) {
    const auto linear = LinearValue::of(leg, discounts);
    for (std::size_t i = leg.first_position; i < leg.end_position; ++i) {
      const double strike = book.strikes()[i];
      const double forward = linear.at(strike);
      const double rounding = 2 * kEpsilon * (linear.gross + std::abs(strike * linear.per_strike));
      if (leg.is_option && forward < -rounding) continue;
      valuations[i].intrinsic += leg.is_option ? std::max(forward, 0.0) : forward;
      valuations[i].error += rounding;
    }
  }
  return valuations;
}

class TimeValues {
 public:
  TimeValues(const HjmModel& model, const Book& book, std::span<const double> discounts,
             const Checkpoint& checkpoint)
      : model_(model), book_(book), discounts_(discounts), pricer_(checkpoint) {}

  void add(const Book::Expiry& expiry, double tolerance, std::span<Valuation> valuations) {
    const levy::IntegralLaw::Sampler sampler = [&](double s) {
      const auto [bond, persistence] = model_.volatility.at(s, expiry.time);
      return levy::Integrands{.tilt = bond, .exposure = persistence};
    };
    law_.clear();
    for (const auto& [process, period] : model_.driver) {
      law_.add(process, {period.lower, std::min(period.upper, expiry.time)}, sampler);
    }
    set_.loadings.resize(expiry.dates.size());
    for (std::size_t j = 0; j < expiry.dates.size(); ++j) {
      set_.loadings[j] = model_.volatility.at(expiry.time, book_.dates()[expiry.dates[j]]).bond;
    }

    for (const std::size_t index : expiry.legs) {
      const Book::PlacedLeg& leg = book_.legs()[index];
      for (std::size_t position = leg.first_position; position < leg.end_position; ++position) {
        queue(expiry, leg, position, tolerance / static_cast<double>(leg.options_in_contract));
        if (positions_.size() == kBatchSize) flush(valuations);
      }
    }
    flush(valuations);
  }

 private:
  void queue(const Book::Expiry& expiry, const Book::PlacedLeg& leg, std::size_t position,
             double tolerance) {
    const std::size_t first_term = set_.terms.size();
    set_.terms.resize(first_term + leg.flows.size());
    auto loading = expiry.dates.begin();
    for (std::size_t j = 0; const auto& [date, amount, per_strike] : leg.flows) {
      if (*loading != date) loading = std::lower_bound(loading, expiry.dates.end(), date);
      set_.terms[first_term + j++] = {
          static_cast<std::size_t>(loading++ - expiry.dates.begin()),
          (amount + book_.strikes()[position] * per_strike) * discounts_[date]};
    }
    set_.options.push_back({first_term, set_.terms.size(), tolerance});
    positions_.push_back(position);
  }

  void flush(std::span<Valuation> valuations) {
    if (positions_.empty()) return;
    const auto estimates = pricer_.time_values(law_, set_);
    for (std::size_t i = 0; i < estimates.size(); ++i) {
      Valuation& valuation = valuations[positions_[i]];
      valuation.add_time_value(estimates[i]);
    }
    set_.terms.clear();
    set_.options.clear();
    positions_.clear();
  }

  const HjmModel& model_;
  const Book& book_;
  std::span<const double> discounts_;
  levy::IntegralLaw law_;
  fourier::OptionSet set_;
  fourier::OptionPricer pricer_;
  std::vector<std::size_t> positions_;
};

}  // namespace

std::vector<Valuation> value(const HjmModel& model, const Book& book, double tolerance,
                             const Checkpoint& checkpoint) {
  const std::vector<double> discounts = book.discounts(model.curve);
  check_strip(model, book.horizon());
  std::vector<Valuation> valuations = intrinsic_values(book, discounts);
  TimeValues time_values(model, book, discounts, checkpoint);
  for (const Book::Expiry& expiry : book.expiries()) time_values.add(expiry, tolerance, valuations);
  return valuations;
}

}  // namespace saltus::rates
