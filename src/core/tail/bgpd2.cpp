#include "core/tail/bgpd2.h"

#include <algorithm>
#include <utility>

#include "core/numeric/random.h"

namespace anatest {
namespace {

constexpr std::size_t kBlock = 4096;
constexpr std::size_t kRatio = 4, kFirstDependence = 5;

std::size_t block_count(std::size_t count) { return (count + kBlock - 1) / kBlock; }

// The hazard of an excess and the log of its slope (less the log scale), each with derivatives in
// the log scale and the shape.
struct MarginTerm {
  double hazard = 0, log_slope = 0;
  Pair hazard_by{}, log_slope_by{};
};

MarginTerm margin_term(double z, double shape) {
  const LogRatio ratio = log_ratio(shape * z);
  const double hazard = z * ratio.value, by_log_scale = -z / (1 + shape * z);
  return {hazard,
          -shape * hazard,
          {by_log_scale, z * z * ratio.slope},
          {-1 - shape * by_log_scale, by_log_scale}};
}

void accumulate(const Bgpd2Score& part, Bgpd2Score& total) {
  total.value += part.value;
  for (std::size_t i = 0; i < kBgpd2Parameters; ++i) total.gradient[i] += part.gradient[i];
}

}  // namespace

Bgpd2::Bgpd2(const std::array<TailMargin, 2>& margins, DependencePair dependence)
    : margins_(margins),
      dependence_(std::move(dependence)),
      log_rate_{std::log(margins[0].rate), std::log(margins[1].rate)},
      log_scale_{std::log(margins[0].gpd.scale), std::log(margins[1].gpd.scale)} {
  const double r = log_rate_[0] - log_rate_[1];
  const Sloped first = dependence_.from(0).log_share(r), second = dependence_.from(1).log_share(-r);
  const double a = std::exp(log_rate_[0] + first.value), b = std::exp(log_rate_[1] + second.value);
  log_total_ = {std::log(a + b), (a - b) / (2 * (a + b)), {}};
  for (int i = 0; i < 2; ++i) {
    log_total_.by_parameter[i] = (a * first.by_parameter[i] + b * second.by_parameter[i]) / (a + b);
  }
}

// [V(min(x, 0)) - V(x)] / V(0), through the overlaps, which stay finite when a rate does not.
double Bgpd2::cdf(const Pair& x) const {
  Pair at{}, capped{};
  double mass = 0;
  for (int j = 0; j < 2; ++j) {
    at[j] = margins_[j].rate_beyond(x[j]);
    capped[j] = std::max(at[j], margins_[j].rate);
    if (x[j] > 0) mass += capped[j] - at[j];
  }
  if (x[0] <= 0 && x[1] <= 0) return 0;
  mass -= dependence_.overlap(capped[0], capped[1]) - dependence_.overlap(at[0], at[1]);
  return std::clamp(mass * std::exp(-log_total_.value), 0., 1.);
}

double Bgpd2::complement(const Pair& x) const {
  if (x[0] < 0 || x[1] < 0) return 1 - cdf(x);
  const double rate =
      dependence_.exponent(margins_[0].rate_beyond(x[0]), margins_[1].rate_beyond(x[1]));
  return std::min(1., rate * std::exp(-log_total_.value));
}

// With a and b the rates beyond the two excesses, the density is a share'(r) times the slopes of
// both hazards; with the second excess censored it is a share(r) times the slope of the first.
Bgpd2Score Bgpd2::score(const Pair& x, bool censored) const {
  if (x[0] <= 0 && x[1] <= 0) return {-kInfinity, {}};
  Bgpd2Score result{-log_total_.value, {}};
  std::array<MarginTerm, 2> terms{};
  for (int j = 0; j < 2; ++j) {
    if (censored && x[j] <= 0) continue;
    const double z = x[j] / margins_[j].gpd.scale, shape = margins_[j].gpd.shape;
    if (std::isinf(z) || shape * z <= -1) return {-kInfinity, {}};
    terms[j] = margin_term(z, shape);
    result.value += terms[j].log_slope - log_scale_[j];
  }
  const int own = x[0] > 0 ? 0 : 1, other = 1 - own;
  const double log_own = log_rate_[own] - terms[own].hazard;
  const double r = log_own - (log_rate_[other] - terms[other].hazard);
  const Dependence& view = dependence_.from(own);
  const Sloped joint = censored && x[other] <= 0 ? view.log_share(r) : view.log_density(r);
  result.value += log_own + joint.value;

  Pair by_log_rate{};
  by_log_rate[own] = 1 + joint.by_r;
  by_log_rate[other] = -joint.by_r;
  for (int j = 0; j < 2; ++j) {
    for (int i = 0; i < 2; ++i) {
      result.gradient[2 * j + i] =
          terms[j].log_slope_by[i] - by_log_rate[j] * terms[j].hazard_by[i];
    }
    result.gradient[kFirstDependence + j] = joint.by_parameter[j] - log_total_.by_parameter[j];
  }
  result.gradient[kRatio] = (by_log_rate[0] - by_log_rate[1]) / 2 - log_total_.by_r;
  return result;
}

Bgpd2Likelihood Bgpd2::likelihood(const double* columns, std::size_t count, bool censored,
                                  bool with_outer, const Runtime& runtime) const {
  std::vector<Bgpd2Likelihood> blocks(block_count(count));
  parallel_for(blocks.size(), runtime, [&](std::size_t block, int) {
    Bgpd2Likelihood sum;
    for (std::size_t row = block * kBlock; row < std::min(count, (block + 1) * kBlock); ++row) {
      const Bgpd2Score part = score({columns[row], columns[count + row]}, censored);
      accumulate(part, sum);
      if (!with_outer) continue;
      for (std::size_t i = 0; i < kBgpd2Parameters; ++i) {
        for (std::size_t j = 0; j < kBgpd2Parameters; ++j) {
          sum.outer[i * kBgpd2Parameters + j] += part.gradient[i] * part.gradient[j];
        }
      }
    }
    blocks[block] = sum;
  });
  Bgpd2Likelihood total;
  for (const Bgpd2Likelihood& block : blocks) {
    accumulate(block, total);
    for (std::size_t i = 0; i < total.outer.size(); ++i) total.outer[i] += block.outer[i];
  }
  return total;
}

// Picks a variable in proportion to its rate, gives it an excess, and draws the other given it. A
// draw in which the other has the greater hazard is left to that one, so none is counted twice.
void Bgpd2::sample(std::size_t count, std::uint64_t seed, const Runtime& runtime,
                   double* columns) const {
  const double first_share = margins_[0].rate / (margins_[0].rate + margins_[1].rate);
  parallel_for(block_count(count), runtime, [&](std::size_t block, int) {
    RandomStream stream(seed, block);
    for (std::size_t row = block * kBlock; row < std::min(count, (block + 1) * kBlock);) {
      const int own = stream.uniform() < first_share ? 0 : 1, other = 1 - own;
      const double hazard = -std::log(stream.uniform());
      const double r = dependence_.from(own).share_quantile(stream.uniform());
      const double other_hazard = hazard + r + log_rate_[other] - log_rate_[own];
      if (other_hazard > hazard) continue;
      columns[own * count + row] = margins_[own].gpd.excess(hazard);
      columns[other * count + row] = margins_[other].gpd.excess(other_hazard);
      ++row;
    }
  });
}

}  // namespace anatest
