#include "fourier/pricer.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "fourier/accuracy.hpp"
#include "fourier/contour_plan.hpp"

namespace saltus::fourier {
namespace {

// A deviation this small, relative to the terms, bounds the time value. Its contour would overflow.
constexpr double kNegligibleSpread = 1e-50;

// The error that another contour might reduce.
double own_error(const Integral& integral) { return integral.quadrature_error + integral.rounding; }

bool is_converged(const Integral& integral, double tolerance) {
  const double goal = allowed_error(tolerance, integral.time_value);
  return own_error(integral) <= goal * (1 - kLawShare);
}

}  // namespace

std::span<const Estimate> Pricer::time_values(levy::Law& law, const OptionSet& set) {
  constexpr int kMaxRounds = 12;
  results_.assign(set.options.size(), Estimate{});
  if (law.variance() == 0) return results_;
  pending_.resize(set.options.size());
  std::iota(pending_.begin(), pending_.end(), std::size_t{0});

  // Price everything; then sharpen the law, and price again what its error spoilt.
  for (int round = 0; round < kMaxRounds && !pending_.empty(); ++round) {
    prepare_jobs(law, set);
    pending_.clear();
    refinements_.clear();
    for (std::size_t leader = 0; leader < jobs_.size(); ++leader) {
      if (!jobs_[leader].done) run_group(law, leader);
    }
    bool improved = false;
    for (const auto& [point, excess] : refinements_) {
      improved |= law.refine(point.z, 0.2 * point.cumulant_error / excess);
    }
    if (!improved) break;
  }
  return results_;
}

void Pricer::prepare_jobs(const levy::Law& law, const OptionSet& set) {
  const std::size_t count = set.loadings.size();
  loadings_.resize(count);
  cumulants_.resize(count);
  cumulant_errors_.resize(count);
  for (std::size_t j = 0; j < count; ++j) loadings_.span().set(j, set.loadings[j]);
  law.cumulant(loadings_.view(), cumulants_.span());
  law.cumulant_error(loadings_.view(), cumulants_.view(), cumulant_errors_.data());

  builder_.reset(set.terms.size());
  jobs_.clear();
  jobs_.reserve(pending_.size());
  weakest_loading_ = {};
  for (const std::size_t index : pending_) {
    const OptionSet::Option& option = set.options[index];
    terms_.resize(option.end_term - option.first_term);
    for (std::size_t k = 0; k < terms_.size(); ++k) {
      const auto [j, value] = set.terms[option.first_term + k];
      terms_[k] = {value, set.loadings[j], {cumulants_.view().re[j], cumulant_errors_[j]}};
      if (cumulant_errors_[j] > weakest_loading_.cumulant_error) {
        weakest_loading_ = {set.loadings[j], cumulant_errors_[j]};
      }
    }
    const double spread =
        (terms_.back().loading - terms_.front().loading) * std::sqrt(law.variance());
    if (spread < kNegligibleSpread) {
      for (const Term& term : terms_) results_[index].error += std::abs(term.value) * spread;
    } else if (const auto payoff = builder_.build(terms_)) {
      jobs_.push_back({*payoff, option.tolerance, index});
    }
  }

  // A contour serves most if it clears the furthest pole, and is planned near the money.
  std::ranges::sort(jobs_, {}, [](const Job& job) {
    return std::tuple(-job.payoff.singular.upper, std::abs(job.payoff.distance), job.option);
  });
}

void Pricer::run_group(const levy::Law& law, std::size_t leader_index) {
  Job& leader = jobs_[leader_index];
  const auto integrate = [&](const ContourPlan& plan, const Contour& contour, const Job& job) {
    return trapezoid_.integrate(job.payoff, job.tolerance,
                                plan.expected_nodes(contour, job.payoff));
  };

  ContourPlan plan(law, leader.payoff, leader.tolerance, 1);
  if (plan.is_worthless()) {
    results_[leader.option] = {0, kSmallestValue};
    return;
  }
  group_.clear();
  for (Job& job : std::span(jobs_).subspan(leader_index + 1)) {
    if (!job.done && job.may_share && plan.admit(job.payoff, job.tolerance)) group_.push_back(&job);
  }

  Refinement refinement;
  Contour contour = plan.contour();
  trapezoid_.reset(law, contour);
  Integral best = integrate(plan, contour, leader);
  for (Job* job : group_) {
    const Integral integral = integrate(plan, contour, *job);
    if (is_converged(integral, job->tolerance)) {
      record(*job, integral, refinement);
    } else {
      job->may_share = false;
    }
  }

  // Failing that, a contour of its own, and then straighter ones: vertical lines always converge.
  for (const double boldness : {1.0, 0.4, 0.1}) {
    if (is_converged(best, leader.tolerance)) break;
    if (boldness == 1 && group_.empty()) continue;
    plan = ContourPlan(law, leader.payoff, leader.tolerance, boldness);
    contour = plan.contour();
    trapezoid_.reset(law, contour);
    const Integral integral = integrate(plan, contour, leader);
    if (own_error(integral) < own_error(best)) best = integral;
  }
  record(leader, best, refinement);
  if (refinement.excess > 1) refinements_.push_back(refinement);
}

void Pricer::record(Job& job, const Integral& integral, Refinement& refinement) {
  const double at_poles = integral.boundary_slope * job.payoff.boundary_law_error;
  const double law_error = integral.law_error + at_poles;
  const double error = own_error(integral) + law_error;
  results_[job.option] = {std::max(integral.time_value, 0.0),
                          std::isnan(error) ? kInfinity : error};
  job.done = true;

  const double goal = kLawShare * allowed_error(job.tolerance, integral.time_value);
  const double excess = law_error / std::max(goal, integral.rounding);
  if (excess > 1) pending_.push_back(job.option);
  if (excess > refinement.excess) {
    refinement = {at_poles > integral.law_error ? weakest_loading_ : integral.weak_point, excess};
  }
}

}  // namespace saltus::fourier
