#include <pybind11/stl.h>

#include <numeric>

#include "bindings/bindings.hpp"
#include "rates/bermudan.hpp"
#include "rates/bond_paths.hpp"
#include "rates/simulation.hpp"
#include "rates/valuation.hpp"

namespace saltus::bindings {
namespace {

template <class... Arguments>
std::function<double(Arguments...)> to_real_function(py::handle function) {
  return [function](Arguments... arguments) {
    const py::gil_scoped_acquire lock;
    return function(arguments...).template cast<double>();
  };
}

// From (sigma, a, gamma), ("given", integral, breaks) or ("tenor", tenor, constants or their sum).
rates::BondVolatility::Form to_volatility(const py::tuple& given) {
  using Times = std::vector<double>;
  if (PyFloat_Check(given[0].ptr())) {
    return levy::Volatility{given[0].cast<double>(), given[1].cast<double>(),
                            given[2].cast<double>()};
  }
  if (given[0].cast<std::string_view>() == "given") {
    return rates::GivenVolatility{to_real_function<double, double, double>(given[1]),
                                  given[2].cast<Times>()};
  }
  if (PyCallable_Check(given[2].ptr())) {
    return rates::TenorVolatility{
        given[1].cast<Times>(), {}, to_real_function<double, std::size_t, std::size_t>(given[2])};
  }
  auto sums = given[2].cast<Times>();
  sums.push_back(0);
  std::partial_sum(sums.rbegin(), sums.rend(), sums.rbegin());
  return rates::TenorVolatility{given[1].cast<Times>(), std::move(sums), nullptr};
}

// From (discount curve, projection curve, a (driver's pieces, volatility) for each factor).
rates::Model to_rate_model(const py::tuple& given) {
  rates::Model model{{given[0].cast<const rates::Curve&>(), given[1].cast<const rates::Curve&>()},
                     {}};
  for (const py::handle item : given[2].cast<py::tuple>()) {
    const auto factor = item.cast<py::tuple>();
    model.factors.push_back(
        {to_driver(factor[0]), rates::BondVolatility(to_volatility(factor[1]))});
  }
  return model;
}

py::tuple rate_value(const py::tuple& given, const rates::Book& book, double tolerance) {
  const rates::Model model = to_rate_model(given);
  const auto valuations = [&] {
    const ReleaseGilIf release(book.positions() + book.legs().size() > 8 ||
                               !book.observations().empty() || !book.choices().empty() ||
                               !book.swap_rate_claims().empty());
    return rates::value(model, book, tolerance, signal_checkpoint());
  }();
  return to_table(valuations, tolerance);
}

rates::MakePaths paths_of(const rates::Model& model) {
  return [&model](const rates::PathPlan& plan, const Checkpoint& checkpoint) {
    model.check_strip(plan.horizon);
    return std::make_unique<rates::BondPaths>(model, plan.knots, plan.steps_per_year, checkpoint);
  };
}

Array rate_monte_carlo(const py::tuple& given, const rates::Book& book, const py::tuple& settings) {
  const rates::Model model = to_rate_model(given);
  return run_monte_carlo(settings, [&](const auto& how) {
    const Checkpoint checkpoint = signal_checkpoint();
    const auto rule = [&](const rates::Book::PlacedChoice& choice, double strike) {
      constexpr double kTolerance = 1e-6;  // an error in the boundary costs only its square
      const rates::Discounts discounts(book, model.curves);
      return rates::Bermudan(model, book, choice, discounts, kTolerance, checkpoint)
          .strategy(strike, false)
          .boundaries;
    };
    return rates::monte_carlo(model.curves, paths_of(model), book, how, checkpoint, rule);
  });
}

// For each strike of the book's one choice: the boundaries, and then the probabilities.
Array rate_exercise(const py::tuple& given, const rates::Book& book, double tolerance) {
  const rates::Model model = to_rate_model(given);
  std::vector<double> cells;
  for (const rates::Book::PlacedChoice& choice : book.choices()) {
    const py::gil_scoped_release release;
    const Checkpoint checkpoint = signal_checkpoint();
    const rates::Discounts discounts(book, model.curves);
    model.check_strip(book.horizon());
    const rates::Bermudan bermudan(model, book, choice, discounts, tolerance, checkpoint);
    for (const double strike : book.strikes()) {
      const auto [boundaries, probabilities] = bermudan.strategy(strike, true);
      cells.insert(cells.end(), boundaries.begin(), boundaries.end());
      cells.insert(cells.end(), probabilities.begin(), probabilities.end());
    }
  }
  return to_array(cells);
}

void rate_simulate(const py::tuple& given, const std::vector<double>& times,
                   const std::vector<double>& maturities, const py::tuple& settings,
                   Array& output) {
  const rates::Model model = to_rate_model(given);
  run_simulation(settings, times.size() * (1 + maturities.size()), output,
                 [&](const auto& how, auto cells) {
                   rates::simulate(model.curves.discount, paths_of(model), times, maturities, how,
                                   cells, signal_checkpoint());
                 });
}

}  // namespace

void register_rate_models(py::module_& module) {
  module.def("rate_value", rate_value);
  module.def("rate_monte_carlo", rate_monte_carlo);
  module.def("rate_exercise", rate_exercise);
  module.def("rate_simulate", rate_simulate);
  module.def("bond_volatility", [](const py::tuple& volatility, double time, double maturity) {
    return rates::BondVolatility(to_volatility(volatility)).at(time, maturity);
  });
}

}  // namespace saltus::bindings
