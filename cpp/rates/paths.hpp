// What simulation needs of any model of a term structure.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "simulation/program.hpp"

namespace saltus::rates {

class Paths {
 public:
  virtual ~Paths() = default;

  simulation::Program& program() { return program_; }

  // The slot of log(M_time(maturity) / B(0, maturity)), where M is a deflated bond. Once paid, it
  // moves no more.
  virtual simulation::Slot bond(double time, double maturity) = 0;

 protected:
  simulation::Program program_;
};

struct PathPlan {
  // The times at which bonds will be asked for, and the maturities before the last of them.
  std::vector<double> knots;
  double horizon;  // the last maturity that matters
  double steps_per_year;
};

using MakePaths = std::function<std::unique_ptr<Paths>(const PathPlan&, const Checkpoint&)>;

}  // namespace saltus::rates
