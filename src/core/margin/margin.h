#pragma once

namespace anatest {

// The distribution of one column, with probabilities held as normal scores.
class Margin {
 public:
  virtual ~Margin() = default;

  // The normal score of P(X <= x).
  virtual double score(double x) const = 0;
  // The least x whose score reaches z.
  virtual double quantile(double z) const = 0;
  virtual double log_density(double x) const = 0;
  // Is quantile() costly enough, and smooth enough, to be worth tabulating?
  virtual bool worth_tabulating() const { return true; }
};

}  // namespace anatest
