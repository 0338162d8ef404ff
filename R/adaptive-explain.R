# What escaping and wrongly rejected instances look like.

explained_outcomes <- c(test_escape = "escaped", yield_loss = "lost")

# Gather what a population shows of the escapes and the losses, piece by piece. Gives a list of
# functions: `visit` for `draw_population()`, and `get`, which gives for each outcome that occurs
# its `weight`, the weighted `sums` and `squares` of the scores, and `z`, some of its instances,
# drawn by weight.
outcome_moments <- function(model, plan) {
  scores <- seq_along(model$space$parameters)
  places <- stats::ppoints(200)
  seen <- list()
  visit <- function(piece) {
    code <- outcome_codes(piece$outputs, plan, model$missing)
    for (name in names(explained_outcomes)) {
      rows <- which(code == outcome_numbers[[explained_outcomes[[name]]]] & piece$weight > 0)
      if (length(rows) == 0) next
      weight <- piece$weight[rows]
      x <- piece$x[rows, scores, drop = FALSE]
      picked <- rows[unique(findInterval(sum(weight) * places, cumsum(weight))) + 1]
      old <- seen[[name]] %||% list(weight = 0, sums = 0, squares = 0)
      seen[[name]] <<- list(
        weight = old$weight + sum(weight), sums = old$sums + drop(weight %*% x),
        squares = old$squares + drop(weight %*% x^2), z = old$z %||% piece$z[picked, , drop = FALSE]
      )
    }
  }
  list(visit = visit, get = function() seen[intersect(names(explained_outcomes), names(seen))])
}

# The parameters whose law among the escapes, or the losses, differs most from the process.
outcome_drivers <- function(model, moments) {
  space <- model$space
  plain <- normal_features(space, draw_normals(4000, space$normals, 1))
  plain <- apply(plain[, seq_along(space$parameters), drop = FALSE], 2, stats::sd)
  # Only a score that is not exactly normal needs its own deviation.
  plain[abs(plain - 1) < 0.05] <- 1
  tables <- Map(function(seen, metric) {
    mean <- seen$sums / seen$weight
    shift <- mean / plain
    spread <- sqrt(pmax(seen$squares / seen$weight - mean^2, 1e-4)) / plain
    divergence <- ifelse(plain > 0, shift^2 + spread^2 - 1 - 2 * log(spread), 0)
    share <- divergence / max(sum(divergence), 1e-300)
    table <- data.frame(metric, parameter = space$parameters, share, shift, spread)[order(-share), ]
    utils::head(table, max(min(sum(share >= 0.01), 20), min(5, sum(plain > 0))))
  }, moments, names(moments))
  none <- data.frame(
    metric = character(), parameter = character(),
    share = numeric(), shift = numeric(), spread = numeric()
  )
  do.call(rbind, c(list(none), unname(tables), make.row.names = FALSE))
}

# The most likely instance of each region of the escapes and the losses.
likeliest_instances <- function(model, plan, moments, proposal) {
  points <- Map(function(seen, code) {
    inside <- function(z) latent_outcomes(model, model_instances(model, z)$latent, plan) == code
    if (needs_rays(model)) {
      return(likeliest_centres(proposal, inside, seen$z))
    }
    starts <- unlike_rows(seen$z, 4)
    nearest <- lapply(starts, function(row) nearest_point(model, plan, code, seen$z[row, ], inside))
    distinct_points(do.call(rbind, nearest))
  }, moments, outcome_numbers[explained_outcomes[names(moments)]])
  z <- do.call(rbind, c(list(matrix(0, 1, model_normals(model))), points))
  parameters <- from_normals(whole_space(model$space)$process, whole_normals(model$space, z))
  outputs <- derive(model_outputs(model, model_instances(model, z)$latent), plan)
  metric <- c("nominal", rep(names(points), vapply(points, nrow, 0)))
  table <- cbind(metric, distance = sqrt(rowSums(z^2)), parameters, outputs)
  table[, !duplicated(names(table))]
}

