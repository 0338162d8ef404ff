# A fitted tail is never the last word on the edge of the data.

# In at least this share of the draws, the extreme values put a floor under the share past a bound.
# It is set so that the floor stops a collapse, yet hardly moves the upper ends of smooth tails.
least_distrust <- 0.035
# A fit to part of a column needs so many rows to be carried beyond them, as a whole column has in
# the accuracy study.
least_partial_rows <- 1000

# Let the extreme values themselves have a say in the outward scores of a bound.
# Its doubt is stretched to hold that of `edge_quantiles()`, in the share of the draws in which the
# candidates are distrusted. That is all of them where enough rows are beyond to count, and where
# the tail closes in on an end point, which is never certain. For the upper end it is also where a
# gap hints at a second population, though too weakly to set it apart. The more bounds a plan has
# (`plan_size`), the more often chance leaves a gap at one of them, so Bonferroni's rule applies.
with_edge <- function(scores, margin, side, bound, weights, plan_size) {
  sign <- c(-1, 1)[side]
  values <- outward_sorted(margin, sign)
  shortness <- margin$fit$shortness[side] %||% tail_shortness(margin, sign)
  beyond <- sum(values > sign * bound)
  distrust <- min(1, max(shortness, (beyond / fewest_counted)^2))
  edge <- function(p) -stats::qnorm(edge_quantiles(p, values, margin$fit$n, sign * bound))
  light <- weights < distrust / 2
  # With no row beyond the bound, the distribution may end short of it.
  scores[light] <- if (beyond == 0) Inf else pmax(scores[light], edge(weights[light] / distrust))
  gaps <- plan_size * gap_p_values(values, seq_len(fewest_to_check))
  distrust <- max(distrust, least_distrust, min(1, suspect_gap / min(gaps * seq_along(gaps)))^2)
  heavy <- 1 - weights < min(distrust, 0.5)
  replace(scores, heavy, pmin(scores[heavy], edge(1 - (1 - weights[heavy]) / distrust)))
}

# Say where a result rests on carrying a doubtful tail past the data: one that has another shape
# than the rest of its column, or that closes in on an end point. Among many bounds chance gives a
# few such, so together they must hold half of their role's share.
# `bounds`: the rows of `bound_diagnostics()` that matter, with the rows `crossing` each.
edge_notes <- function(setting, bounds) {
  fits <- lapply(setting$model$margins[bounds$column], `[[`, "fit")
  side <- 1 + (bounds$side == "upper")
  averaged <- bounds$known_from == "average"
  partial <- short <- logical(nrow(bounds))
  for (i in which(averaged & bounds$crossing < fewest_to_check)) {
    share <- fits[[i]]$tails[[side[i]]]$share
    partial[i] <- share <= 0.5 && share * fits[[i]]$n < least_partial_rows
    short[i] <- bounds$crossing[i] == 0 && isTRUE(fits[[i]]$shortness[side[i]] > 0.5)
  }
  by_role <- function(ppm) stats::ave(ppm, bounds$role, FUN = sum)
  weighty <- function(which) which & by_role(bounds$ppm * which) > by_role(bounds$ppm) / 2
  rbind(
    bounds_note("caution", id = "irregular_tail", bounds[weighty(partial & !short), ],
      "No family fits the whole of %s, so only its outer values are extrapolated, and its shape may
      change again further out. Go by the upper ends, and add runs."),
    bounds_note("caution", id = "short_tail", bounds[weighty(short), ],
      "The tail of %s closes in on an end point, and its bound lies past the data. They cannot show
      where it ends, so the estimate may be far off, most often too high. Go by the upper ends.")
  )
}
