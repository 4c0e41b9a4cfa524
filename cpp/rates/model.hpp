// A term structure driven by independent factors (Kluge 2005, chapter 2).
//
// Deflated, and seen at time h, one unit paid at T is worth
//
//   M_h(T) = B(0, T) exp(sum over factors of int_0^h [Sigma(s, T) dL_s - theta_s(Sigma(s, T)) ds]).
//
// Every price is an expectation of these. The HJM and the forward price model differ only in Sigma.
#pragma once

#include <forward_list>
#include <functional>
#include <vector>

#include "levy/integral_law.hpp"
#include "rates/bond_volatility.hpp"
#include "rates/curve.hpp"

namespace saltus::rates {

struct Curves {
  const Curve& discount;
  // Its forward rates are the index's. The basis between the two is deterministic.
  const Curve& projection;
};

struct Factor {
  std::vector<levy::Piece> driver;
  BondVolatility volatility;
};

struct Model {
  Curves curves;
  std::vector<Factor> factors;

  // Throws unless the bonds up to this maturity exist. Only closed forms can be checked ahead.
  void check_strip(double horizon) const;
};

// The law of a sum over a model's factors.
class FactorLaw {
 public:
  using Sampler = std::function<levy::Integrands(const BondVolatility& volatility, double time)>;

  // Over the time from `start` to the last of `knots`, between which the sampler is smooth. Throws
  // unless E exp(zX) is finite for z in `needed`. The model must outlive the law's use.
  levy::Law& build(const Model& model, std::vector<double> knots, Sampler sampler, Interval needed,
                   double start = 0);

 private:
  levy::IntegralLaw law_;
  Sampler sampler_;
  std::forward_list<levy::IntegralLaw::Sampler> samplers_;
};

}  // namespace saltus::rates
