#include "multi/simulation.hpp"

#include <cmath>

namespace saltus::multi {
namespace {

using simulation::Lanes;
using simulation::Slot;

// The time that passes on the clock in one step, and the integral of sqrt(v) dW over it.
struct Tick {
  double time;
  double shock = 0;
};

// Moves the variance on, matching its next mean and variance. Nothing is divided by sigma.
class VarianceStep {
 public:
  VarianceStep(const levy::SquareRootFactor& factor, double length)
      : factor_(factor),
        length_(length),
        kept_(std::exp(-factor.kappa * length)),
        memory_(factor.kappa > 0 ? -std::expm1(-factor.kappa * length) / factor.kappa : length) {}

  Tick operator()(double normal, double& v) const {
    const double theta = factor_.theta, mean = theta + (v - theta) * kept_;
    const double spread = std::sqrt(memory_ * (v * kept_ + theta * (1 - kept_) / 2));
    const double deviation = factor_.sigma * spread, psi = deviation * deviation / (mean * mean);
    double surprise = normal;  // of unit variance
    if (psi > 1.5) {
      const double alive = 2 / (psi + 1), tail = std::erfc(normal / std::numbers::sqrt2) / 2;
      surprise = ((tail < alive ? mean / alive * std::log(alive / tail) : 0) - mean) / deviation;
    } else if (psi > 1e-12) {
      const double inverse = 2 / psi, squared = inverse - 1 + std::sqrt(inverse * (inverse - 1));
      surprise = (2 * std::sqrt(squared) * normal + normal * normal - 1) * mean /
                 ((1 + squared) * deviation);
    }
    const double expected_time = theta * length_ + (v - theta) * memory_;
    v = std::max(mean + deviation * surprise, 0.0);
    return {std::max(expected_time + length_ * deviation * surprise / 2, 0.0),
            (1 + factor_.kappa * length_ / 2) * spread * surprise};
  }

 private:
  levy::SquareRootFactor factor_;
  double length_;
  double kept_;
  double memory_;  // the integral of what is kept
};

// The generalised inverse Gaussian clock, as a process.
levy::Process clock_process(const Model& model) {
  const Clock clock(model, 1);
  const auto cumulant = [clock](const ComplexView& w, const ComplexSpan& values) {
    for (std::size_t i = 0; i < w.size; ++i) values.set(i, w[i]);
    clock.cumulant(values, values);
  };
  const levy::Traits& traits = model.mixture->traits();
  const double edge = traits.strip.upper * traits.strip.upper / 2, step = edge / 10;
  ComplexBlock<2> w{{-step, step}}, values;
  cumulant(w.span(), values.span());
  return {cumulant,
          {.strip = {-kInfinity, edge},
           .variance = (values.re[0] + values.re[1]) / (step * step),
           .rounding = traits.rounding}};
}

class AssetPaths {
 public:
  AssetPaths(const Model& model, std::vector<double> times, double steps_per_year,
             const Checkpoint& checkpoint)
      : model_(model), grid_(std::move(times), model.variance ? 1 / steps_per_year : kInfinity) {
    const std::size_t n = model.assets();
    for (std::size_t i = 0; i < n + model.variance.has_value(); ++i) {
      noises_.push_back(program.add_increments({&brownian_, 1}, grid_, checkpoint));
    }
    if (model.mixture) {
      clock_.emplace(levy::Piece{clock_process(model), {0, kInfinity}});
      noises_.push_back(program.add_increments({&*clock_, 1}, grid_, checkpoint));
    }
    for (std::size_t i = 0; i < n; ++i) compensators_.push_back(Clock(model, 1).compensator(i));
    first_ = program.slots();
    for (std::size_t i = 0; i < n * grid_.times().size(); ++i) program.add_blank();
    program.add_stage([this](std::span<Lanes> slots) { evolve(slots); },
                      grid_.steps() * (n * n + 30));
  }

