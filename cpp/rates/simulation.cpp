#include "rates/simulation.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "rates/forwards.hpp"

namespace saltus::rates {
namespace {

using simulation::Path;
using simulation::Program;
using simulation::Slot;

double last_fixing(const Growth& growth) {
  double last = growth.funding < growth.payment ? growth.funding : 0;
  for (const Chain& chain : growth.chains) last = std::max(last, chain.fixings.back());
  return last;
}

// Over a compounded period the exposure fades to nothing. However short, it needs a quarter's
// steps.
void add_fading_period(Interval period, double steps_per_year, std::vector<double>& knots) {
  const double steps = period.width() < 0.24 ? std::ceil(std::min(steps_per_year / 4, 1e4)) : 1;
  for (double k = 0; k < steps; ++k)
    knots.push_back(std::lerp(period.lower, period.upper, k / steps));
}

std::vector<double> knots_of(const Book& book, double steps_per_year) {
  std::vector<double> knots;
  for (const Book::PlacedLeg& leg : book.legs()) knots.push_back(book.start_of(leg));
  for (const Book::PlacedChoice& choice : book.choices()) {
    for (const Book::PlacedLeg& right : choice.rights) knots.push_back(book.start_of(right));
  }
  for (const auto& claim : book.swap_rate_claims()) knots.push_back(book.start_of(claim.swap));
  for (const Observation& observation : book.observations()) {
    if (observation.reset >= 0) knots.push_back(observation.reset);
    if (observation.growth.funding < observation.growth.payment)
      knots.push_back(observation.growth.funding);
    for (const auto& [times, fixings, power] : observation.growth.chains) {
      for (std::size_t i = 0; i < fixings.size(); ++i) {
        knots.push_back(fixings[i]);
        if (times[i] < fixings[i]) add_fading_period({times[i], fixings[i]}, steps_per_year, knots);
      }
    }
  }
  return knots;
}

// Its deflated value, seen at its start.
class SimulatedLeg {
 public:
  SimulatedLeg(const Book& book, const Book::PlacedLeg& leg, const Discounts& discounts,
               Paths& paths) {
    for (const Book::Flow& flow : leg.flows) {
      flows_.emplace_back(paths.bond(book.start_of(leg), book.dates()[flow.date]),
                          discounts.of(flow));
    }
  }

  LinearValue on(const Path& path) const {
    LinearValue total;
    for (const auto& [bond, value] : flows_) {
      const double move = std::exp(path[bond]);
      total.constant += value.constant * move;
      total.per_strike += value.per_strike * move;
    }
    return total;
  }

