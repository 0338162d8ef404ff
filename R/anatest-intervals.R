#' How the intervals of a fitted model are made
#'
#' With 1,000 runs, an event of 50 ppm lies far outside the data. The largest error is then not in a
#' margin's parameters but in its *form*: laws that no test can tell apart differ twentyfold out
#' there. The intervals of `test_metrics(fit_copula(runs), plan)` carry that doubt together with
#' that of the parameters and of the dependence. `vignette("trust")` measures how often they hold.
#'
#' # Each tail of each column
#'
#' 1. The values are grouped into a few dozen cells, finest in the tail in question, with the far
#'    2.5% of the other tail merged into one. Rounded values count as the ranges they stand for.
#' 2. Eleven candidates are fitted: normal; shifted lognormal, gamma and log-gamma, each of either
#'    skew; GEV in both orientations; symmetric and skewed t; sinh-arcsinh; and Johnson's unbounded
#'    and bounded laws. Gamma, log-gamma and t are close approximations with closed forms. Shape
#'    parameters have mild priors.
#' 3. No candidate is taken to be exact. Past 1.5 deviations each may bend: its normal score `z`
#'    moves by `b * (z - 1.5)^2`, and `b` has a Student prior with scale 0.03 and 4 degrees of
#'    freedom, which data can overrule.
#' 4. The candidates are weighted by their marginal likelihood (Laplace's method), times e for each
#'    shape parameter so that the simple ones do not crowd out the rest.
#' 5. If even the best fails a likelihood-ratio test at 1%, only the outer half of the values is
#'    fitted, then the outer 20%, 8% and so on while 50 remain. If all fail, the tail is known by
#'    counting alone, and the result says so.
#'
#' The fitted margin is the weighted mean of the candidates' quantile functions, and gives the
#' estimate. A Metropolis sampler draws 1,000 laws for each tail from the whole posterior.
#'
#' # From draws to an interval
#'
#' Each draw of the margins is joined to a draw of the copula: correlations from a Wishart law, and
#' degrees of freedom from their posterior, which includes the Gaussian copula. Tails of columns
#' that move together are drawn heavy or light together. The metrics are integrated for each draw
#' (250 draws for a plan of more than 12 columns), and the interval is their central range.
#'
#' Two corrections follow for a metric that adds up several tails. An error of form is often common
#' to them all, so the lower end is brought down to where all are light at once. And such a sum of
#' draws lies above the estimate, so the upper end is brought down by that bias: by half at most,
#' and never to below the upper end for a single bound.
#'
#' Last, the plan is counted on the runs themselves. A share that rests on ten rows or more is
#' always within the interval. If the count contradicts the model, or a
#' margin's end point would make the upper bound zero, the interval is widened to hold the count's.
#'
#' No upper end is below 1e-12, and levels above 0.99 are beyond what the draws resolve. Fixed
#' random streams are used throughout, so the same data and plan give the same result.
#'
#' # Named margins
#'
#' With `margins = "normal"` or another family, only that family's parameters are drawn. The
#' interval is narrower, holds only if the family is right, and is labelled so.
#'
#' # Diagnostics
#'
#' `summary()` of a result prints two tables from its `diagnostics`.
#'
#' * `bounds`: for each bound, how many standard deviations it lies beyond the most extreme run
#'   (`beyond_data`; negative if within), the `ppm` past it with their interval, and whether that is
#'   known from the average, one family or counting.
#' * `drivers`: for test escape and yield loss, the bound whose doubt explains the largest `share`
#'   of the width, and the `assumption` at stake.
#'
#' # What is left out
#'
#' * A failure mechanism that no run showed and that the tail gives no hint of, such as a transistor
#'   leaving saturation at four sigma. No fit can see it; only simulating extreme instances can.
#' * Dependence in the tails that differs from the fitted copula's.
#' * Errors in the circuit's models and in the process statistics.
#'
#' @name anatest-intervals
#' @seealso [fit_copula()], [test_metrics()], [set_limits()] with `cap_on = "upper"`.
NULL
