#include "rates/hjm.hpp"

#include <pybind11/stl.h>

#include <array>

#include "bindings/bindings.hpp"

namespace saltus::bindings {
namespace {

levy::Volatility to_volatility(const std::array<double, 3>& parameters) {
  return {.sigma = parameters[0], .a = parameters[1], .gamma = parameters[2]};
}

// A table with rows price, error, time value and its error; and the first position, if any, whose
// error exceeds the tolerance.
py::tuple value(const rates::Curve& curve, const py::tuple& pieces,
                const std::array<double, 3>& volatility, const rates::Book& book,
                double tolerance) {
  const std::vector<levy::Piece> driver = to_driver(pieces);
  const auto valuations = [&] {
    const ReleaseGilIf release(book.positions() + book.legs().size() > 8);
    return rates::value({curve, driver, to_volatility(volatility)}, book, tolerance, check_signals);
  }();

  const std::size_t size = valuations.size();
  Array table({std::size_t{4}, size});
  double* const cells = table.mutable_data();
  std::optional<std::size_t> missed;
  for (std::size_t i = 0; i < size; ++i) {
    const rates::Valuation& valuation = valuations[i];
    cells[i] = valuation.intrinsic + valuation.time_value;
    cells[size + i] = valuation.error;
    cells[2 * size + i] = valuation.time_value;
    cells[3 * size + i] = valuation.time_value_error;
    if (!missed && !(valuation.error <= tolerance && std::isfinite(cells[i]))) missed = i;
  }
  return py::make_tuple(table, missed);
}

}  // namespace

void register_hjm(py::module_& module) {
  module.def("hjm_value", value);
  module.def("bond_volatility",
             [](const std::array<double, 3>& volatility, double time, double maturity) {
               return to_volatility(volatility).at(time, maturity).bond;
             });
}

}  // namespace saltus::bindings
