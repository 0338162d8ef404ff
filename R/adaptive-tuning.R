# The tuning constants of the budgeted method, each with its reason. They were set on the problems
# in inst/bench/, where adaptive-tuning.R measures what a few of them are worth.
# "Latent" sizes are in units of an output's own spread. Guards against rounding stay in place.

# Batches ------------------------------------------------------------------------------------------

least_budget <- 32 # Two batches that can each be learnt from.
most_learnt_runs <- 5000 # Time grows as the cube of the runs, for ever less gain.
batch_unit <- 8 # Batches are multiples of this, so that the usual numbers of workers divide them.
# The first batch fits a trend with two terms for each parameter, and leaves runs for the kernel.
first_batch_runs <- c(fixed = 64, early = 28, per_parameter = 3)
# Later batches add a fixed share, so that the number of refits grows as the log of the budget.
least_batch <- 32
batch_growth <- 1 / 3.5
longest_last_batch <- 1.4 # Times the usual size: a short remainder is not worth a refit.
# Widenings of the first batch. The widest puts a run in ten beyond four deviations.
first_spreads <- c(1, 1.7, 2.3, 2.7, 3)
# Beyond so many parameters, widening fades as this power of their number, down to a least share.
widening <- c(full_up_to = 8, power = 0.3, least = 0.4, parts = 0.7)
most_sobol_dimensions <- 32 # Beyond these, a short Sobol sequence is no more even than chance.
# Of each later batch, spent on finding separate regions; and where each part is reported.
exploring_shares <- c(usual = 1 / 8, parts = 3 / 4)
# Exploring runs look for a region a tenth as likely as the rarer metric, within a range of rates,
# and are widened until it is `score` deviations away. With no event yet they take the `blind` one.
exploring <- list(share = 0.1, rates = c(1e-10, 1e-3), score = 1.7, blind = 4)
replicate_count <- 3 # Pairs. They need only tell some noise from none.
replicate_step <- 1e-5 # A store simulates identical instances once, so replicates differ by this.

# Regression ---------------------------------------------------------------------------------------

least_runs_to_learn <- 8 # Fewer give no spread to standardise by.
least_tuning_runs <- 12 # Fewer cannot choose a kernel.
most_tuning_runs <- 384 # Each step of the search for a kernel costs the cube of these.
most_free_terms <- 48 # Of the trend, refitted in each such step.
most_in_products <- 8 # Parameters with all their products in the trend: 28 terms.
most_screened_products <- 40 # Further products, of any parameters, that stand out.
most_in_kernel <- 12 # Parameters with a relevance of their own.
most_in_directions <- 64 # Parameters that a direction may combine: a sixth of the tuning runs.
# Logarithms at which the search for a kernel starts, and the least that it takes from an earlier
# kernel: the likelihood is flat where an axis or the noise has been switched off.
kernel_start <- c(noise = -4, least_noise = -14, least_relevance = -4)
# Beside new directions, which start at this `length`, the axes are made fainter and the noise no
# smaller than this. A direction `shorter` than that has been switched off.
direction_start <- c(length = 0.4, shorter = 0.02, fainter = 1.5, least_noise = -6)
strayed_error <- 1.5 # Times the last batch's error. A sound kernel seldom gets so much worse.
far_distance <- 4 # Deviations beyond the bulk at which runs begin to be fitted loosely.
infinite_reach <- 1e3 # Ranges of the finite values at which an infinite one is put.
trend_clip <- 4 # Latent size beyond which a run cannot help choose the terms that matter.
warp_gain <- 3 # A warp must divide the unexplained variance by this,
warp_span <- 100 # or else the output must span so many spreads.
# A jump is a gap in the residuals of this `ratio` to those before it, and of this latent `size`.
# Runs within `near` times the typical residual, plus `slack`, belong to the trend's own regime.
jump_gap <- c(ratio = 2, size = 0.3, near = 4, slack = 0.05)
most_squared_error <- 50 # Of one run, in variances, so that no single run chooses the model.

# Max-affine regression ----------------------------------------------------------------------------

