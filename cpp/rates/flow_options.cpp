#include "rates/flow_options.hpp"

#include <algorithm>
#include <cmath>

#include "common/ranges.hpp"
#include "fourier/option_pricer.hpp"
#include "rates/loadings.hpp"

namespace saltus::rates {
namespace {

class TimeValues {
 public:
  TimeValues(const Model& model, const Book& book, const Discounts& discounts, double tolerance,
             std::span<Valuation> valuations, const Checkpoint& checkpoint)
      : model_(model),
        book_(book),
        discounts_(discounts),
        tolerance_(tolerance),
        valuations_(valuations),
        pricer_(checkpoint) {}

  void add_markov(const Book::Expiry& expiry, const levy::Volatility& volatility) {
    const levy::IntegralLaw::Sampler sampler = [&](double s) {
      const auto [bond, persistence] = volatility.at(s, expiry.time);
      return levy::Integrands{.tilt = bond, .exposure = persistence};
    };
    markov_law_.clear();
    for (const auto& [process, period] : model_.factors.front().driver) {
      markov_law_.add(process, overlap(period, {0, expiry.time}), sampler);
    }
    set_.loadings.resize(expiry.dates.size());
    for (std::size_t j = 0; j < expiry.dates.size(); ++j) {
      set_.loadings[j] = volatility.at(expiry.time, book_.dates()[expiry.dates[j]]).bond;
    }
    add(markov_law_, expiry.legs, expiry.dates);
  }

  void add_general(const Book::Expiry& expiry) {
    const auto dates_of = [&](std::size_t leg) {
      std::vector<std::size_t> dates;
      for (const Book::Flow& flow : book_.legs()[leg].flows) dates.push_back(flow.date);
      return dates;
    };
    for_each_run(std::span(expiry.legs), dates_of, [&](std::span<const std::size_t> alike) {
      const std::vector<std::size_t> dates = dates_of(alike.front());
      std::vector<double> times;
      for (const std::size_t date : dates) times.push_back(book_.dates()[date]);
      set_.loadings.resize(times.size());
      const double reference = find_loadings(model_, times, set_.loadings);
      const auto sampler = [t = expiry.time, reference](const BondVolatility& volatility,
                                                        double s) {
        return levy::Integrands{.tilt = volatility.at(s, t),
                                .exposure = volatility.between(s, t, reference)};
      };
      const auto [least, most] = std::ranges::minmax(set_.loadings);
      add(general_law_.build(model_, {expiry.time}, sampler, {least, most}), alike, dates);
    });
  }

 private:
  // `dates` are those of the loadings.
  void add(levy::Law& law, std::span<const std::size_t> legs, std::span<const std::size_t> dates) {
    for (const std::size_t index : legs) {
      const Book::PlacedLeg& leg = book_.legs()[index];
      for (std::size_t position = leg.positions.first; position < leg.positions.end; ++position) {
        queue(leg, position, dates);
        if (positions_.size() == fourier::kBatchSize) flush(law);
      }
    }
    flush(law);
  }

  void queue(const Book::PlacedLeg& leg, std::size_t position, std::span<const std::size_t> dates) {
    const std::size_t first_term = set_.terms.size();
    set_.terms.resize(first_term + leg.flows.size());
    auto loading = dates.begin();
    for (std::size_t j = first_term; const Book::Flow& flow : leg.flows) {
      if (*loading != flow.date) loading = std::lower_bound(loading, dates.end(), flow.date);
      set_.terms[j++] = {static_cast<std::size_t>(loading++ - dates.begin()),
                         discounts_.of(flow).at(book_.strikes()[position])};
    }
    set_.options.push_back(
        {first_term, set_.terms.size(), tolerance_ * leg.positions.tolerance_share});
    positions_.push_back(position);
  }

  void flush(levy::Law& law) {
    if (positions_.empty()) return;
    const auto estimates = pricer_.time_values(law, set_);
    for (std::size_t i = 0; i < estimates.size(); ++i)
      valuations_[positions_[i]].add_time_value(estimates[i]);
    set_.terms.clear();
    set_.options.clear();
    positions_.clear();
  }

  const Model& model_;
  const Book& book_;
  const Discounts& discounts_;
  double tolerance_;
  std::span<Valuation> valuations_;
  levy::IntegralLaw markov_law_;
  FactorLaw general_law_;
  fourier::OptionSet set_;
  fourier::OptionPricer pricer_;
  std::vector<std::size_t> positions_;
};

}  // namespace

void add_flow_options(const Model& model, const Book& book, const Discounts& discounts,
                      double tolerance, std::span<Valuation> valuations,
                      const Checkpoint& checkpoint) {
  TimeValues time_values(model, book, discounts, tolerance, valuations, checkpoint);
  const auto* markov =
      model.factors.size() == 1 ? model.factors[0].volatility.closed_form() : nullptr;
  for (const Book::Expiry& expiry : book.expiries()) {
    markov ? time_values.add_markov(expiry, *markov) : time_values.add_general(expiry);
  }
}

}  // namespace saltus::rates
