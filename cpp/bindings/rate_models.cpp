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
rates::BondVolatility::Form to_volatility(py::handle form) {
  using Times = std::vector<double>;
  if (PyFloat_Check(item(form, 0).ptr())) {
    return levy::Volatility{number_at(form, 0), number_at(form, 1), number_at(form, 2)};
  }
  const auto given = form.cast<py::tuple>();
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
  const auto& discount = item(given, 0).cast<const rates::Curve&>();
  const bool is_one_curve = item(given, 0).is(item(given, 1));
  rates::Model model{
      {discount, is_one_curve ? discount : item(given, 1).cast<const rates::Curve&>()}, {}};
  for (std::size_t i = 0; i < size_of(item(given, 2)); ++i) {
    const py::handle factor = item(item(given, 2), i);
    model.factors.push_back(
        {to_driver(item(factor, 0)), rates::BondVolatility(to_volatility(item(factor, 1)))});
  }
  return model;
}

// `Output` makes a table, or one price.
template <auto Output>
auto rate_value(const py::tuple& given, const rates::Book& book, double tolerance) {
  const rates::Model model = to_rate_model(given);
  const auto valuations = [&] {
    const ReleaseGilIf release(book.positions() + book.legs().size() > 8 ||
                               !book.observations().empty() || !book.choices().empty() ||
                               !book.swap_rate_claims().empty());
    return rates::value(model, book, tolerance, signal_checkpoint());
  }();
  return Output(valuations, tolerance);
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
  module.def("rate_value", rate_value<to_table>);
  module.def("rate_price", rate_value<to_price>);
  module.def("rate_monte_carlo", rate_monte_carlo);
  module.def("rate_exercise", rate_exercise);
  module.def("rate_simulate", rate_simulate);
  module.def("bond_volatility", [](const py::tuple& volatility, double time, double maturity) {
    return rates::BondVolatility(to_volatility(volatility)).at(time, maturity);
  });
}

}  // namespace saltus::bindings