 private:
  std::vector<std::pair<Slot, LinearValue>> flows_;
};

// Adds a part of a contract to the values of its positions.
using Part = simulation::Payoff;

// A right is taken up when it would be worth having at the strike that is its boundary.
Part simulate_choice(const Book& book, const Book::PlacedChoice& choice, const Discounts& discounts,
                     const ExerciseRule& rule, Paths& paths) {
  std::vector<SimulatedLeg> rights;
  for (const auto& right : choice.rights) rights.emplace_back(book, right, discounts, paths);
  std::vector<std::vector<double>> boundaries;
  for (std::size_t i = choice.positions.first; i < choice.positions.end; ++i) {
    boundaries.push_back(rule(choice, book.strikes()[i]));
  }
  return [&book, &choice, rights, boundaries](const Path& path, std::span<double> values) {
    for (std::size_t i = choice.positions.first; const auto& boundary : boundaries) {
      for (std::size_t k = 0; k < rights.size(); ++k) {
        const LinearValue value = rights[k].on(path);
        if (!(value.at(boundary[k]) > 0)) continue;
        values[i] += choice.weight * value.at(book.strikes()[i]);
        break;
      }
      ++i;
    }
  };
}

Part simulate_swap_rate_claim(const Book& book, const Book::PlacedSwapRateClaim& claim,
                              const Discounts& discounts, const Curve& curve, Paths& paths) {
  const SimulatedLeg swap(book, claim.swap, discounts, paths);
  const Slot bond = paths.bond(book.start_of(claim.swap), claim.payment);
  return [&book, &claim, swap, bond, discount = curve.discount(claim.payment)](
             const Path& path, std::span<double> values) {
    const double rate = swap.on(path).as_option(0).forward;
    const double unit = discount * std::exp(path[bond]) *
                        (claim.cash_accruals.empty() ? 1 : cash_annuity(claim.cash_accruals, rate));
    for (std::size_t i = claim.swap.positions.first; i < claim.swap.positions.end; ++i) {
      const double gain = claim.weight * (rate - book.strikes()[i]);
      if (gain > 0 || !claim.swap.is_option) values[i] += unit * gain;
    }
  };
}

// The logarithms of G, and of the deflated payment seen at the last fixing.
struct SimulatedGrowth {
  Slot growth;
  Slot payment;
  std::optional<Slot> at_reset{};  // of G, as the rates then promise it
};

SimulatedGrowth add_growth(const Growth& growth, const Curves& curves, Paths& paths) {
  std::vector<Program::Part> parts;
  for (const auto& [times, fixings, power] : growth.chains) {
    for (std::size_t i = 0; i < fixings.size(); ++i) {
      parts.insert(parts.end(), {{paths.bond(fixings[i], times[i]), power},
                                 {paths.bond(fixings[i], times[i + 1]), -power}});
    }
  }
  const Slot logarithm = paths.program().add_sum(std::log(forward_growth(growth, curves)), parts);

  parts = {{paths.bond(last_fixing(growth), growth.payment), 1}};
  if (growth.funding < growth.payment) {
    parts.insert(parts.end(), {{paths.bond(growth.funding, growth.funding), 1},
                               {paths.bond(growth.funding, growth.payment), -1}});
  }
  return {logarithm, paths.program().add_sum(std::log(payment_value(growth, curves)), parts)};
}

}  // namespace

std::vector<simulation::Average> monte_carlo(const Curves& curves, const MakePaths& make_paths,
                                             const Book& book, const simulation::Settings& settings,
                                             const Checkpoint& checkpoint,
                                             const ExerciseRule& rule) {
  const Discounts discounts(book, curves);
  const auto paths =
      make_paths({knots_of(book, settings.steps_per_year), book.horizon(), settings.steps_per_year},
                 checkpoint);

  std::vector<SimulatedLeg> legs;
  for (const Book::PlacedLeg& leg : book.legs()) legs.emplace_back(book, leg, discounts, *paths);
  std::vector<Part> parts;
  for (const Book::PlacedChoice& choice : book.choices()) {
    parts.push_back(simulate_choice(book, choice, discounts, rule, *paths));
  }
  for (const auto& claim : book.swap_rate_claims()) {
    parts.push_back(simulate_swap_rate_claim(book, claim, discounts, curves.discount, *paths));
  }
  std::vector<SimulatedGrowth> growths;
  for (const Observation& observation : book.observations()) {
    growths.push_back(add_growth(observation.growth, curves, *paths));
    if (observation.reset < 0) continue;
    Growth promised = observation.growth;
    std::ranges::fill(promised.chains.front().fixings, observation.reset);
    growths.back().at_reset = add_growth(promised, curves, *paths).growth;
  }

  const auto payoff = [&](const Path& path, std::span<double> values) {
    for (std::size_t k = 0; const Book::PlacedLeg& leg : book.legs()) {
      const LinearValue total = legs[k++].on(path);
      for (std::size_t i = leg.positions.first; i < leg.positions.end; ++i) {
        values[i] += std::max(total.at(book.strikes()[i]), leg.is_option ? 0 : -kInfinity);
      }
    }
    for (std::size_t k = 0; const auto& observation : book.observations()) {
      const SimulatedGrowth& slots = growths[k++];
      const double growth = std::exp(path[slots.growth]);
      const double payment = std::exp(path[slots.payment]);
      const double promised = slots.at_reset ? std::expm1(path[*slots.at_reset]) : 0;
      for (const fourier::Claim& claim : observation.claims) {
        for (std::size_t i = observation.positions.first; const double level : claim.levels)
          values[i++] +=
              payment * claim.pays(growth, slots.at_reset ? 1 + level * promised : level);
      }
    }
    for (const Part& part : parts) part(path, values);
  };
  return simulation::average(paths->program(), payoff, book.positions(), settings, checkpoint);
}

std::vector<double> knots_of(std::span<const double> times, std::span<const double> maturities) {
  std::vector<double> knots(times.begin(), times.end());
  for (const double maturity : maturities) knots.push_back(std::min(maturity, times.back()));
  return knots;
}

std::vector<Slot> add_term_structure(const Curve& curve, double time,
                                     std::span<const double> maturities, Paths& paths) {
  const Slot deflator =
      paths.program().add_sum(std::log(curve.discount(time)), {{paths.bond(time, time), 1}});
  std::vector<Slot> slots{deflator};
  for (const double maturity : maturities) {
    slots.push_back(paths.program().add_sum(std::log(curve.discount(maturity)),
                                            {{paths.bond(time, maturity), 1}, {deflator, -1}}));
  }
  return slots;
}

void simulate(const Curve& curve, const MakePaths& make_paths, std::span<const double> times,
              std::span<const double> maturities, const simulation::Settings& settings,
              std::span<double> output, const Checkpoint& checkpoint) {
  const double horizon =
      maturities.empty() ? times.back() : std::max(times.back(), std::ranges::max(maturities));
  const auto paths =
      make_paths({knots_of(times, maturities), horizon, settings.steps_per_year}, checkpoint);
  std::vector<Slot> slots;
  for (const double time : times)
    std::ranges::copy(add_term_structure(curve, time, maturities, *paths), back_inserter(slots));
  simulation::record(paths->program(), slots, settings, output, checkpoint);
}

}  // namespace saltus::rates
