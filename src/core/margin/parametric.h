#pragma once

#include <array>
#include <string>

#include "core/margin/margin.h"

namespace anatest {

using Shape = std::array<double, 2>;

// A family in its standard form, with up to two shape parameters.
struct Family {
  const char* name;
  double (*score)(double y, const Shape& shape);
  double (*quantile)(double z, const Shape& shape);
  double (*log_density)(double y, const Shape& shape);
};

const Family& find_family(const std::string& name);

// X = location + scale * Y with Y in a family. A negative scale reflects the family.
struct Parametric final : Margin {
  Parametric(const Family& family, double location, double scale, const Shape& shape)
      : family(&family), location(location), scale(scale), shape(shape) {}

  double score(double x) const override;
  double quantile(double z) const override;
  double log_density(double x) const override;
  bool worth_tabulating() const override;

  const Family* family;
  double location, scale;
  Shape shape;
};

}  // namespace anatest
