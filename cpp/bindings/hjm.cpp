#include "rates/hjm.hpp"

#include <pybind11/stl.h>

#include <array>

#include "bindings/bindings.hpp"

namespace saltus::bindings {
namespace {

levy::Volatility to_volatility(const std::array<double, 3>& parameters) {
  return {.sigma = parameters[0], .a = parameters[1], .gamma = parameters[2]};
}

py::tuple hjm_value(const rates::Curve& curve, const py::tuple& pieces,
                    const std::array<double, 3>& volatility, const rates::Book& book,
                    double tolerance) {
  const std::vector<levy::Piece> driver = to_driver(pieces);
  const auto valuations = [&] {
    const ReleaseGilIf release(book.positions() + book.legs().size() > 8);
    return rates::value({curve, driver, to_volatility(volatility)}, book, tolerance,
                        signal_checkpoint());
  }();
  return to_table(valuations, tolerance);
}

}  // namespace

void register_hjm(py::module_& module) {
  module.def("hjm_value", hjm_value);
  module.def("bond_volatility",
             [](const std::array<double, 3>& volatility, double time, double maturity) {
               return to_volatility(volatility).at(time, maturity).bond;
             });
}

}  // namespace saltus::bindings