  // The slot of the logarithm of an asset's price, at one of the times.
  Slot observe(std::size_t asset, double time) {
    const double forward = model_.prepaid(asset, time) / model_.rate.discount(time);
    return program.add_sum(std::log(forward), {{state(grid_.steps_until(time), asset), 1}});
  }

  simulation::Program program;

 private:
  // log(S / forward).
  Slot state(std::size_t steps, std::size_t asset) const {
    return first_ + steps * model_.assets() + asset;
  }

  void evolve(std::span<Lanes> slots) const {
    const std::size_t n = model_.assets();
    const levy::SquareRootFactor factor = model_.variance.value_or(levy::SquareRootFactor{});
    Lanes variances;
    variances.fill(factor.y0);
    for (std::size_t i = 0; i < n; ++i) slots[state(0, i)].fill(0);
    for (std::size_t k = 0; k < grid_.steps(); ++k) {
      const double length = grid_.step(k).width(), scale = 1 / std::sqrt(length);
      const VarianceStep step_variance(factor, length);
      for (std::size_t lane = 0; lane < simulation::kLanes; ++lane) {
        const auto noise = [&](std::size_t i) { return slots[noises_[i][k]][lane]; };
        const Tick tick = model_.variance ? step_variance(scale * noise(n), variances[lane])
                                          : Tick{model_.mixture ? std::max(noise(n), 0.0) : length};
        const double deviation = scale * std::sqrt(tick.time);
        for (std::size_t i = 0; i < n; ++i) {
          double move = model_.linear[i] * tick.time + model_.leverages[i] * tick.shock -
                        compensators_[i] * length;
          for (std::size_t j = 0; j < n; ++j)
            move += deviation * model_.loadings[i * n + j] * noise(j);
          slots[state(k + 1, i)][lane] = slots[state(k, i)][lane] + move;
        }
      }
    }
  }

  const Model& model_;
  simulation::Grid grid_;
  levy::Piece brownian_{{"Brownian", std::array{1.0}}, {0, kInfinity}};
  std::optional<levy::Piece> clock_;
  std::vector<std::vector<Slot>> noises_;  // for each asset and then for the clock, at each step
  std::vector<double> compensators_;       // per year
  Slot first_ = 0;
};

}  // namespace

std::vector<simulation::Average> monte_carlo(const Model& model,
                                             std::span<const Contract> contracts,
                                             const simulation::Settings& settings,
                                             const Checkpoint& checkpoint) {
  std::vector<double> expiries, discounts;
  std::size_t positions = 0;
  for (const Contract& contract : contracts) {
    expiries.push_back(contract.expiry);
    discounts.push_back(model.rate.discount(contract.expiry));
    positions += contract.strikes.size();
  }
  AssetPaths paths(model, expiries, settings.steps_per_year, checkpoint);
  std::vector<Slot> slots;
  for (const double expiry : expiries) {
    for (std::size_t i = 0; i < model.assets(); ++i) slots.push_back(paths.observe(i, expiry));
  }
  const auto payoff = [&](const simulation::Path& path, std::span<double> values) {
    std::vector<double> prices(model.assets());
    auto slot = slots.begin();
    auto value = values.begin();
    for (std::size_t k = 0; const Contract& contract : contracts) {
      for (double& price : prices) price = std::exp(path[*slot++]);
      const double underlying = contract.underlying(prices), discount = discounts[k++];
      for (const double strike : contract.strikes) {
        *value++ += discount * std::max(contract.sign() * (underlying - strike), 0.0);
      }
    }
  };
  return simulation::average(paths.program, payoff, positions, settings, checkpoint);
}

void simulate(const Model& model, std::span<const double> times,
              const simulation::Settings& settings, std::span<double> output,
              const Checkpoint& checkpoint) {
  AssetPaths paths(model, {times.begin(), times.end()}, settings.steps_per_year, checkpoint);
  std::vector<Slot> slots;
  for (const double time : times) {
    for (std::size_t i = 0; i < model.assets(); ++i) slots.push_back(paths.observe(i, time));
  }
  simulation::record(paths.program, slots, settings, output, checkpoint);
}

}  // namespace saltus::multi
