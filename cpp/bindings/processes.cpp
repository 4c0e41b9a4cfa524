#include "bindings/bindings.hpp"
#include "fourier/distribution.hpp"

namespace saltus::bindings {
namespace {

ComplexArray to_complex_array(const ComplexView& z) {
  ComplexArray array(static_cast<py::ssize_t>(z.size));
  std::complex<double>* const cells = array.mutable_data();
  for (std::size_t i = 0; i < z.size; ++i) cells[i] = z[i];
  return array;
}

void copy(const ComplexArray& array, const ComplexSpan& values) {
  if (static_cast<std::size_t>(array.size()) != values.size) {
    throw ParameterError(message("expected ", values.size, " values"));
  }
  for (std::size_t i = 0; i < values.size; ++i) values.set(i, array.data()[i]);
}

// A user's process comes as (strip's ends, variance, rounding, function).
levy::Process to_process(std::string_view name, const py::tuple& parameters) {
  const auto number = [&](std::size_t i) { return parameters[i].cast<double>(); };
  if (name == "Custom")
    return {to_function(parameters[4]), {number(0), number(1)}, number(2), number(3)};
  std::array<double, 8> values{};
  for (std::size_t i = 0; i < parameters.size(); ++i) values.at(i) = number(i);
  return {name, std::span(values).first(parameters.size())};
}

ComplexArray cumulant(std::string_view name, const py::tuple& parameters, const ComplexArray& z) {
  ComplexVector points, values;
  points.resize(static_cast<std::size_t>(z.size()));
  values.resize(points.size());
  copy(z, points.span());
  to_process(name, parameters).cumulant(points.view(), values.span());
  return to_complex_array(values.view());
}

template <fourier::Distribution Kind>
Array distribution(const py::tuple& pieces, double time, double mean, const Array& points,
                   double tolerance) {
  const std::vector<levy::Piece> driver = to_driver(pieces);
  const auto input = view(points);
  Array result = new_array(input.size());
  const auto output = writable(result);
  const ReleaseGilIf release(input.size() > 8);
  fourier::distribution(Kind, driver, time, mean, input, tolerance, output, signal_checkpoint());
  return result;
}

}  // namespace

ComplexFunction to_function(py::handle function) {
  return [function](const ComplexView& z, const ComplexSpan& values) {
    const py::gil_scoped_acquire lock;
    copy(function(to_complex_array(z)).cast<ComplexArray>(), values);
  };
}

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

void register_processes(py::module_& module) {
  module.def("cumulant", cumulant);
  module.def("density", distribution<fourier::Distribution::kDensity>);
  module.def("cdf", distribution<fourier::Distribution::kCumulative>);
}

}  // namespace saltus::bindings
