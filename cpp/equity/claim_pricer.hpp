// Values the claims on one underlying (Eberlein, Glau and Papapantoleon 2010).
//
// The spot enters the integrand only as spot^z, so each Greek is the price's own integral with one
// more factor: z for delta, z (z - 1) for gamma, and the ageing of the cumulant for theta.
#pragma once

#include <array>
#include <cmath>
#include <forward_list>
#include <vector>

#include "common/checkpoint.hpp"
#include "equity/underlying.hpp"
#include "fourier/pricer.hpp"

namespace saltus::equity {

// The integrals behind a position, each with its factor.
enum Measure : std::size_t { kPrice, kSpotDelta, kSpotGamma, kAgeing, kMeasures };

// A claim's value is some of its forward plus an integral. They are added up apart, so that in the
// wings the forwards of a double digital cancel exactly.
struct Parts {
  Estimate forward;
  Estimate integral;
  bool is_accurate = true;

  double total() const { return forward.value + integral.value; }
};

// All in units of spot^degree.
using Position = std::array<Parts, kMeasures>;

class ClaimPricer {
 public:
  ClaimPricer(const Model& model, const Fixing& fixing, std::size_t measures,
              const Checkpoint& checkpoint)
      : underlying_(model, fixing),
        spot_(model.market.spot),
        measures_(measures),
        pricer_(checkpoint) {}

  Underlying& underlying() { return underlying_; }

  // The claim and the position must stay in place until flush().
  void add(const Claim& claim, double level, double tolerance, Position& position);
  void flush();

 private:
  struct Target {
    Parts* parts;
    double weight;
  };

  bool is_deterministic();
  const ComplexFunction* factor(Measure measure);
  Estimate term(int power, Measure measure);
  fourier::Payoff payoff_at(const Claim& claim, double moneyness);
  void add_power(const Claim& claim, double moneyness, Measure measure, fourier::Accuracy accuracy,
                 Parts& parts);
  void add_given(const Claim& claim, double moneyness, Measure measure, fourier::Accuracy accuracy,
                 Parts& parts);
  void queue(const fourier::Payoff& payoff, fourier::Accuracy accuracy, Target target);

  Underlying underlying_;
  double spot_;
  double log_discount_ = std::log(underlying_.discount());
  std::size_t measures_;
  std::array<ComplexFunction, kMeasures> factors_;
  std::forward_list<ComplexFunction> given_factors_;
  fourier::Pricer pricer_;
  std::vector<fourier::Job> jobs_;
  std::vector<Target> targets_;
  std::vector<Estimate> results_;
};

}  // namespace saltus::equity
