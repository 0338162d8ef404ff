#include "core/copula/archimedean.h"

#include <algorithm>
#include <utility>

#include "core/numeric/parallel.h"

namespace anatest {
namespace {

// log(exp(a) + exp(b)).
double log_sum(double a, double b) {
  if (a < b) std::swap(a, b);
  return b == -kInfinity || a == kInfinity ? a : a + std::log1p(std::exp(b - a));
}

// From a normal to minus the logarithm of a standard exponential.
const Interpolant& exponential_table() {
  static const Interpolant table([](double z) { return -std::log(Tails::of_score(z).minus_log()); },
                                 Interpolant::kScoreGrid);
  return table;
}

void raise_to_whole_numbers(double* log_v) {
  kernels().exp(log_v, kTileRows, log_v);
  for (std::size_t i = 0; i < kTileRows; ++i) log_v[i] = std::floor(log_v[i]) + 1;
  kernels().log(log_v, kTileRows, log_v);
}

}  // namespace

double archimedean_theta(const ArchimedeanFamily& family, double tau) {
  return family.theta(std::clamp(tau, 0.001, 0.99));
}

Archimedean::Archimedean(const ArchimedeanFamily& family, double theta, std::vector<bool> reflected,
                         double rows)
    : family_(&family),
      theta_(theta),
      generator_(family.generator(theta)),
      reflected_(std::move(reflected)),
      rows_(rows) {}

std::size_t Archimedean::normals_needed() const {
  return dimension() + generator_->log_frailty_terms().size();
}

TileVisitor Archimedean::frailty_sampler(const Interpolant::Grid& grid, double tolerance) const {
  std::vector<Interpolant> terms;
  for (const RealFunction& term : generator_->log_frailty_terms()) {
    terms.emplace_back(term, grid, tolerance);
  }
  return [this, terms](const Tile& tile) {
    double log_v[kTileRows] = {};
    for (std::size_t k = 0; k < terms.size(); ++k) {
      double* term = tile.column(dimension() + k);
      terms[k].apply(term, kTileRows, term);
      for (std::size_t i = 0; i < kTileRows; ++i) log_v[i] += term[i];
    }
    if (generator_->discrete_frailty()) raise_to_whole_numbers(log_v);
    for (std::size_t j = 0; j < dimension(); ++j) {
      double* x = tile.column(j);
      const double direction = sign(j);
      for (std::size_t i = 0; i < kTileRows; ++i) x[i] *= direction;
      exponential_table().apply(x, kTileRows, x);
      for (std::size_t i = 0; i < kTileRows; ++i) x[i] = direction * (x[i] + log_v[i]);
    }
  };
}

TileVisitor Archimedean::normals_to_order() const {
  return frailty_sampler(kRoughGrid, kRoughTolerance);
}

TileVisitor Archimedean::normals_to_latent() const {
  const auto end = [this](double z) { return -generator_->log_inverse(Tails::of_score(z)); };
  const Interpolant to_score([this](double x) { return generator_->psi(-x).score(); },
                             {end(-4.5), end(4.5), 256});
  return
      [this, to_score, sample = frailty_sampler(Interpolant::kScoreGrid, 1e-9)](const Tile& tile) {
        sample(tile);
        for (std::size_t j = 0; j < dimension(); ++j) {
          double* x = tile.column(j);
          if (reflected_[j]) std::transform(x, x + kTileRows, x, std::negate<>());
          to_score.apply(x, kTileRows, x);
          if (reflected_[j]) std::transform(x, x + kTileRows, x, std::negate<>());
        }
      };
}

const FrailtyIntegral& Archimedean::frailty_integral() const {
  const std::lock_guard<std::mutex> lock(mutex_);
  return integral_ ? *integral_ : integral_.emplace(generator_->frailty_rule(dimension()));
}

Estimate Archimedean::probability(const Box& box, const Effort&) const {
  double log_a = -kInfinity, mass = 1;
  std::vector<double> log_h;
  int bounded = 0;
  for (std::size_t j = 0; j < box.size(); ++j) {
    if (is_empty(box[j])) return {0, 0};
    if (box[j].lower == -kInfinity && box[j].upper == kInfinity) continue;
    const Interval side = reflected_[j] ? Interval{-box[j].upper, -box[j].lower} : box[j];
    const double near = generator_->log_inverse(Tails::of_score(side.upper));
    const double far = generator_->log_inverse(Tails::of_score(side.lower));
    if (!(near < far)) return {0, 0};
    log_a = log_sum(log_a, near);
    if (far < kInfinity) log_h.push_back(far + log_complement(far - near));
    if (++bounded == 1) mass = normal_mass(side.lower, side.upper);
  }
  if (bounded < 2) return {mass, 0};
  return {log_h.empty() ? generator_->psi(log_a).below : frailty_integral()(log_a, log_h), 0};
}

double Archimedean::distribution(const std::vector<double>& scores) const {
  Box box;
  for (const double score : scores) box.push_back({-kInfinity, score});
  return probability(box, {}).value;
}

// On Fisher's scale the variance of Kendall's tau is 0.44 / rows under independence, and up to
// 0.6 / rows in these families.
std::unique_ptr<Copula> Archimedean::draw(RandomStream& stream) const {
  double theta = theta_;
  if (rows_ > 0) {
    const double error = std::sqrt(0.6 / rows_) * stream.normal();
    theta = archimedean_theta(*family_, std::tanh(std::atanh(generator_->tau()) + error));
  }
  return std::make_unique<Archimedean>(*family_, theta, reflected_, 0);
}

std::vector<double> Archimedean::log_density(const Columns& scores) const {
  const RealFunction joint = generator_->log_derivative(dimension());
  const RealFunction single = generator_->log_derivative(1);
  std::vector<double> result(scores.rows());
  for (std::size_t i = 0; i < scores.rows(); ++i) {
    checkpoint_at(i);
    double log_total = -kInfinity;
    for (std::size_t j = 0; j < dimension(); ++j) {
      const double log_t = generator_->log_inverse(Tails::of_score(sign(j) * scores[j][i]));
      log_total = log_sum(log_total, log_t);
      result[i] -= single(log_t);
    }
    result[i] += joint(log_total);
  }
  return result;
}

}  // namespace anatest
