// A call or a put on one number made from several assets.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

namespace saltus::multi {

struct Contract {
  enum class Kind { kMinimum, kMaximum, kWeighted };

  Kind kind;
  double expiry;
  bool is_call;
  std::vector<double> weights;  // one for each asset, if weighted
  std::vector<double> strikes;

  double underlying(std::span<const double> prices) const {
    if (kind == Kind::kMinimum) return std::ranges::min(prices);
    if (kind == Kind::kMaximum) return std::ranges::max(prices);
    return std::inner_product(prices.begin(), prices.end(), weights.begin(), 0.0);
  }

  double sign() const { return is_call ? 1 : -1; }
};

}  // namespace saltus::multi
