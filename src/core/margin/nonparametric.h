// Margins that are given by a table.
#pragma once

#include <cstddef>
#include <vector>

#include "core/margin/margin.h"

namespace anatest {

// Sorted distinct values with their probabilities, summed from each end.
class WeightedPoints {
 public:
  WeightedPoints(std::vector<double> values, const std::vector<double>& weights);

  const std::vector<double>& values() const { return values_; }
  double weight(std::size_t i) const { return weights_[i]; }
  // The probability of the first i values, and of the rest.
  double before(std::size_t i) const { return before_[i]; }
  double from(std::size_t i) const { return from_[i]; }
  std::size_t count_up_to(double x) const;

 private:
  std::vector<double> values_, weights_, before_, from_;
};

// A column with few values. Its "density" is the probability of each.
class Discrete final : public Margin {
 public:
  explicit Discrete(WeightedPoints points);
  double score(double x) const override;
  double quantile(double z) const override;
  double log_density(double x) const override;
  bool worth_tabulating() const override { return false; }

 private:
  WeightedPoints points_;
  std::vector<double> scores_;  // Of the first i values.
};

// A Gaussian-kernel estimate.
class KernelEstimate final : public Margin {
 public:
  KernelEstimate(WeightedPoints points, double bandwidth);
  double score(double x) const override;
  double quantile(double z) const override;
  double log_density(double x) const override;

 private:
  WeightedPoints points_;
  double bandwidth_;
};

// x = location + scale * y(z), with y a monotone cubic through knots and straight beyond them.
class QuantileCurve final : public Margin {
 public:
  QuantileCurve(std::vector<double> z, std::vector<double> y, double location, double scale);
  double score(double x) const override;
  double quantile(double z) const override;
  double log_density(double x) const override;

 private:
  struct Point {
    double value, slope;
  };
  Point at(double z) const;

  std::vector<double> z_, y_, slopes_;
  double location_, scale_;
};

}  // namespace anatest
