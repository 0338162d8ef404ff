// Three stages. Scouts from ever wider laws find points of each event. Markov chains that may not
// leave the event carry them to its likely parts, each within its own region. A mixture fitted to
// the chains is then refitted to weighted samples of itself.
#include "core/learn/importance.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numeric/special.h"

namespace anatest {
namespace {

constexpr std::size_t kScouts = 2000;  // For each of the scales.
constexpr double kScoutScales[] = {1, 1.5, 2, 3, 4, 6};
constexpr int kStepsPerLap = 20;
constexpr int kMostLaps = 25;
constexpr int kRefits = 3;
constexpr std::size_t kRefitRows = 4000;  // For each event.

// Points stored by columns, with the events that they are in.
struct Tested {
  Tested(const EventTest& test, std::vector<double> points, std::size_t rows)
      : z(std::move(points)), n(rows), flags(test(z, n)) {}

  std::size_t dimension() const { return z.size() / n; }
  std::size_t events() const { return flags.size() / n; }
  bool inside(std::size_t row, std::size_t event) const { return flags[event * n + row] != 0; }
  Point point(std::size_t row) const {
    Point result(dimension());
    for (std::size_t j = 0; j < result.size(); ++j) result[j] = z[j * n + row];
    return result;
  }

  std::vector<double> z;
  std::size_t n;
  std::vector<int> flags;
};

struct Chain {
  Point point;
  std::size_t event;
  double step;
};

Tested scout(const EventTest& test, std::size_t d, const std::vector<double>& hints,
             RandomStream& random) {
  const std::size_t known = hints.size() / d;
  std::vector<double> z;
  for (std::size_t j = 0; j < d; ++j) {
    z.insert(z.end(), hints.data() + j * known, hints.data() + (j + 1) * known);
    for (const double scale : kScoutScales) {
      for (std::size_t i = 0; i < kScouts; ++i) z.push_back(scale * random.normal());
    }
  }
  const std::size_t n = z.size() / d;
  return {test, std::move(z), n};
}

// Chains start from the scouts in each event that are nearest to the origin.
std::vector<Chain> start_chains(const Tested& scouts, std::size_t per_event) {
  std::vector<double> square(scouts.n);
  for (std::size_t k = 0; k < scouts.z.size(); ++k)
    square[k % scouts.n] += scouts.z[k] * scouts.z[k];
  std::vector<Chain> chains;
  for (std::size_t event = 0; event < scouts.events(); ++event) {
    std::vector<std::pair<double, std::size_t>> found;
    for (std::size_t row = 0; row < scouts.n; ++row) {
      if (scouts.inside(row, event)) found.emplace_back(square[row], row);
    }
    std::sort(found.begin(), found.end());
    for (std::size_t k = 0; k < per_event && !found.empty(); ++k) {
      chains.push_back({scouts.point(found[k % found.size()].second), event, 0.5});
    }
  }
  return chains;
}

// One preconditioned Crank-Nicolson step, which keeps the normal law in any dimension.
void advance(std::vector<Chain>& chains, const EventTest& test, RandomStream& random) {
  const std::size_t n = chains.size(), d = chains[0].point.size();
  std::vector<double> z(n * d);
  for (std::size_t i = 0; i < n; ++i) {
    const double kept = std::sqrt(1 - chains[i].step * chains[i].step);
    for (std::size_t j = 0; j < d; ++j) {
      z[j * n + i] = kept * chains[i].point[j] + chains[i].step * random.normal();
    }
  }
  const Tested moves(test, std::move(z), n);
  for (std::size_t i = 0; i < n; ++i) {
    const bool accepted = moves.inside(i, chains[i].event);
    if (accepted) chains[i].point = moves.point(i);
    chains[i].step = std::min(1.0, chains[i].step * (accepted ? 1.3 : 0.9));
  }
}

// Runs the chains until they stop drawing in towards the origin, which in many dimensions is slow.
void settle(std::vector<Chain>& chains, const EventTest& test, RandomStream& random) {
  const Point origin(chains[0].point.size());
  double before = kInfinity;
  for (int lap = 0; lap < kMostLaps; ++lap) {
    for (int step = 0; step < kStepsPerLap; ++step) advance(chains, test, random);
    double square = 0;
    for (const Chain& chain : chains) square += squared_distance(chain.point, origin);
    square /= static_cast<double>(chains.size());
    if (square > before - 1) return;
    before = square;
  }
}

std::vector<Mixture> explore(const EventTest& test, const Tested& scouts, RandomStream& random,
                             const Runtime& runtime) {
  const std::size_t per_event = std::max<std::size_t>(200, 3 * scouts.dimension());
  std::vector<Chain> chains = start_chains(scouts, per_event);
  if (!chains.empty()) settle(chains, test, random);
  std::vector<Mixture> mixtures(scouts.events());
  parallel_for(chains.size() / per_event, {1, runtime.poll}, [&](std::size_t task, int) {
    const std::size_t first = task * per_event;
    std::vector<Point> points;
    points.reserve(per_event);
    for (std::size_t k = 0; k < per_event; ++k) points.push_back(chains[first + k].point);
    mixtures[chains[first].event] = fit_mixture(points, static_cast<double>(per_event), random);
  });
  return mixtures;
}

// The standard normal itself bounds every weight, and a wide one covers what the search missed.
// Within an event, shares are evened out so that a minor region is not starved.
Mixture pool(const std::vector<Mixture>& mixtures, std::size_t d) {
  const auto events = static_cast<double>(mixtures.size());
  Mixture pooled = {{Point(d), 1, 0.1 * events}, {Point(d), 2, 0.05 * events}};
  for (const Mixture& mixture : mixtures) {
    double total = 0;
    for (const Component& part : mixture) total += std::sqrt(part.share);
    for (const Component& part : mixture) {
      pooled.push_back({part.mean, part.scale, 0.85 * std::sqrt(part.share) / total});
    }
  }
  return pooled;
}

// Refits an event's mixture to a weighted sample, unless too few rows carry the weight.
void refit(Mixture& mixture, std::size_t event, const Tested& sample,
           const std::vector<double>& weight, RandomStream& random) {
  double sum = 0, squares = 0;
  for (std::size_t row = 0; row < sample.n; ++row) {
    if (!sample.inside(row, event)) continue;
    sum += weight[row];
    squares += weight[row] * weight[row];
  }
  if (!(squares > 0)) return;
  const double effective = sum * sum / squares;
  if (effective < 10 && !mixture.empty()) return;

  const auto count = static_cast<double>(std::max<std::size_t>(400, 8 * sample.dimension()));
  std::vector<Point> points;
  double owed = random.uniform();  // Systematic resampling.
  for (std::size_t row = 0; row < sample.n; ++row) {
    if (sample.inside(row, event)) owed += count * weight[row] / sum;
    while (owed >= 1) {
      points.push_back(sample.point(row));
      owed -= 1;
    }
  }
  mixture = fit_mixture(points, std::min(effective, count), random);
}

}  // namespace

Mixture adapt_proposal(const EventTest& test, std::size_t dimension,
                       const std::vector<double>& hints, std::uint64_t seed,
                       const Runtime& runtime) {
  RandomStream random(seed, 0);
  std::vector<Mixture> mixtures =
      explore(test, scout(test, dimension, hints, random), random, runtime);
  const std::size_t n =
      std::max(kRefitRows, 30 * dimension) * std::max<std::size_t>(mixtures.size(), 3);
  for (int round = 1; round <= kRefits; ++round) {
    std::vector<double> z(n * dimension), weight(n);
    sample_mixture(pool(mixtures, dimension), n, seed + round, runtime, z.data(), weight.data());
    const Tested sample(test, std::move(z), n);
    parallel_for(mixtures.size(), {1, runtime.poll}, [&](std::size_t event, int) {
      refit(mixtures[event], event, sample, weight, random);
    });
  }
  return pool(mixtures, dimension);
}

}  // namespace anatest
