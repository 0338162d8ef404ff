#include "core/numeric/optimise.h"

#include <optimization/LBFGS.h>

#include <exception>

#include "core/numeric/parallel.h"
#include "core/numeric/special.h"

namespace anatest {

Minimum minimise(const Objective& objective, const std::vector<double>& start,
                 const MinimiseOptions& options) {
  Minimum best = {start, kInfinity, kInfinity};
  bool in_objective = false;
  auto tracked = [&](const Eigen::VectorXd& x, Eigen::VectorXd& gradient) {
    gradient.setZero();
    in_objective = true;
    checkpoint();
    const double value = objective(x.data(), gradient.data());
    in_objective = false;
    if (!std::isfinite(value) || !gradient.allFinite()) return kInfinity;
    if (value < best.value) best = {{x.data(), x.data() + x.size()}, value, gradient.norm()};
    return value;
  };

  LBFGSpp::LBFGSParam<double> parameters;
  parameters.m = 10;
  parameters.epsilon = options.gradient_tolerance;
  parameters.epsilon_rel = 0;
  parameters.past = options.value_tolerance > 0 ? 1 : 0;
  parameters.delta = options.value_tolerance;
  parameters.max_iterations = options.iterations;
  parameters.max_linesearch = 30;
  // Backtracking is the one search that steps back from an infinite value.
  parameters.linesearch = LBFGSpp::LBFGS_LINESEARCH_BACKTRACKING_WOLFE;
  LBFGSpp::LBFGSSolver<double, LBFGSpp::LineSearchBacktracking> solver(parameters);

  Eigen::VectorXd x = Eigen::Map<const Eigen::VectorXd>(start.data(), start.size());
  double value = 0;
  try {
    solver.minimize(tracked, x, value);
  } catch (const std::exception&) {
    // A line search gives up where rounding hides any further gain. The caller judges the result
    // by its gradient.
    if (in_objective) throw;
  }
  return best;
}

}  // namespace anatest
