#' How the intervals of a fitted model are made
#'
#' With 1,000 runs, an event of 50 ppm lies far outside the data. The largest error is then not in a
#' margin's parameters but in its *form*: distributions that no test can tell apart differ
#' twentyfold out there. The intervals of `test_metrics(fit_copula(runs), plan)` carry that
#' uncertainty together with that of the parameters and of the dependence. `vignette("trust")`
#' measures how often they hold.
#'
#' # Each tail of each column
#'
#' 1. The values are grouped into a few dozen cells, finest in the tail in question, with the far
#'    2.5% of the other tail merged into one. Rounded values count as the ranges they stand for.
#' 2. Eleven candidates are fitted: normal; shifted lognormal, gamma and log-gamma, each of either
#'    skew; GEV in both orientations; symmetric and skewed t; sinh-arcsinh; and Johnson's unbounded
#'    and bounded distributions. Gamma, log-gamma and t are close approximations with closed forms.
#'    Shape parameters have mild priors.
#' 3. No candidate is taken to be exact, so each may bend in the far tail. Where a candidate puts a
#'    value at a normal score `z` above 1.5, that score moves by `b * (z - 1.5)^2`. The bend `b` is
#'    fitted with the other parameters. Its prior is a Student t with scale 0.03 and 4 degrees of
#'    freedom: a score of 4 typically moves by 0.2, and further if the data call for it.
#' 4. Each candidate gets a weight, as in Bayesian model averaging. The weight is proportional to
#'    its marginal likelihood: the probability of the data, averaged over the prior of its
#'    parameters (computed by Laplace's method). That favours candidates with few parameters, and on
#'    nearly normal data the normal would crowd out the others, which differ from it mainly beyond
#'    the data. So the weight is multiplied by e, about 2.7, for each shape parameter. `summary()`
#'    of a margin prints the weights.
#' 5. If even the best fails a likelihood-ratio test at 1%, only the outer half of the values is
#'    fitted, then the outer 20%, 8% and so on while 50 remain. If all fail, the tail is known by
#'    counting alone, and the result says so.
#'
#' The fitted margin is the weighted mean of the candidates' quantile functions, and gives the
#' estimate. A Metropolis sampler draws 1,000 distributions for each tail from the whole posterior.
#'
#' # The edge of the data
#'
#' A fitted end point is never certain. Whatever the distribution, the share beyond the most extreme
#' of `n` values is Beta(1, `n`), and an exponential tail with the scale of the ten most extreme
#' values carries that further out. The draws are stretched to hold this account too, in a share of
#' them that grows as the candidates deserve less trust: when the tail closes in on an end point, as
#' that of a trimmed parameter does; when a gap, wider than chance would leave at any bound of the
#' plan, hints at a second population; and as more rows lie beyond the bound, until at ten the
#' interval holds that of counting. The quantiles of a short tail go on past its extreme value in
#' the same way.
#'
#' # From draws to an interval
#'
#' Each draw of the margins is joined to a draw of the copula: correlations from a Wishart
#' distribution, and degrees of freedom from their posterior, which includes the Gaussian copula.
#' Tails of columns that move together are drawn heavy or light together. The metrics are integrated
#' for each draw (250 draws for a plan of more than 12 columns), and the interval is their central
#' range.
#'
#' Two corrections follow for a metric that adds up several tails. An error of form is often common
#' to them all, so the lower end is brought down to where all are light at once. And such a sum of
#' draws lies above the estimate, so the upper end is brought down by that bias: by half at most,
#' and never to below the upper end for a single bound.
#'
#' A sum of many skewed estimates is itself too high: fivefold for 50 normal columns at 100 ppm. So
#' with more than six specifications or limits, the estimate is divided by the bias that the draws
#' show, and by no more than the cube root of their number. Samples from the model keep that bias.
#'
#' No upper end is below 1e-12, and levels above 0.99 are beyond what the draws resolve. Fixed
#' random streams are used throughout, so the same data and plan give the same result.
#'
#' # Second populations
#'
#' The outliers of [fit_copula()] are counted. Their most extreme row is spread outwards by an
#' exponential distribution, so that it crosses a bound beyond it in part. Once a plan's own columns
#' hold any, no upper end is below that of counting. Outliers in other columns are noted, since
#' measured parts have defects that no smooth tail predicts.
#'
#' Rows may also leave the copula: a performance goes far towards its specification while the
#' measures stay put, as when it is the worse of two paths. They are found by the signs and gaps of
#' the largest residuals on the measures. The rate at which they alone would cross the bound is a
#' floor under test escape; yield loss is treated alike.
#'
#' # The check against the runs
#'
#' Last, the plan is counted on the runs themselves. If the count is improbable at the estimate, at
#' 1% either way, it becomes the estimate, and the interval is widened to hold its own. A share that
#' rests on ten rows or more is always within the interval. Kernel estimates, blockades, surrogates
#' and tail models with a second run give way only if their interval misses that of the count.
#'
#' # Groups
#'
#' Each group's mean and standard deviation put the bounds at a normal score of its own. A
#' random-effects model of those scores gives the uncertainty that comes from having few groups,
#' which is added to the interval. Events that crowd in some groups are counted as on fewer rows
#' (Korn and Graubard 1998). Past the data, the estimate moves towards that of normally distributed
#' group means, by their share of the variance. Samples from the model are of the pooled groups.
#'
#' # The verdict
#'
#' "Supported" speaks for the interval: nothing in the runs casts doubt on what it assumes. It does
#' not say that the estimate is near the truth, which the width of the interval shows. A bound that
#' is known by counting earns no caution once a row lies beyond it. An extrapolation earns one when
#' its column has stray values, when no candidate fits the whole of it, when the tail is short, or
#' when the runs are too few for so rare a rate. So does any result whose runs show far more events
#' than it expects, or drift along the rows. [anatest-notes] lists them all.
#'
#' # Named margins
#'
#' With `margins = "normal"` or another family, only that family's parameters are drawn. The
#' interval is narrower, holds only if the family is right, and is labelled so.
#'
#' # Diagnostics
#'
#' `summary()` of a result prints these tables from its `diagnostics`.
#'
#' * `bounds`: for each bound, how many standard deviations it lies beyond the most extreme run
#'   (`beyond_data`; negative if within), the `ppm` past it with their interval, and whether that is
#'   known from the average, one family or counting.
#' * `drivers`: for test escape and yield loss, the bound whose uncertainty explains the largest
#'   `share` of the width, and the `assumption` at stake.
#' * `adjustments`: each step that moved an estimate or an upper end by 2% or more, and by what
#'   factor. In order they are `fit_error` (the draws), `many_bounds` (the bias of a sum),
#'   `end_point`, `copula_misfit`, `counting` (`method = "count"`) and `second_path`; then, for any
#'   evidence, `runs`, `groups`, `error_removed` and `coherence`, which makes the five estimates
#'   agree with each other; and `chosen_on_data` for a designed test.
#' * `runs_alone`: the counts and their exact intervals, in ppm, which assume nothing.
#'
#' # What is left out
#'
#' * A failure mechanism that no run showed and that the tail gives no hint of, such as a transistor
#'   leaving saturation at four sigma. No fit can see it; only simulating extreme instances can.
#' * Dependence in the tails that differs from the fitted copula's, where no row shows it.
#' * Variation between wafers or lots that the table does not label, or of which it has one. A drift
#'   along the rows is a caution, but does not widen the interval.
#' * Errors in the circuit's models and in the process statistics.
#'
#' @name anatest-intervals
#' @seealso [fit_copula()], [test_metrics()], [set_limits()] with `cap_on = "upper"`.
NULL
