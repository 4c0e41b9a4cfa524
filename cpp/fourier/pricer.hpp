// Time values of many options on one law.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "fourier/payoff.hpp"
#include "fourier/trapezoid.hpp"
#include "levy/law.hpp"

namespace saltus::fourier {

// Options on sums of exponentials of X; see payoff.hpp.
struct OptionSet {
  struct Term {
    std::size_t loading;  // in `loadings`
    double value;
  };
  struct Option {
    std::size_t first_term;
    std::size_t end_term;
    double tolerance;
  };

  std::vector<double> loadings;  // inside the law's strip
  std::vector<Term> terms;       // each option's in order of loading
  std::vector<Option> options;
};

// Keeps its memory from one law to the next.
class Pricer {
 public:
  // The value of whichever of each option and its opposite is out of the money. An error above the
  // option's tolerance means that nothing tried could meet it.
  std::span<const Estimate> time_values(levy::Law& law, const OptionSet& set);

 private:
  struct Job {
    Payoff payoff;
    double tolerance;
    std::size_t option;
    bool done = false;
    bool may_share = true;
  };

  struct Refinement {
    WeakPoint point;
    double excess = 1;  // the law's part of a price's error, over what it may be
  };

  void prepare_jobs(const levy::Law& law, const OptionSet& set);
  void run_group(const levy::Law& law, std::size_t leader);
  void record(Job& job, const Integral& integral, Refinement& refinement);

  PayoffBuilder builder_;
  Trapezoid trapezoid_;
  ComplexVector loadings_;
  ComplexVector cumulants_;
  std::vector<double> cumulant_errors_;
  WeakPoint weakest_loading_;
  std::vector<Term> terms_;
  std::vector<std::size_t> pending_;
  std::vector<Job> jobs_;
  std::vector<Job*> group_;
  std::vector<Refinement> refinements_;
  std::vector<Estimate> results_;
};

}  // namespace saltus::fourier
