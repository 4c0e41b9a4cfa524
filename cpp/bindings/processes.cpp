#include <pybind11/complex.h>

#include "bindings/bindings.hpp"
#include "common/complex_array.hpp"

namespace saltus::bindings {
namespace {

using ComplexArray = py::array_t<std::complex<double>, py::array::c_style | py::array::forcecast>;

levy::Process to_process(std::string_view name, const py::tuple& parameters) {
  std::array<double, 8> values{};
  std::size_t size = 0;
  for (const py::handle parameter : parameters) values.at(size++) = parameter.cast<double>();
  return {name, std::span(values).first(size)};
}

ComplexArray cumulant(std::string_view name, const py::tuple& parameters, const ComplexArray& z) {
  const auto size = static_cast<std::size_t>(z.size());
  ComplexVector points, values;
  points.resize(size);
  values.resize(size);
  for (std::size_t i = 0; i < size; ++i) points.span().set(i, z.data()[i]);
  to_process(name, parameters).cumulant(points.view(), values.span());
  ComplexArray result(z.size());
  for (std::size_t i = 0; i < size; ++i) result.mutable_data()[i] = values.view()[i];
  return result;
}

}  // namespace

std::vector<levy::Piece> to_driver(const py::tuple& pieces) {
  std::vector<levy::Piece> driver;
  driver.reserve(pieces.size());
  for (const py::handle item : pieces) {
    const auto piece = item.cast<py::tuple>();
    driver.push_back({to_process(piece[0].cast<std::string_view>(), piece[1]),
                      {piece[2].cast<double>(), piece[3].cast<double>()}});
  }
  return driver;
}

void register_processes(py::module_& module) { module.def("cumulant", cumulant); }

}  // namespace saltus::bindings
