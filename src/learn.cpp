#include <vector>

#include "convert.h"
#include "core/learn/network.h"
#include "core/learn/score.h"
#include "core/learn/svm.h"

namespace {

using Doubles = std::vector<double>;
using Rcpp::_;

anatest::Examples as_examples(const Rcpp::List& examples) {
  const Rcpp::NumericMatrix x = examples["x"];
  const Rcpp::NumericVector label = examples["label"], weight = examples["weight"];
  if (label.size() != x.nrow() || weight.size() != x.nrow()) Rcpp::stop("Unequal lengths.");
  return {x.begin(), static_cast<std::size_t>(x.nrow()), static_cast<std::size_t>(x.ncol()),
          label.begin(), weight.begin()};
}

std::vector<std::size_t> as_rows(const Rcpp::IntegerVector& rows) {
  std::vector<std::size_t> result;
  result.reserve(rows.size());
  for (const int row : rows) result.push_back(row - 1);
  return result;
}

std::size_t as_size(double value) { return static_cast<std::size_t>(value); }

anatest::SvmKernel as_kernel(const Rcpp::List& settings) {
  const std::string name = settings["kernel"];
  const auto curved =
      name == "radial" ? anatest::SvmKernel::kRadial : anatest::SvmKernel::kPolynomial;
  return {name == "linear" ? anatest::SvmKernel::kLinear : curved, settings["gamma"],
          settings["degree"], settings["coef0"]};
}

anatest::SvmOptions as_svm_options(const Rcpp::List& settings) {
  const double megabytes = settings["cache"];
  return {as_kernel(settings),          settings["cost"],
          settings["tolerance"],        as_size(settings["iterations"]),
          as_size(megabytes * 1048576), settings["shrinking"]};
}

// A saved model may have been edited, so its sizes are checked.
anatest::Svm as_svm(const Rcpp::List& model, std::size_t inputs) {
  anatest::Svm svm = {as_kernel(model["settings"]), Rcpp::as<Doubles>(model["support"]),
                      Rcpp::as<Doubles>(model["coefficients"]), model["intercept"]};
  if (svm.support.size() != svm.coefficient.size() * inputs) Rcpp::stop("The model is damaged.");
  return svm;
}

anatest::Network as_network(const Doubles& weights, std::size_t inputs, std::size_t hidden) {
  if (weights.size() != anatest::network_size(inputs, hidden)) Rcpp::stop("The model is damaged.");
  return {inputs, hidden, weights};
}

anatest::Scorer as_scorer(const Rcpp::List& model, std::size_t inputs) {
  const auto scorer = [](auto fitted) -> anatest::Scorer {
    return
        [fitted](const anatest::Inputs& x, std::size_t n, double* out) { fitted.score(x, n, out); };
  };
  if (model.containsElementNamed("support")) return scorer(as_svm(model, inputs));
  const Rcpp::List settings = model["settings"];
  return scorer(as_network(model["weights"], inputs, as_size(settings["hidden"])));
}

}  // namespace

// Each job is a list of `rows`, `settings` and `start`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_fit_svms(const Rcpp::List& examples, const Rcpp::List& jobs,
                        const Rcpp::List& runtime) {
  struct Job {
    std::vector<std::size_t> rows;
    anatest::SvmOptions options;
    Doubles start;
    anatest::SvmFit fit;
  };
  const anatest::Examples all = as_examples(examples);
  std::vector<Job> work;
  for (const Rcpp::List job : jobs) {
    work.push_back({as_rows(job["rows"]), as_svm_options(job["settings"]), job["start"], {}});
  }
  anatest::parallel_for(work.size(), anatest::as_runtime(runtime), [&](std::size_t k, int) {
    work[k].fit = anatest::fit_svm(all.select(work[k].rows), work[k].options, work[k].start);
  });
  Rcpp::List result(work.size());
  for (std::size_t k = 0; k < work.size(); ++k) {
    const anatest::SvmFit& fit = work[k].fit;
    result[k] = Rcpp::List::create(
        _["support"] = fit.model.support, _["coefficients"] = fit.model.coefficient,
        _["intercept"] = fit.model.intercept, _["dual"] = fit.dual, _["objective"] = fit.objective,
        _["steps"] = static_cast<double>(fit.iterations), _["converged"] = fit.converged);
  }
  return result;
}

