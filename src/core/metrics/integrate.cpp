#include <algorithm>
#include <cmath>

#include "core/metrics/outcomes.h"
#include "core/numeric/special.h"

namespace anatest {
namespace {

// The points are the same in every call, so a result is a function of the model and the plan.
constexpr Effort kCareful = {8, 128, 7e-4, 0, 1};
constexpr Effort kRough = {1, 32, 2e-2, 0, 0};
constexpr Effort kSteady = {1, 64, 1e-2, 0, 1};
constexpr std::uint64_t kDrawSeed = 2;

// Beyond so many pairs of bounds, "faulty and fails" is found by subtraction where that is safe.
constexpr std::size_t kMostPairs = 40;

// A part of an event: a box on the latent scale, and a ceiling on its probability.
struct Piece {
  Box box;
  double ceiling;
};
using Event = std::vector<Piece>;

// Outside a box means past its likeliest side, or within that and past the next, and so on.
Event outside(const Box& scores, const Box& latent) {
  struct Side {
    std::size_t column;
    bool upper;
    double probability;
  };
  std::vector<Side> sides;
  for (std::size_t j = 0; j < scores.size(); ++j) {
    if (scores[j].lower > -kInfinity) sides.push_back({j, false, normal_cdf(scores[j].lower)});
    if (scores[j].upper < kInfinity) sides.push_back({j, true, normal_cdf(-scores[j].upper)});
  }
  std::stable_sort(sides.begin(), sides.end(), [](const Side& a, const Side& b) {
    return a.probability > b.probability * (1 + 1e-9);
  });

  Event event;
  Box rest(scores.size(), {-kInfinity, kInfinity});
  for (const Side& side : sides) {
    const double edge = side.upper ? latent[side.column].upper : latent[side.column].lower;
    const Interval below = intersect(rest[side.column], {-kInfinity, edge});
    const Interval above = intersect(rest[side.column], {edge, kInfinity});
    rest[side.column] = side.upper ? above : below;
    event.push_back({rest, side.probability});
    rest[side.column] = side.upper ? below : above;
  }
  return event;
}

Event both(const Event& first, const Event& second) {
  Event event;
  for (const Piece& a : first) {
    for (const Piece& b : second) {
      Piece piece = {a.box, std::min(a.ceiling, b.ceiling)};
      std::transform(a.box.begin(), a.box.end(), b.box.begin(), piece.box.begin(), intersect);
      if (std::none_of(piece.box.begin(), piece.box.end(), is_empty)) event.push_back(piece);
    }
  }
  return event;
}

Estimate probability(const Copula& copula, const Event& event, Effort effort,
                     const Runtime& runtime) {
  Estimate total;
  // One thread: the sum so far tells how much care the next piece deserves.
  parallel_for(event.size(), {1, runtime.poll}, [&](std::size_t k, int) {
    effort.absolute = effort.relative * total.value / std::sqrt(event.size());
    ++effort.seed;
    if (event[k].ceiling <= effort.absolute / event.size() / 10) return;
    const Estimate part = copula.probability(event[k].box, effort);
    total = {total.value + part.value, std::hypot(total.error, part.error)};
  });
  return total;
}

OutcomeProbabilities integrate(const Copula& copula, const ScorePlan& plan, const Effort& effort,
                               const Runtime& runtime) {
  const auto of = [&](const Event& event) { return probability(copula, event, effort, runtime); };
  const Event good = {{to_latent(copula, plan.specs), 1}};
  const Event pass = {{to_latent(copula, plan.limits), 1}};
  const Event faulty = outside(plan.specs, good[0].box);
  const Event fail = outside(plan.limits, pass[0].box);

  OutcomeProbabilities result;
  result[kFaultyPass] = of(both(faulty, pass));
  result[kGoodFail] = of(both(fail, good));

  bool subtracted = false;
  if (faulty.size() * fail.size() > kMostPairs) {
    const bool from_faulty = result[kFaultyPass].value < result[kGoodFail].value;
    const Estimate whole = of(from_faulty ? faulty : fail);
    const Estimate& part = result[from_faulty ? kFaultyPass : kGoodFail];
    const Estimate rest = {std::max(whole.value - part.value, 0.0),
                           std::hypot(whole.error, part.error)};
    result[kFaultyFail] = rest;
    subtracted = rest.value > 4 * effort.relative * whole.value &&
                 rest.error <= 4 * effort.relative * rest.value;
  }
  if (!subtracted) result[kFaultyFail] = of(both(faulty, fail));

  Estimate others;
  for (const Outcome outcome : {kGoodFail, kFaultyPass, kFaultyFail}) {
    others = {others.value + result[outcome].value,
              std::hypot(others.error, result[outcome].error)};
  }
  result[kGoodPass] =
      others.value < 0.5 ? Estimate{1 - others.value, others.error} : of(both(good, pass));
  return result;
}

}  // namespace

Box to_latent(const Copula& copula, Box box) {
  for (Interval& bound : box) {
    for (double* end : {&bound.lower, &bound.upper}) {
      if (std::isfinite(*end)) *end = copula.latent(*end);
    }
  }
  return box;
}

OutcomeProbabilities integrate_outcomes(const Copula& copula, const ScorePlan& plan,
                                        const Runtime& runtime) {
  return integrate(copula, plan, kCareful, runtime);
}

Passing passing_outcomes(const Copula& copula, const ScorePlan& plan) {
  const Event good = {{to_latent(copula, plan.specs), 1}};
  const Event pass = {{to_latent(copula, plan.limits), 1}};
  const auto of = [&](const Event& event) {
    return probability(copula, both(event, pass), kSteady, Runtime()).value;
  };
  return {of(good), of(outside(plan.specs, good[0].box))};
}

std::vector<OutcomeProbabilities> draw_outcomes(const Copula& copula,
                                                const std::vector<ScorePlan>& plans,
                                                const Runtime& runtime) {
  std::vector<OutcomeProbabilities> results(plans.size());
  parallel_for(plans.size(), runtime, [&](std::size_t k, int) {
    RandomStream stream(kDrawSeed, k);
    Effort effort = kRough;
    effort.seed = k << 20;
    results[k] = integrate(*copula.draw(stream), plans[k], effort, Runtime());
  });
  return results;
}

}  // namespace anatest