rough_error <- 0.03 # Latent error of prediction above which kinks are looked for.
max_affine_gain <- 0.3 # In log density for each run: planes must cut the errors by a quarter.
most_planes <- 24 # The search takes time as their square.
most_max_affine_parameters <- 40 # Each plane needs several runs for each.
most_refused_planes <- 5 # Trials in a row that fail before the search ends.
most_partition_steps <- 15 # The partition has nearly always settled, or begun to cycle.
unsettled_plane_error <- 0.3 # Latent error of a plane with hardly more runs than coefficients.

# Many parameters and many outputs -----------------------------------------------------------------

# Beyond these, a Gaussian process for each output on all parameters takes minutes.
most_separate_outputs <- 12
most_direct_parameters <- 256
exact_error <- 1e-5 # Latent. A valley's floor may be a thousandth of its output's spread.
fine_error <- 1e-3 # Latent. Below it, no further index is looked for.
poor_error <- 0.1 # Latent. At four deviations, it could move a rate by half.
# In log density for each run. A polynomial must halve a Gaussian process's errors to replace it,
# since it extrapolates worse. Where the process is poor, it need only be about as good.
polynomial_gains <- c(usual = 0.7, poor = -0.1)
retry_growth <- 1.6 # In the runs: every second batch.
most_degree <- 6 # Follows a saturating or exponential effect to a hundredth over five deviations.
# Of a product of several inputs. Higher ones mostly fit single far runs, but a valley that bends is
# of the fourth degree in its indices.
most_mixed_degrees <- c(features = 3, indices = 4)
most_indices <- 4 # Each needs several runs for each parameter.
most_terms <- 120 # Thirty parameters with their squares and some products.
least_runs_per_term <- 4
# What one round of growth may look at, and add. They bound its time, and later rounds go on.
most_new_features <- 24
most_multiplied_inputs <- 8 # Of those that it has, and of the new ones.
most_new_terms <- 32
least_round_gain <- 1.02 # In the error, below which a search ends.
least_index_gain <- 1.15 # An index has many weights, so a smaller gain may be chance.
most_index_steps <- 12 # Gauss-Newton steps converge in fewer, once near.
most_weighted_features <- 1500 # A step costs their cube.
least_summed_features <- 24 # Fewer can have terms of their own.
strong_coefficient <- 0.1 # Latent. A parameter with a hundredth of the variance is not summed.
link_knot_count <- 9 # Of each kind. A knot for each half deviation follows a bend to a thousandth.
least_link_evidence <- 3 # An F statistic, which chance gives a dozen knots once in 3,000 times.
linked_error <- 0.3 # Latent. Above it, the misfit is not in the shape of one input.
shape_terms <- 8 # As in the core.
long_tail_span <- 10 # Latent. Widened normal runs reach about six.

most_worst_of_parameters <- 800 # Six for each of 128 parts.
most_part_parameters <- 6 # As the transistors of a memory cell.
layouts_tried <- 3
template_steps <- c(trial = 5, best = 8) # Each adds one term,
sums_at_a_step <- 3 # or so many where parts add up parameters: a window alone takes two.
window_widths <- c(3, 9, 27) # Any window up to twice the last has a correlation of 0.7 with one.
level_powers <- 3 # A gradient across an array bends its running sum into a parabola.
least_runs_for_parts <- 48 # Fewer cannot tell one layout from another.
like_parts_error <- 0.35 # Latent. A template that fits so well has found the parts,
like_parts_gain <- 2 # if a smooth polynomial errs so many times more.

# Probes -------------------------------------------------------------------------------------------

least_probed_parameters <- 12 # In fewer, runs at random fill the space.
# In deviations. It seldom reaches another part, and six digits of an output still show it.
probe_step <- 0.1
spare_probes <- 4 # Beyond two for each term of a gradient, so that no wrong one fits by chance.
most_gradient_terms <- 16 # With more, a gradient costs nearly a probe for each parameter anyway.
gradient_error <- 0.05 # Relative. It moves a design point by a fifth of a deviation.
gradients_tried <- 3 # They span a valley, or show that an output has parts.
# Of the budget: what those may take; and by when probing ends, as a rule and while over half
# the `tolerated_unseen` share of parts is unknown. The remaining runs test the result.
probe_shares <- c(trial = 1 / 3, usual = 0.5, most = 0.87)
tolerated_unseen <- 0.2
touching_gap <- 0.3 # In a part's deviations: how far a part that bends leaves its tangent plane.
pole_distances <- 2^(-4:2) # In ranges of an output: from steep scales to gentle ones.
typical_bound <- 4.5 # In a part's deviations.
plane_reach <- 0.5 # Likewise. Some hundred runs drawn about a plane find what is so far above it.
# Unseen parts need not be like the known ones at all. This share of the logarithm of what
# they add is taken as its deviation.
unlike_parts <- 0.15
most_unseen_deviation <- 1 # Beyond it, hardly a run is of a known part, and subsets do better.