// Each job is a list of `rows`, `validation` (rows too), `settings` and `start`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_fit_networks(const Rcpp::List& examples, const Rcpp::List& jobs,
                            const Rcpp::List& runtime) {
  struct Job {
    std::vector<std::size_t> rows, validation;
    anatest::NetworkOptions options;
    anatest::NetworkFit fit;
  };
  const anatest::Examples all = as_examples(examples);
  const anatest::Runtime machine = anatest::as_runtime(runtime);
  const int threads = jobs.size() == 1 ? machine.threads : 1;
  std::vector<Job> work;
  for (const Rcpp::List job : jobs) {
    const Rcpp::List settings = job["settings"];
    work.push_back(
        {as_rows(job["rows"]),
         as_rows(job["validation"]),
         {settings["decay"], settings["iterations"], settings["patience"], threads},
         {as_network(job["start"], all.inputs().count, as_size(settings["hidden"])), 0, {}}});
  }
  anatest::parallel_for(work.size(), machine, [&](std::size_t k, int) {
    Job& job = work[k];
    job.fit = anatest::fit_network(job.fit.model, all.select(job.rows), all.select(job.validation),
                                   job.options);
  });
  Rcpp::List result(work.size());
  for (std::size_t k = 0; k < work.size(); ++k) {
    const anatest::NetworkFit& fit = work[k].fit;
    result[k] =
        Rcpp::List::create(_["weights"] = fit.model.weights, _["objective"] = fit.loss,
                           _["stopped_early"] = fit.stop == anatest::NetworkFit::kStoppedEarly,
                           _["converged"] = fit.stop != anatest::NetworkFit::kOutOfIterations);
  }
  return result;
}

// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_random_network(int inputs, int hidden, double seed) {
  return anatest::random_network(inputs, hidden, anatest::as_seed(seed)).weights;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_network_loss(const Rcpp::List& examples, const std::vector<double>& weights,
                            int hidden, double decay, const Rcpp::List& runtime) {
  const anatest::Examples all = as_examples(examples);
  Doubles gradient(weights.size());
  const double loss =
      anatest::network_loss(as_network(weights, all.inputs().count, hidden), all, decay,
                            anatest::as_runtime(runtime).threads, gradient.data());
  return Rcpp::List::create(_["loss"] = loss, _["gradient"] = gradient);
}

// `columns` is a list of double vectors, or a matrix of doubles.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_score(const Rcpp::List& model, SEXP columns, double rows,
                              const std::vector<double>& centre, const std::vector<double>& scale,
                              const Rcpp::List& runtime) {
  const std::size_t n = as_size(rows);
  const bool is_list = TYPEOF(columns) == VECSXP;
  std::vector<anatest::RawInput> inputs;
  for (std::size_t k = 0; k < centre.size(); ++k) {
    const Rcpp::RObject source = is_list ? VECTOR_ELT(columns, k) : columns;
    const std::size_t offset = is_list ? 0 : k * n;
    if (TYPEOF(source) != REALSXP || static_cast<std::size_t>(Rf_xlength(source)) < offset + n) {
      Rcpp::stop("An input is not a column of doubles.");
    }
    inputs.push_back({REAL(source) + offset, centre[k], scale.at(k)});
  }
  Rcpp::NumericVector result = Rcpp::no_init(n);
  anatest::score_instances(as_scorer(model, inputs.size()), inputs, n, NA_REAL,
                           anatest::as_runtime(runtime), result.begin());
  return result;
}
