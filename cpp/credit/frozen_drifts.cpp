#include "credit/frozen_drifts.hpp"

#include <algorithm>
#include <cmath>

namespace saltus::credit {
namespace {

using Kind = Flow::Kind;

// Lemma 4.16, given the relative changes in the means of the period's rate and intensity.
double value_with(const libor::Model& model, const Flow& flow, double rate_change,
                  double intensity_change) {
  const double riskless = model.rates.discounts[flow.date];
  if (flow.kind == Kind::kRiskless) return riskless;
  const double risky = riskless * model.intensities.discounts[flow.date];
  if (flow.kind == Kind::kSurvival) return risky;
  const double interest = model.rates.interest[flow.date - 1];
  const double hazard = model.intensities.interest[flow.date - 1];
  if (flow.kind == Kind::kDefault) return risky * hazard * (1 + intensity_change);
  if (flow.kind == Kind::kInterestIfSurvival) return risky * interest * (1 + rate_change);
  // The defaultable rate is a martingale, which leaves this for the product of the two.
  return risky * (interest * hazard - interest * rate_change - hazard * intensity_change);
}

}  // namespace

FrozenDrifts::FrozenDrifts(const libor::Model& model, const libor::Mesh& mesh, std::size_t order,
                           libor::Generators& generators, const Checkpoint& checkpoint)
    : model_(model), integrals_(model.periods(), std::vector<Integrals>(model.periods())) {
  const auto& v = model.rates.weights;
  const auto& y = model.intensities.weights;
  std::vector<double> rate_drifts(v.size()), scratch(v.size());
  generators.clear();
  for (const libor::Slice& slice : mesh.until(model.periods())) {
    checkpoint();
    const std::size_t first = slice.period + 1;
    const libor::Generator& generator = generators.of(slice, order);
    std::vector<Integrals>& row = integrals_[first];
    std::ranges::fill(rate_drifts, 0);
    libor::add_rate_drifts(generator, first, v, rate_drifts);
    double gamma = 0;
    for (std::size_t k = first; k < v.size(); ++k) {
      gamma = std::max(gamma, slice.loadings->intensities[k]);
      row[k].rate += slice.length * rate_drifts[k];
      row[k].variance += slice.length * gamma * gamma * slice.process->traits().variance;
    }
    const auto add = [&](std::size_t k, const libor::IntensityTerms<double>& terms) {
      const double push = slice.length * v[k] / y[k] * terms.earlier;
      row[k].intensity += push - slice.length * terms.own;
      row[k].mean_intensity += push;
      row[k].mean_rate -= slice.length * terms.together;
    };
    libor::add_intensity_terms(generator, first, v, y, scratch, add);
    if (!model.factors[slice.factor].is_constant()) generators.clear();
  }
  for (std::size_t date = 1; date < integrals_.size(); ++date) {
    for (std::size_t k = 0; k < v.size(); ++k) {
      const auto [rate, intensity, mean_rate, mean_intensity, variance] = integrals_[date - 1][k];
      Integrals& sum = integrals_[date][k];
      sum = {sum.rate + rate, sum.intensity + intensity, sum.mean_rate + mean_rate,
             sum.mean_intensity + mean_intensity, sum.variance + variance};
    }
  }
}

const FrozenDrifts::Integrals& FrozenDrifts::until(std::size_t date, std::size_t k) const {
  return integrals_[std::min(date, k)][k];
}

double FrozenDrifts::intensity_growth(std::size_t date, std::size_t k) const {
  return std::exp(until(k, k).mean_intensity - until(date, k).mean_intensity);
}

double FrozenDrifts::value(const Flow& flow) const {
  if (flow.kind < Kind::kDefault) return value_with(model_, flow, 0, 0);
  const Integrals& whole = until(flow.date, flow.date - 1);
  return value_with(model_, flow, std::expm1(whole.mean_rate), std::expm1(whole.mean_intensity));
}

double FrozenDrifts::gap(const Flow& flow) const {
  if (flow.kind < Kind::kDefault) return 0;
  const Integrals& whole = until(flow.date, flow.date - 1);
  const double share = std::min(whole.variance / 12 + whole.mean_intensity / 4, 1.0);
  return share * std::abs(value(flow) - value_with(model_, flow, 0, 0));
}

}  // namespace saltus::credit