# Rays ---------------------------------------------------------------------------------------------

# Rays take a `step` that costs a design point little, and go so far `beyond` the nearest that a
# region there has a thousandth of its probability. Slopes come from so many ordinary `bases`, and
# from a few in which each parameter is up to this `extreme`.
ray_steps <- c(step = 0.25, farthest = 9, beyond = 1.5, bases = 4, extreme = 4.5)
like_direction <- 0.96 # The cosine at which design points four deviations out are about one apart.
plain_share <- 0.1 # Of a proposal is the process itself, which bounds every weight.

# The safety net -----------------------------------------------------------------------------------

plain_instances <- 1000 # They give a model's variance to 5%.
# Beyond this share of misfit in an output's variance, a proposal gains less than subset simulation.
most_unexplained <- 0.45
near_deviations <- 3 # Of a model's error, within which an instance may be beyond a bound.
conflict_score <- 3.5 # Deviations between a model and its drawn runs. A sound model is left alone.
conflict_share <- 0.25 # Of an outcome's weight must also be on runs that the model gets wrong.
largest_log_variance <- 2 # That of a single event, whose 95% interval spans a factor of 250.
plain_budget_share <- 0.15 # Is spent on plain runs, and learnt from, before the model is given up.
chain_length <- 5 # Each subset has a fifth of the last, which is near the best (Zuev et al., 2012).
chain_acceptance <- 0.44 # The share of steps taken, and the first size, of Papaioannou et al.
first_chain_step <- 0.6
subset_allowance <- 1.3 # A normal tail needs so many more subsets than an exponential one.
most_subsets <- 16 # Down to about 1e-12.

# Classifiers --------------------------------------------------------------------------------------

most_classifier_runs <- 448 # Each sweep of expectation propagation costs their cube.
few_labels <- 20 # A kind of run that is rarer than this is kept whole.
# The prior deviations that are tried: of each slope, each curvature, and the Matern process.
classifier_priors <- list(
  chance = c(slope = 1e-3, curve = 1e-3, bend = 1e-2),
  soft = c(slope = 1, curve = 0.1, bend = 0.3),
  flat = c(slope = 30, curve = 0.3, bend = 1),
  curved = c(slope = 20, curve = 5, bend = 5),
  free = c(slope = 10, curve = 2, bend = 60)
)
# In log probability. Runs near a boundary can test it and none can test chance, so it comes first.
classifier_penalties <- c(3, 2, 0, 0, 0)

# Noise --------------------------------------------------------------------------------------------

least_noise <- 0.02 # Latent. At four deviations, less moves a rate by under 0.4%.
random_share <- 0.1 # Of the residuals' deviation: replicates that differ by more show random noise.
noise_bins <- c(runs = 60, most = 6) # Sixty runs give a deviation to a tenth.
# The prediction must vary by this share of the noise before the noise can be said to vary with it.
least_signal <- 0.5
noise_degrees <- c(2, 2.5, 3, 3.5, 4, 5, 6, 8, 12, 20, 40, Inf) # Of the Student laws tried.
# Losses of log likelihood: within the first a law is allowed (a 95% likelihood interval), and
# beyond the second the normal law is given up.
noise_law_losses <- c(allowed = 2, rejected = 4)
long_tail_degrees <- 12 # Fewer make a four-deviation event over ten times as likely.
# Shares of a misfit, and of a rough surface's own deviation, taken to be common to a whole region.
regional_shares <- c(misfit = 0.25, rough = 0.4, poor = 1)

# Sampling the model -------------------------------------------------------------------------------