# The likeliest few design points of a `ray_proposal()` that are `inside` an outcome, each moved
# from nominal no further than it need be; or else the likeliest of some `instances` of it.
likeliest_centres <- function(proposal, inside, instances) {
  centres <- do.call(rbind, lapply(proposal, `[[`, "mean"))
  centres <- centres[order(rowSums(centres^2)), , drop = FALSE]
  rows <- utils::head(which(inside(centres)), 4)
  if (length(rows) == 0) {
    return(instances[which.min(rowSums(instances^2)), , drop = FALSE])
  }
  t(vapply(rows, function(row) {
    path <- outer(seq(0.8, 1, by = 0.002), centres[row, ])
    path[which(inside(path))[1], ]
  }, centres[1, ]))
}

# Some rows of a matrix, by number: the shortest, then each the least like those before.
unlike_rows <- function(z, most) {
  directions <- z / sqrt(rowSums(z^2) + 1e-300)
  rows <- which.min(rowSums(z^2))
  while (length(rows) < min(most, nrow(z))) {
    likeness <- apply(tcrossprod(directions, directions[rows, , drop = FALSE]), 1, max)
    rows <- c(rows, which.min(likeness))
  }
  rows
}

# The points that are not near a likelier one, nor far less likely than the best.
distinct_points <- function(z) {
  z <- z[order(rowSums(z^2)), , drop = FALSE]
  near <- as.matrix(stats::dist(z)) < 1 & upper.tri(diag(nrow(z)))
  z[colSums(near) == 0 & rowSums(z^2) < sum(z[1, ]^2) + 8, , drop = FALSE]
}

# The point of an outcome that is locally nearest to the origin. The distance is minimised with an
# ever steeper price on leaving the outcome. Only points that do have the outcome are kept, so a
# jump or a failed run cannot mislead the search.
nearest_point <- function(model, plan, code, start, inside) {
  d <- length(start)
  step <- 1e-4
  warps <- column_warps(model, plan)
  excess_at <- function(z) {
    outcome_excess(model, model_instances(model, z)$latent, plan, code, warps)
  }
  best <- point <- start
  for (price in c(30, 3000)) {
    cost <- function(z) sum(z^2) / 2 + price * excess_at(rbind(z))
    slope <- function(z) {
      excess <- excess_at(rbind(z, t(z + diag(step, d))))
      z + price * (excess[-1] - excess[1]) / step
    }
    point <- stats::optim(point, cost, slope, method = "L-BFGS-B", control = list(maxit = 25))$par
    way <- c(0, 2^(-8:0))
    path <- rbind(outer(1 + way / 8, point), outer(1 - way, point) + outer(way, best))
    kept <- rbind(best, path[inside(path), , drop = FALSE])
    best <- kept[which.min(rowSums(kept^2)), ]
  }
  best
}

# The scale of each column of a plan: an output's own, or the spread of a derived column.
column_warps <- function(model, plan) {
  warps <- lapply(model$outputs, function(output) model$surfaces[[output$main]]$warp)
  if (length(plan[["derived"]]) == 0) {
    return(warps)
  }
  plain <- model_instances(model, draw_normals(200, model_normals(model), 1))$latent
  derived <- derive(model_outputs(model, plain), plan)[names(plan$derived)]
  c(lapply(derived, function(values) plain_warp(replace(values, !is.finite(values), 0))), warps)
}

# The squared distance of some latent values from being an escape or a loss, with a little to spare.
outcome_excess <- function(model, latent, plan, code, warps) {
  outputs <- derive(model_outputs(model, latent, stepped = FALSE), plan)
  past <- function(bounds) {
    Map(function(bound, column) {
      warp <- warps[[column]]
      latent <- to_latent(warp, outputs[[column]])
      gap <- pmax(to_latent(warp, bound[1]) - latent, latent - to_latent(warp, bound[2]))
      pmin(pmax(replace(gap, is.na(gap), 1), -1e3), 1e3)
    }, bounds, names(bounds))
  }
  escapes <- code == outcome_numbers[["escaped"]]
  crossed <- past(if (escapes) plan$specs else plan$limits)
  kept <- past(if (escapes) plan$limits else plan$specs)
  gaps <- c(list(-Reduce(pmax, crossed, -1e3)), kept)
  Reduce(`+`, lapply(gaps, function(gap) pmax(gap + 0.005, 0)^2))
}
