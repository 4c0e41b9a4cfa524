#include "equity/simulation.hpp"

#include <algorithm>
#include <cmath>

#include "common/errors.hpp"

namespace saltus::equity {
namespace {

using simulation::Grid;
using simulation::Program;
using simulation::Slot;

class AssetPaths {
 public:
  AssetPaths(const Model& model, std::vector<double> knots, double longest_step,
             const Checkpoint& checkpoint)
      : market_(model.market),
        grid_(with_breaks(model, std::move(knots)), longest_step),
        martingale_{program.add_sum(0, {})} {
    static constexpr double kOne[] = {1};
    for (std::size_t k = 0;
         const Slot increment : program.add_increments(model.driver, grid_, checkpoint)) {
      const double drift = -simulation::compensator(model.driver, grid_, kOne, k++);
      martingale_.push_back(program.add_sum(drift, {{martingale_.back(), 1}, {increment, 1}}));
    }
  }

  // The slot of the logarithm of what is observed.
  Slot observe(const Fixing& fixing) {
    std::vector<Program::Part> parts;
    for (const double time : fixing.observations) {
      parts.push_back({martingale_[grid_.steps_until(time)],
                       1 / static_cast<double>(fixing.observations.size())});
    }
    for (std::size_t k = 0; fixing.observations.empty() && k < grid_.steps_until(fixing.expiry);
         ++k) {
      const double weight = grid_.step(k).width() / fixing.expiry / 2;
      parts.insert(parts.end(), {{martingale_[k], weight}, {martingale_[k + 1], weight}});
    }
    return program.add_sum(std::log(market_.spot) + market_.mean_log_forward(fixing), parts);
  }

  Program program;

 private:
  static std::vector<double> with_breaks(const Model& model, std::vector<double> knots) {
    Grid::add_breaks(model.driver, knots);
    return knots;
  }

  const Market& market_;
  Grid grid_;
  std::vector<Slot> martingale_;  // log(S / forward) at each time of the grid
};

// The dates on which a contract watches the asset.
std::span<const double> watched_dates(const Contract& contract) {
  if (contract.is_european()) return {};
  if (const auto* count = std::get_if<Count>(&contract.feature)) return count->dates;
  const auto* knock = std::get_if<Knock>(&contract.feature);
  if (knock && !knock->dates.empty()) return knock->dates;
  throw UnsupportedProductError(
      "monte_carlo cannot watch the asset continuously, and time steps would bias the price; the "
      "model's price() does, or use its simulate()");
}

// How many times the claim is paid. `watched` are the slots of the logarithms of the asset.
double multiplier(const Contract& contract, double spot, std::span<const Slot> watched,
                  const simulation::Path& path) {
  const auto dates_inside = [&](Interval prices) {
    const Interval range{std::log(prices.lower), std::log(prices.upper)};
    return static_cast<std::size_t>(std::ranges::count_if(
        watched, [&](Slot slot) { return range.lower < path[slot] && path[slot] < range.upper; }));
  };
  if (const auto* count = std::get_if<Count>(&contract.feature)) {
    return count->so_far + static_cast<double>(dates_inside(count->range));
  }
  const auto* knock = std::get_if<Knock>(&contract.feature);
  if (!knock) return 1;
  const bool is_hit = (knock->observes_today && knock->is_hit(spot)) ||
                      dates_inside(knock->alive()) < watched.size();
  return is_hit == knock->is_in ? 1 : 0;
}

}  // namespace

std::vector<simulation::Average> monte_carlo(const Model& model, const Book& book,
                                             const simulation::Settings& settings,
                                             const Checkpoint& checkpoint) {
  std::vector<double> knots;
  double longest_step = kInfinity;
  for (const Contract& contract : book.contracts()) {
    if (contract.claims.front().shape == fourier::Shape::kGiven) {
      throw UnsupportedProductError(
          "monte_carlo cannot price a payoff given by its transform; the model's price() does, or "
          "use its simulate()");
    }
    Underlying(model, contract.fixing).moment(contract.claims.front().degree());  // must exist
    const auto& [expiry, observations] = contract.fixing;
    knots.insert(knots.end(), observations.begin(), observations.end());
    std::ranges::copy(watched_dates(contract), std::back_inserter(knots));
    if (observations.empty()) {
      knots.push_back(expiry);
      // However short the average, it needs as many steps as a year's.
      longest_step = std::min(longest_step, std::min(expiry, 1.0) / settings.steps_per_year);
    }
  }
  AssetPaths paths(model, std::move(knots), longest_step, checkpoint);
  struct Observed {
    Slot slot;
    double discount;
    std::vector<Slot> watched{};
  };
  std::vector<Observed> observed;
  for (const Contract& contract : book.contracts()) {
    observed.push_back(
        {paths.observe(contract.fixing), model.market.rate.discount(contract.fixing.expiry)});
    for (const double date : watched_dates(contract)) {
      observed.back().watched.push_back(paths.observe({date, {date}}));
    }
  }

  const auto payoff = [&](const simulation::Path& path, std::span<double> values) {
    for (std::size_t k = 0; const Contract& contract : book.contracts()) {
      const auto& [slot, discount, watched] = observed[k++];
      const double weight = discount * multiplier(contract, model.market.spot, watched, path);
      const double value = contract.fixing.expiry > 0 ? std::exp(path[slot]) : model.market.spot;
      for (const Claim& claim : contract.claims) {
        for (std::size_t i = contract.first_position; const double level : claim.levels)
          values[i++] += weight * claim.pays(value, level);
      }
    }
  };
  return simulation::average(paths.program, payoff, book.positions(), settings, checkpoint);
}

void simulate(const Model& model, std::span<const double> times,
              const simulation::Settings& settings, std::span<double> output,
              const Checkpoint& checkpoint) {
  AssetPaths paths(model, {times.begin(), times.end()}, kInfinity, checkpoint);
  std::vector<Slot> slots;
  for (const double time : times) slots.push_back(paths.observe({time, {time}}));
  simulation::record(paths.program, slots, settings, output, checkpoint);
}

}  // namespace saltus::equity
