#include <pybind11/stl.h>

#include <algorithm>
#include <tuple>

#include "bindings/bindings.hpp"
#include "rates/book.hpp"
#include "rates/curve.hpp"

namespace saltus::bindings {
namespace {

using rates::Book;
using rates::Contract;
using rates::Curve;

using Numbers = std::vector<double>;
using LegTuple = std::tuple<Numbers, Numbers, Numbers, bool>;
using ContractTuple = std::pair<std::vector<LegTuple>, Numbers>;

Array discounts(const Curve& curve, const Array& times) {
  Array result = new_array(view(times).size());
  std::ranges::transform(view(times), result.mutable_data(),
                         [&](double time) { return curve.discount(time); });
  return result;
}

Book make_book(std::vector<ContractTuple> given) {
  std::vector<Contract> contracts(given.size());
  for (std::size_t i = 0; i < given.size(); ++i) {
    for (auto& [times, amounts, per_strike, is_option] : given[i].first) {
      contracts[i].legs.push_back(
          {std::move(times), std::move(amounts), std::move(per_strike), is_option});
    }
    contracts[i].strikes = std::move(given[i].second);
  }
  return Book(contracts);
}

}  // namespace

void register_rates(py::module_& module) {
  py::class_<Curve>(module, "Curve")
      .def(py::init([](const Numbers& times, const Numbers& values, bool extrapolate) {
        return Curve(times, values, extrapolate);
      }))
      .def("discounts", discounts);

  py::class_<Book>(module, "RateBook")
      .def(py::init(&make_book))
      .def_property_readonly("horizon", &Book::horizon)
      .def("par_strikes",
           [](const Book& book, const Curve& curve) { return to_array(par_strikes(book, curve)); })
      .def("quoting",
           [](const Book& book, const Curve& curve, const Array& is_black, const Array& shifts) {
             return quoting(book, curve, to_conventions(book.positions(), is_black, shifts));
           });
}

}  // namespace saltus::bindings
