// Values the claims on one underlying (Eberlein, Glau and Papapantoleon 2010).
//
// The spot enters the integrand only as spot^z, so each Greek is the price's own integral with one
// more factor: z for delta, z (z - 1) for gamma, and the ageing of the cumulant for theta.
#pragma once

#include <array>
#include <forward_list>
#include <vector>

#include "common/checkpoint.hpp"
#include "fourier/claim.hpp"
#include "fourier/pricer.hpp"

namespace saltus::fourier {

// The integrals behind a position, each with its factor.
enum Measure : std::size_t { kPrice, kSpotDelta, kSpotGamma, kAgeing, kMeasures };

// A claim's value is some of its forward plus an integral. They are added up apart, so that in the
// wings the forwards of a double digital cancel exactly.
struct Parts {
  Estimate forward;
  Estimate integral;
  bool is_accurate = true;

  void operator+=(const Parts& more) {
    forward = {forward.value + more.forward.value, forward.error + more.forward.error};
    integral = {integral.value + more.integral.value, integral.error + more.integral.error};
    is_accurate &= more.is_accurate;
  }

  double total() const { return forward.value + integral.value; }
};

// All in units of spot^degree.
using Position = std::array<Parts, kMeasures>;

class ClaimPricer {
 public:
  ClaimPricer() = default;
  explicit ClaimPricer(const Checkpoint& checkpoint) : pricer_(checkpoint) {}
  void watch(const Checkpoint& checkpoint) { pricer_.watch(checkpoint); }

  // For the first `measures` integrals of each claim.
  void reset(Underlying& underlying, double spot, std::size_t measures);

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
  Payoff payoff_at(const Claim& claim, double moneyness);
  void add_power(const Claim& claim, double moneyness, Measure measure, Accuracy accuracy,
                 Parts& parts);
  void add_given(const Claim& claim, double moneyness, Measure measure, Accuracy accuracy,
                 Parts& parts);
  void queue(const Payoff& payoff, Accuracy accuracy, Target target);

  Underlying* underlying_ = nullptr;
  double spot_ = 1;
  double log_discount_ = 0;
  std::size_t measures_ = 1;
  std::array<ComplexFunction, kMeasures> factors_;
  std::forward_list<ComplexFunction> given_factors_;
  Pricer pricer_;
  std::vector<Job> jobs_;
  std::vector<Target> targets_;
  std::vector<Estimate> results_;
};

}  // namespace saltus::fourier