many_normals <- 24 # Beyond these, a blind search for a rare event is most of a stage's time.
proposal_tolerance <- 0.3 # A proposal is kept while no outcome's share has moved by more.
# Unit slopes at so many `bases` give at most so many `directions`, each with a singular value above
# the `least`, along which so many `points` are stretched by the `spreads` to start that search. For
# a search in those directions alone, the `finest` value finds a valley's floor beside its walls;
# and a region whose law is wider than the `widest` is no shift of the process.
subspace_search <- list(
  bases = 16, directions = 12, least = 0.1, points = 8000, spreads = c(0.7, 1.5, 2.3, 3.5),
  finest = 0.01, widest = 1.3
)
slope_spread <- 1.5 # Of those bases: wide enough to meet each side of a bend.
piece_sizes <- c(least = 2000, most = 5e4, numbers = 4e6) # A piece takes about 32 MB.
most_pieces <- c(usual = 16, fine = 64)
fine_precision <- 0.05 # Below this `precision`, the larger number of pieces is allowed.
# The last population's relative error is a `share` of what the runs leave open, less what a
# `stage`'s small population adds to that, and within a range. Instances of a model with
# `rays` are costly, so its range starts higher.
population_error <- c(share = 1 / 12, stage = 0.08, least = 0.007, rays = 0.012, most = 0.02)
limit_population <- 3e5 # It serves every limit that a search tries.
rival_population <- 1e5 # It moves only an end of an interval.

# Acquisition and intervals ------------------------------------------------------------------------

candidate_count <- 6144 # Each costs a solve with every surface's factor.
candidate_shrink <- c(wider = 0.85, around = 0.9) # Of a centre, towards nominal.
# A candidate with this `share` of all acquisition weight, and this `size`, is sampled around.
heavy_candidate <- c(share = 0.1, size = 0.005)
error_steps <- c(0.2, 0.6, 1.1, 1.7, 2.4, 3.2, 4.2) # Nodes of a quadrature over a normal error.
negligible_share <- 1e-4 # Of the faulty instances: no run is spent on a rarer event.
least_rate <- 1e-12 # The package's results hold down to this.
uncertain_count <- c(least = 512, most = 1536) # Their covariance is factorised for each surface.
path_count <- 400 # Ten lie beyond each end of a 95% interval.
kernel_allowance <- 1.25 # Paths take the kernel as known; this widening covers its error.
widest_log_stretch <- 10 # Beyond this ratio to the estimate, an upper end is stretched linearly.
estimate_band <- c(0.1, 0.9) # Quantiles of the paths between which the estimate is kept.
drift_share <- 1 / 3 # Of the last batch's move, taken as the deviation of the moves yet to come.

# Checks -------------------------------------------------------------------------------------------

checked_share <- 0.75 # Of the fresh runs, the nearest to a bound. Other errors move no metric.
forecast_draws <- 64 # An outcome that none of these gives is a surprise.
harmless_error <- 0.003 # Latent. At four deviations it moves a rate by about 2%.
jump_error <- 20 # Deviations beyond which an error is taken to be the wrong side of a jump.
largest_forecast_error <- 10 # Deviations, so that no single run decides the variance inflation.
prior_mistakes <- 4 # Added to the wrong and the expected outcomes, whose counts are small.
inflation_notes <- c(mention = 1.5, caution = 3)
width_notes <- c(caution = 0.5, unsupported = 10) # Distance of an end, over the estimate.

# Random streams -----------------------------------------------------------------------------------

# Draw k of a stream has the seed `first + k * step` past its parent's. The generator hashes its
# seed, so they need only differ. Stores and saved results replay these draws: never renumber one.
random_streams <- rbind(
  candidates = c(first = 10, step = 1000), sampling_error = c(11, 0), forecast_error = c(12, 0),
  forecast_noise = c(13, 0), spare_runs = c(14, 0), exploring_runs = c(15, 0),
  subspace_bases = c(16, 0), subspace_points = c(17, 0), weighted_runs = c(18, 0),
  idle_parameters = c(1, 0), unseen_parts = c(2, 0),
  plain_instances = c(4, 0), proposed_runs = c(5, 0), proposed_noise = c(6, 0),
  correction = c(7, 0), chain_steps = c(5000, 1), paths = c(20, 1), population = c(100, 1),
  stage = c(0, 1e4), campaign_batch = c(0, 1e8)
)

# The seed of draw `k` of a named stream.
stream_seed <- function(seed, stream, k = 0) {
  seed + random_streams[[stream, "first"]] + k * random_streams[[stream, "step"]]
}
