// What the binding files share.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <optional>
#include <span>
#include <vector>

#include "common/errors.hpp"
#include "levy/process.hpp"

namespace saltus::bindings {

namespace py = pybind11;

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

inline std::span<const double> view(const Array& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

inline std::span<double> writable(Array& array) {
  return {array.mutable_data(), static_cast<std::size_t>(array.size())};
}

inline Array new_array(std::size_t size) { return Array(static_cast<py::ssize_t>(size)); }

inline std::span<const double> view(const Array& array, std::size_t size) {
  if (view(array).size() != size) throw ParameterError(message("expected ", size, " values"));
  return view(array);
}

// Lets other threads run, if the work is long enough to pay for handing the lock over.
class ReleaseGilIf {
 public:
  explicit ReleaseGilIf(bool condition) {
    if (condition) release_.emplace();
  }

 private:
  std::optional<py::gil_scoped_release> release_;
};

// Raises KeyboardInterrupt after Ctrl-C.
inline void check_signals() {
  const py::gil_scoped_acquire lock;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

// From a tuple of (name, parameters, start, end).
std::vector<levy::Piece> to_driver(const py::tuple& pieces);

void register_black(py::module_& module);
void register_processes(py::module_& module);
void register_rates(py::module_& module);
void register_hjm(py::module_& module);

}  // namespace saltus::bindings
