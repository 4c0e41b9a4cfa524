// The law of a growth factor (Kluge 2005, section 2.5; Kluge and Papapantoleon 2009, lemma 4.1).
//
// A period's growth, fixed at h, is M_h(start) / M_h(end). Over a chain these telescope: at time s
// the exposure is Sigma(s, start of the first period not yet fixed) - Sigma(s, end of the last). So
// the cost is linear in the number of periods.
#pragma once

#include "fourier/claim.hpp"
#include "rates/contract.hpp"
#include "rates/model.hpp"

namespace saltus::rates {

// Keeps its memory from one growth to the next.
class GrowthLaw final : public fourier::Underlying {
 public:
  void reset(const Model& model, const Growth& growth);

  levy::Law& law() override { return *law_; }
  Estimate drift() const override { return drift_; }
  Estimate moment(int power) override;
  double cumulant_at_one() const override { return at_one_.value; }

 private:
  FactorLaw payment_measure_;
  FactorLaw natural_measure_;
  levy::Law* law_ = nullptr;
  double discount_ = 0;
  Estimate at_one_;
  Estimate drift_;
  Estimate forward_;
};

}  // namespace saltus::rates
