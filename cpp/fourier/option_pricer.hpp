// Time values of many options on sums of exponentials of one X; see exponential_sum.hpp.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "fourier/exponential_sum.hpp"
#include "fourier/pricer.hpp"

namespace saltus::fourier {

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
  std::vector<Term> terms;
  std::vector<Option> options;
};

// Keeps its memory from one law to the next.
class OptionPricer {
 public:
  OptionPricer() = default;
  explicit OptionPricer(const Checkpoint& checkpoint) : pricer_(checkpoint) {}
  void watch(const Checkpoint& checkpoint) { pricer_.watch(checkpoint); }

  std::span<const Estimate> time_values(levy::Law& law, const OptionSet& set);

 private:
  void prepare(const levy::Law& law, const OptionSet& set, std::span<const std::size_t> indices,
               std::vector<Job>& jobs);

  Pricer pricer_;
  PayoffBuilder builder_;
  ComplexVector loadings_;
  ComplexVector cumulants_;
  std::vector<double> cumulant_errors_;
  std::vector<Term> terms_;
  std::vector<Estimate> results_;
};

}  // namespace saltus::fourier
