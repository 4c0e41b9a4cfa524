#include "rates/flow_options.hpp"

#include <algorithm>
#include <cmath>

#include "common/ranges.hpp"
#include "common/recycled.hpp"
#include "fourier/option_pricer.hpp"
#include "rates/loadings.hpp"

namespace saltus::rates {
namespace {

struct Workspace {
  levy::IntegralLaw markov_law;
  fourier::OptionSet set;
  fourier::OptionPricer pricer;
  std::vector<std::size_t> positions;
};

class TimeValues {
 public:
  TimeValues(const Model& model, const Book& book, const Discounts& discounts, double tolerance,
             std::span<Valuation> valuations, const Checkpoint& checkpoint)
      : model_(model),
        book_(book),
        discounts_(discounts),
        tolerance_(tolerance),
        valuations_(valuations) {
    work_->pricer.watch(checkpoint);
  }

  void add_markov(const Book::Expiry& expiry, const levy::Volatility& volatility) {
    const levy::IntegralLaw::Sampler sampler = [&](double s) {
      const auto [bond, persistence] = volatility.at(s, expiry.time);
      return levy::Integrands{.tilt = bond, .exposure = persistence};
    };
    work_->markov_law.clear();
    for (const auto& [process, period] : model_.factors.front().driver) {
      work_->markov_law.add(process, overlap(period, {0, expiry.time}), sampler);
    }
    work_->set.loadings.resize(expiry.dates.size());
    for (std::size_t j = 0; j < expiry.dates.size(); ++j) {
      work_->set.loadings[j] = volatility.at(expiry.time, book_.dates()[expiry.dates[j]]).bond;
    }
    add(work_->markov_law, expiry.legs, expiry.dates);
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
      work_->set.loadings.resize(times.size());
      const double reference = find_loadings(model_, times, work_->set.loadings);
      const auto sampler = [t = expiry.time, reference](const BondVolatility& volatility,
                                                        double s) {
        return levy::Integrands{.tilt = volatility.at(s, t),
                                .exposure = volatility.between(s, t, reference)};
      };
      const auto [least, most] = std::ranges::minmax(work_->set.loadings);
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
        if (work_->positions.size() == fourier::kBatchSize) flush(law);
      }
    }
    flush(law);
  }

  void queue(const Book::PlacedLeg& leg, std::size_t position, std::span<const std::size_t> dates) {
    const std::size_t first_term = work_->set.terms.size();
    work_->set.terms.resize(first_term + leg.flows.size());
    auto loading = dates.begin();
    for (std::size_t j = first_term; const Book::Flow& flow : leg.flows) {
      if (*loading != flow.date) loading = std::lower_bound(loading, dates.end(), flow.date);
      work_->set.terms[j++] = {static_cast<std::size_t>(loading++ - dates.begin()),
                               discounts_.of(flow).at(book_.strikes()[position])};
    }
    work_->set.options.push_back(
        {first_term, work_->set.terms.size(), tolerance_ * leg.positions.tolerance_share});
    work_->positions.push_back(position);
  }

  void flush(levy::Law& law) {
    if (work_->positions.empty()) return;
    const auto estimates = work_->pricer.time_values(law, work_->set);
    for (std::size_t i = 0; i < estimates.size(); ++i)
      valuations_[work_->positions[i]].add_time_value(estimates[i]);
    work_->set.terms.clear();
    work_->set.options.clear();
    work_->positions.clear();
  }

  const Model& model_;
  const Book& book_;
  const Discounts& discounts_;
  double tolerance_;
  std::span<Valuation> valuations_;
  FactorLaw general_law_;
  Recycled<Workspace> work_;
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
