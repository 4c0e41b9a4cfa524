#include "fourier/option_pricer.hpp"

#include <algorithm>
#include <cmath>

namespace saltus::fourier {

std::span<const Estimate> OptionPricer::time_values(levy::Law& law, const OptionSet& set) {
  results_.assign(set.options.size(), Estimate{});
  if (law.variance() == 0) return results_;
  const auto make_jobs = [&](auto indices, auto& jobs) { prepare(law, set, indices, jobs); };
  pricer_.run(law, std::cref(make_jobs), results_);
  for (Estimate& result : results_) result.value = std::max(result.value, 0.0);
  return results_;
}

void OptionPricer::prepare(const levy::Law& law, const OptionSet& set,
                           std::span<const std::size_t> indices, std::vector<Job>& jobs) {
  const std::size_t count = set.loadings.size();
  loadings_.resize(count);
  cumulants_.resize(count);
  cumulant_errors_.resize(count);
  for (std::size_t j = 0; j < count; ++j) loadings_.span().set(j, set.loadings[j]);
  law.cumulant(loadings_.view(), cumulants_.span());
  law.cumulant_error(loadings_.view(), cumulants_.view(), cumulant_errors_.data());

  builder_.reset(set.terms.size());
  const double deviation = std::sqrt(law.variance());
  for (const std::size_t index : indices) {
    const OptionSet::Option& option = set.options[index];
    terms_.resize(option.end_term - option.first_term);
    for (std::size_t k = 0; k < terms_.size(); ++k) {
      const auto [j, value] = set.terms[option.first_term + k];
      terms_[k] = {value, set.loadings[j], {cumulants_.view().re[j], cumulant_errors_[j]}};
    }
    if (!std::ranges::is_sorted(terms_, {}, &Term::loading))
      std::ranges::sort(terms_, {}, &Term::loading);
    const double spread = (terms_.back().loading - terms_.front().loading) * deviation;
    if (spread < kNegligibleSpread) {
      for (const Term& term : terms_) results_[index].error += std::abs(term.value) * spread;
    } else if (const auto payoff = builder_.build(terms_)) {
      jobs.push_back({*payoff, {option.tolerance}, index});
    }
  }
}

}  // namespace saltus::fourier
