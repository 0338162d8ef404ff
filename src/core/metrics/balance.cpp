#include "core/metrics/balance.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/special.h"

namespace anatest {
namespace {

// The width of the slice of a column, in normal scores, that stands for one value of it.
constexpr double kSlice = 1e-3;
// A limit is placed until its odds are within this share of the goal's. The cost is flat there.
constexpr double kOddsTolerance = 0.01;
constexpr double kFirstStep = 0.1;
constexpr double kLeastBracket = 1e-4;
constexpr double kMostLogOdds = 30;

// One side of one column's limit. Scores here are outward: negated on a lower side.
class Side {
 public:
  Side(const Copula& copula, const ScorePlan& plan, std::size_t column, bool upper, double noise)
      : copula_(copula), plan_(plan), column_(column), upper_(upper), noise_(noise) {
    const Interval& spec = plan.specs[column];
    spec_ = upper ? spec : Interval{-spec.upper, -spec.lower};
  }

  double specification() const { return spec_.upper; }

  // The log odds that a part is faulty, given that it reads `limit` and passes the other limits.
  // Its true value is then normal. That is split at the specification, where the odds jump, and
  // each part stands as the two points with its mean and variance.
  double log_odds(double limit) {
    good_ = faulty_ = 0;
    if (noise_ == 0) {
      add_slice(limit - kSlice, 1);
    } else {
      const double centre = limit / (1 + noise_ * noise_), sd = noise_ / std::hypot(1, noise_);
      for (const Interval& part :
           {Interval{-kInfinity, spec_.lower}, spec_, Interval{spec_.upper, kInfinity}}) {
        const Interval standard = {(part.lower - centre) / sd, (part.upper - centre) / sd};
        if (is_empty(part) || normal_mass(standard.lower, standard.upper) < 1e-20) continue;
        const TruncatedNormal law = truncated_normal(standard.lower, standard.upper);
        for (const double sign : {-1.0, 1.0}) {
          const double value = centre + sd * (law.mean + sign * std::sqrt(law.variance));
          add_slice(std::max(std::min(value, part.upper - kSlice), part.lower),
                    std::exp(law.log_mass));
        }
      }
    }
    if (faulty_ == 0) return -kMostLogOdds;
    return std::clamp(std::log(faulty_ / good_), -kMostLogOdds, kMostLogOdds);
  }

 private:
  void add_slice(double from, double weight) {
    const double to = from + kSlice, mass = normal_mass(from, to);
    if (!(mass > 0)) return;
    plan_.limits[column_] = upper_ ? Interval{from, to} : Interval{-to, -from};
    const Passing passing = passing_outcomes(copula_, plan_);
    good_ += weight * passing.good / mass;
    faulty_ += weight * passing.faulty / mass;
  }

  const Copula& copula_;
  ScorePlan plan_;
  std::size_t column_;
  bool upper_;
  double noise_, good_ = 0, faulty_ = 0;
  Interval spec_{};
};

// Where an increasing function crosses zero, searched from `start` by doubling steps and then by
// the Illinois rule. Infinite if it is still negative at the upper end of the range.
template <class Function>
double crossing(Function f, double start, const Interval& range) {
  double a = std::clamp(start, range.lower, range.upper), fa = f(a), b = a, fb = fa;
  const double direction = fa < 0 ? 1 : -1;
  for (double step = kFirstStep; (fb < 0) == (fa < 0); step *= 2) {
    if (std::abs(fb) < kOddsTolerance) return b;
    a = b;
    fa = fb;
    b = std::clamp(a + direction * step, range.lower, range.upper);
    if (b == a) return direction > 0 ? kInfinity : a;
    fb = f(b);
  }
  while (std::abs(fb) >= kOddsTolerance && std::abs(b - a) > kLeastBracket) {
    const double next = b - fb * (b - a) / (fb - fa), value = f(next);
    if ((value < 0) == (fb < 0)) {
      fa /= 2;
    } else {
      a = b;
      fa = fb;
    }
    b = next;
    fb = value;
  }
  return b;
}

}  // namespace

Box balance_limits(const Copula& copula, ScorePlan plan, const BalanceGoal& goal,
                   const Runtime& runtime) {
  Box found = plan.limits;
  // One thread: each side sees where the earlier ones went.
  parallel_for(2 * found.size(), {1, runtime.poll}, [&](std::size_t task, int) {
    const std::size_t column = task / 2;
    const bool upper = task % 2 == 1;
    const auto end = upper ? &Interval::upper : &Interval::lower;
    const double sign = upper ? 1 : -1, noise = goal.noise[column].*end;
    if (std::isnan(noise)) return;
    Side side(copula, plan, column, upper, noise);
    Interval range = {goal.range.lower, goal.range.upper * std::hypot(1, noise)};
    if (noise == 0) range.upper = std::clamp(side.specification(), range.lower, range.upper);
    const double limit = crossing([&](double x) { return side.log_odds(x) - std::log(goal.odds); },
                                  sign * (plan.limits[column].*end), range);
    found[column].*end = sign * limit;
    plan.limits[column].*end = sign * std::min(limit, range.upper);
  });
  return found;
}

}  // namespace anatest
