#include <pybind11/stl.h>

#include <algorithm>
#include <tuple>

#include "bindings/bindings.hpp"
#include "rates/forwards.hpp"

namespace saltus::bindings {
namespace {

using rates::Book;
using rates::Curve;

// The fields of the structs in rates/contract.hpp, in order.
using Numbers = std::vector<double>;
using LegTuple = std::tuple<Numbers, Numbers, Numbers, bool, std::vector<std::size_t>, Numbers>;
using ChoiceTuple = std::tuple<std::vector<LegTuple>, double, double>;
using SwapRateTuple = std::tuple<LegTuple, double, double, bool, Numbers>;
using ChainTuple = std::tuple<Numbers, Numbers, double>;
using ObservationTuple = std::tuple<double, std::vector<ChainTuple>, double, double,
                                    std::vector<py::tuple>, std::array<double, 3>, double>;
using ContractTuple = std::tuple<std::vector<LegTuple>, std::vector<ObservationTuple>,
                                 std::vector<ChoiceTuple>, std::vector<SwapRateTuple>, Numbers>;

Array discounts(const Curve& curve, const Array& times) {
  Array result = new_array(view(times).size());
  std::ranges::transform(view(times), result.mutable_data(),
                         [&](double time) { return curve.discount(time); });
  return result;
}

rates::Observation to_observation(ObservationTuple& given) {
  auto& [known, chains, funding, payment, claims, convention, reset] = given;
  rates::Observation result{
      {known, {}, funding, payment}, {}, {convention[0], convention[1], convention[2]}, reset};
  for (auto& [times, fixings, power] : chains)
    result.growth.chains.push_back({std::move(times), std::move(fixings), power});
  for (const py::tuple& claim : claims) result.claims.push_back(to_claim(claim));
  return result;
}

rates::Leg to_leg(LegTuple& given) {
  auto& [times, amounts, per_strike, is_option, floating, floating_amounts] = given;
  return {std::move(times), std::move(amounts),  std::move(per_strike),
          is_option,        std::move(floating), std::move(floating_amounts)};
}

Book make_book(std::vector<ContractTuple> given) {
  std::vector<rates::Contract> contracts;
  for (auto& [legs, observations, choices, swap_rates, strikes] : given) {
    rates::Contract& contract = contracts.emplace_back();
    std::ranges::transform(legs, std::back_inserter(contract.legs), to_leg);
    for (auto& [rights, weight, scale] : choices) {
      contract.choices.push_back({{}, weight, scale});
      std::ranges::transform(rights, std::back_inserter(contract.choices.back().rights), to_leg);
    }
    for (auto& [swap, payment, weight, is_option, accruals] : swap_rates) {
      contract.swap_rate_claims.push_back(
          {to_leg(swap), payment, weight, is_option, std::move(accruals)});
    }
    for (ObservationTuple& observation : observations)
      contract.observations.push_back(to_observation(observation));
    contract.strikes = std::move(strikes);
  }
  return Book(std::move(contracts));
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
           [](const Book& book, const Curve& discount, const Curve& projection) {
             return to_array(par_strikes(book, {discount, projection}));
           })
      .def("quoting", [](const Book& book, const Curve& discount, const Curve& projection,
                         const Array& is_black, const Array& shifts) {
        return quoting(book, {discount, projection},
                       to_conventions(book.positions(), is_black, shifts));
      });
}

}  // namespace saltus::bindings
