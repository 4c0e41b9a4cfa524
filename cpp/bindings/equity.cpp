#include <pybind11/stl.h>

#include <tuple>

#include "bindings/bindings.hpp"
#include "equity/simulation.hpp"
#include "equity/valuation.hpp"

namespace saltus::bindings {
namespace {

// (expiry, observations, claims, feature).
using AssetTuple = std::tuple<double, std::vector<double>, std::vector<py::tuple>, py::tuple>;

// From its name and fields, or from nothing.
equity::Feature to_feature(const py::tuple& given) {
  if (given.empty()) return {};
  const auto number = [&](std::size_t i) { return given[i].cast<double>(); };
  const auto flag = [&](std::size_t i) { return given[i].cast<bool>(); };
  const auto numbers = [&](std::size_t i) { return given[i].cast<std::vector<double>>(); };
  const auto name = given[0].cast<std::string_view>();
  if (name == "knock") return equity::Knock{number(1), flag(2), flag(3), flag(4), numbers(5)};
  if (name == "count") return equity::Count{{number(1), number(2)}, number(3), numbers(4)};
  if (name == "extreme") return equity::Extreme{number(1), flag(2)};
  if (name == "touch") return equity::Touch{flag(1)};
  return equity::DefaultSwap{number(1), number(2), numbers(3), numbers(4)};
}

// Holds the users' transforms, which the book only borrows.
struct EquityBook {
  equity::Book book;
  std::vector<py::object> transforms;
};

EquityBook make_equity_book(std::vector<AssetTuple> given) {
  std::vector<equity::Contract> contracts;
  std::vector<py::object> transforms;
  for (auto& [expiry, observations, claims, feature] : given) {
    contracts.push_back({{expiry, std::move(observations)}, {}, to_feature(feature)});
    for (const py::tuple& claim : claims) {
      if (contracts.back().claims.emplace_back(to_claim(claim)).transform)
        transforms.push_back(claim[5]);
    }
  }
  return {equity::Book(std::move(contracts)), std::move(transforms)};
}

// From (spot, rate, dividend), where each of the last two is a number or a curve.
class MarketArgument {
 public:
  explicit MarketArgument(py::handle given)
      : market{number_at(given, 0), to_curve(item(given, 1), flat_rate_),
               to_curve(item(given, 2), flat_dividend_)} {}

 private:
  static const rates::Curve& to_curve(py::handle given, std::optional<rates::Curve>& flat) {
    if (PyFloat_Check(given.ptr())) return flat.emplace(given.cast<double>());
    return given.cast<const rates::Curve&>();
  }

  std::optional<rates::Curve> flat_rate_;
  std::optional<rates::Curve> flat_dividend_;

 public:
  const equity::Market market;
};

// From (market, driver's pieces, square-root factor or None).
class ModelArgument {
 public:
  explicit ModelArgument(const py::tuple& given)
      : market_(item(given, 0)),
        driver_(to_driver(item(given, 1))),
        model{market_.market, driver_, to_factor(item(given, 2))} {}

 private:
  static std::optional<levy::SquareRootFactor> to_factor(py::handle factor) {
    if (factor.is_none()) return std::nullopt;
    const auto at = [&](std::size_t i) { return number_at(factor, i); };
    return {{at(0), at(1), at(2), at(3), at(4)}};
  }

  MarketArgument market_;
  std::vector<levy::Piece> driver_;

 public:
  const equity::Model model;
};

std::vector<Valuation> run_equity(const py::tuple& model, const equity::Book& book,
                                  double tolerance, std::span<equity::Greeks> greeks) {
  const ModelArgument argument(model);
  const ReleaseGilIf release(
      book.positions() > 8 ||
      !std::ranges::all_of(book.contracts(), &equity::Contract::is_european));
  return equity::value(argument.model, book, tolerance, greeks, signal_checkpoint());
}

// `Output` makes a table, or one price.
template <auto Output>
auto equity_value(const py::tuple& model, const EquityBook& given, double tolerance) {
  return Output(run_equity(model, given.book, tolerance, {}), tolerance);
}

// A table with rows price, delta, gamma, theta and rho; and the first position, if any, that
// missed.
py::tuple equity_greeks(const py::tuple& model, const EquityBook& given, double tolerance) {
  const std::size_t size = given.book.positions();
  std::vector<equity::Greeks> greeks(size);
  const auto valuations = run_equity(model, given.book, tolerance, greeks);
  Array table({std::size_t{5}, size});
  std::optional<std::size_t> missed;
  for (std::size_t i = 0; i < size; ++i) {
    const auto [delta, gamma, theta, rho, is_accurate] = greeks[i];
    for (std::size_t row = 0;
         const double cell : {valuations[i].price(), delta, gamma, theta, rho}) {
      table.mutable_data()[size * row++ + i] = cell;
    }
    if (!missed && !(is_accurate && std::isfinite(delta + gamma) && valuations[i].meets(tolerance)))
      missed = i;
  }
  return py::make_tuple(table, missed);
}

Array equity_monte_carlo(const py::tuple& model, const EquityBook& given,
                         const py::tuple& settings) {
  const ModelArgument argument(model);
  return run_monte_carlo(settings, [&](const auto& how) {
    return equity::monte_carlo(argument.model, given.book, how, signal_checkpoint());
  });
}

void equity_simulate(const py::tuple& model, const std::vector<double>& times,
                     const py::tuple& settings, Array& output) {
  const ModelArgument argument(model);
  run_simulation(settings, times.size(), output, [&](const auto& how, auto cells) {
    equity::simulate(argument.model, times, how, cells, signal_checkpoint());
  });
}

}  // namespace

void register_equity(py::module_& module) {
  py::class_<EquityBook>(module, "EquityBook")
      .def(py::init(&make_equity_book))
      .def("par_strikes",
           [](const EquityBook& given, const py::tuple& model, double tolerance) {
             return to_array(equity::par_strikes(ModelArgument(model).model, given.book, tolerance,
                                                 signal_checkpoint()));
           })
      .def("quoting", [](const EquityBook& given, const py::tuple& market, const Array& is_black,
                         const Array& shifts) {
        return equity::quoting(given.book, MarketArgument(market).market,
                               to_conventions(given.book.positions(), is_black, shifts));
      });
  module.def("equity_value", equity_value<to_table>);
  module.def("equity_price", equity_value<to_price>);
  module.def("equity_greeks", equity_greeks);
  module.def("equity_monte_carlo", equity_monte_carlo);
  module.def("equity_simulate", equity_simulate);
}

}  // namespace saltus::bindings
