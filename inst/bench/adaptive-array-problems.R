# Arrays, valleys and circuits of a thousand parameters, each with a truth that does not use the
# budgeted method. Other scripts source this. Parameters are standard normal, and a problem has a
# `kind`, a `circuit`, a `plan`, a `budget` and a function `truth` for the share of faulty
# instances. Those marked `held_out` had no part in the design or the tuning of the method.

array_problem <- function(kind, d, budget, outputs, bound, truth, held_out = FALSE) {
  process <- normal_process(setNames(numeric(d), paste0("x", 1:d)), 1)
  fun <- function(p) {
    y <- as.matrix(outputs(as.matrix(p)))
    setNames(as.data.frame(y), paste0("y", seq_len(ncol(y))))
  }
  columns <- names(fun(matrix(0, 2, d)))
  list(
    kind = kind, circuit = circuit(fun, process), budget = budget, truth = truth,
    plan = test_plan(setNames(rep(list(bound), length(columns)), columns)), held_out = held_out
  )
}

fixed <- function(seed, value) withr::with_seed(seed, value)
greatest <- function(y) y[cbind(seq_len(nrow(y)), max.col(y, "first"))]
unit <- function(x) x / sqrt(sum(x^2))

# P(some column of z %*% slopes exceeds its bound), by sampling each half-space in turn (Owen,
# Maximov and Chertkov, 2019), to about 0.3%.
union_truth <- function(slopes, bounds, n = 1e5) {
  size <- sqrt(colSums(slopes^2))
  units <- t(slopes) / size
  each <- pnorm(-bounds / size)
  fixed(1, sum(each) * mean(replicate(n / 5000, {
    k <- sample(length(each), 5000, TRUE, each)
    z <- matrix(rnorm(5000 * nrow(slopes)), 5000)
    z <- z - units[k, ] * (qnorm(runif(5000) * each[k]) + rowSums(z * units[k, ]))
    mean(1 / colSums(t(z %*% slopes) > bounds))
  })))
}

# Parts that are linear in the parameters, bounded on both sides: each reported, or only the worst.
linear_parts <- function(kind, slopes, bound, ...) {
  truth <- function() union_truth(cbind(slopes, -slopes), bound)
  d <- nrow(slopes)
  if (kind == "every part") {
    return(array_problem(kind, d, 4 * d, \(z) z %*% slopes, c(-bound, bound), truth, ...))
  }
  array_problem(kind, d, 1500, \(z) greatest(abs(z %*% slopes)), at_most(bound), truth, ...)
}
steps <- function(d) t(diff(diag(d)))
bow <- function(d) t(lower.tri(diag(d), TRUE) - (1:d) / d)[, -d]

# Cells that share the first parameter and have two each of their own. A cell's output is
# shared * g + a + bend(b), so the truth is a double integral.
cells <- function(kind, count, shared, bend, bound, ...) {
  parts <- function(z) {
    own <- function(first) z[, first + 2 * (1:count), drop = FALSE]
    shared * z[, 1] + own(0) + bend(own(1))
  }
  truth <- function() {
    grid <- seq(-9, 9, by = 0.01)
    mass <- 0.01 * dnorm(grid)
    one <- drop(pnorm(outer(shared * grid - bound, bend(grid), `+`)) %*% mass)
    sum(mass * -expm1(count * log1p(-pmin(one, 1))))
  }
  d <- 2 * count + 1
  if (kind == "every part") {
    return(array_problem(kind, d, 4 * d, parts, at_most(bound), truth, ...))
  }
  array_problem(kind, d, 1500, \(z) greatest(parts(z)), at_most(bound), truth, ...)
}

# Each corner's slopes are a common part and one of its own, which has the share `own` of variance.
corners <- function(count, d, own, bound, seed, ...) {
  slopes <- fixed(seed, {
    common <- unit(rnorm(d))
    replicate(count, unit(sqrt(1 - own) * common + sqrt(own) * unit(rnorm(d))))
  })
  offsets <- fixed(seed + 1, rnorm(count, sd = 0.15))
  array_problem(
    "worst only", d, 1500, \(z) greatest(t(t(z %*% slopes) + offsets)), at_most(bound),
    \() union_truth(slopes, bound - offsets), ...
  )
}

# The output is u - wall(v), for two directions at right angles.
valley <- function(along, across, wall, bound, ...) {
  across <- unit(across - sum(across * unit(along)) * unit(along))
  array_problem(
    "valley", length(along), 1000, \(z) z %*% unit(along) - wall(z %*% across), at_most(bound),
    \() integrate(\(v) dnorm(v) * pnorm(-bound - wall(v)), -2, 2, rel.tol = 1e-8)$value, ...
  )
}

# A cell's current, from a few parameters, over the leakage of the others, each lognormal. The law
# of their sum comes from convolution, and the cell's parameters from importance sampling.
leakage <- function(strong, current, sizes, sdlog, bound, ...) {
  outputs <- function(z) {
    leaks <- exp(sdlog * z[, -(1:strong), drop = FALSE]) %*% sizes / sum(sizes)
    current(z[, 1:strong, drop = FALSE]) / leaks
  }
  truth <- function() {
    grid <- (seq_len(2^18) - 1) / 32
    transform <- Reduce(`*`, lapply(unique(sizes), function(size) {
      fft(diff(c(0, plnorm(grid + 1 / 64, log(size), sdlog))))^sum(sizes == size)
    }))
    beyond <- rev(cumsum(rev(pmax(Re(fft(transform, inverse = TRUE)) / 2^18, 0))))
    fixed(1, mean(replicate(20, {
      z <- matrix(rnorm(2e5 * strong, sd = 1.7), ncol = strong)
      weight <- exp(rowSums(dnorm(z, log = TRUE) - dnorm(z, sd = 1.7, log = TRUE)))
      mean(weight * approx(grid - 1 / 64, beyond, current(z) * sum(sizes) / bound, rule = 2)$y)
    })))
  }
  array_problem("thousands", strong + length(sizes), 2000, outputs, at_least(bound), truth, ...)
}

# Thirty parameters matter. The output is a linear form of twenty, plus a function of the others,
# so the truth is a smooth mean over those.
few_of_many <- function(d, bend, bound, seed, ...) {
  used <- fixed(seed, sample(d, 30))
  slopes <- fixed(seed, unit(runif(20, 0.3, 1) * sample(c(-1, 1), 20, TRUE)))
  truth <- function() {
    fixed(1, mean(replicate(20, mean(pnorm(bend(matrix(rnorm(2e6), ncol = 10)) - bound)))))
  }
  outputs <- function(z) {
    z[, used[1:20], drop = FALSE] %*% slopes + bend(z[, used[21:30], drop = FALSE])
  }
  array_problem("thousands", d, 2000, outputs, at_most(bound), truth, ...)
}

# P(output > bound) by importance sampling about some `centres`, to about 1%.
sampled_truth <- function(output, centres, bound, n = 1e6) {
  fixed(1, mean(replicate(n / 1e4, {
    z <- t(centres)[sample(ncol(centres), 1e4, TRUE), ] + rnorm(1e4 * nrow(centres))
    ratios <- exp(sweep(z %*% centres, 2, colSums(centres^2) / 2))
    mean((output(z) > bound) / rowMeans(ratios))
  })))
}

# The worst of some `parts` that are not linear, and that fail about these `centres`.
bent_parts <- function(parts, centres, bound, ...) {
  worst <- function(z) greatest(parts(z))
  truth <- function() sampled_truth(worst, centres, bound)
  array_problem("worst only", nrow(centres), 1500, worst, at_most(bound), truth, ...)
}

directions <- function(d, count, seed) fixed(seed, replicate(count, unit(rnorm(d))))
near <- function(common, own, share) apply(sqrt(1 - share) * common + sqrt(share) * own, 2, unit)

# Eight corners, each of which bends in its own direction and in another.
bent_corners <- function() {
  slopes <- near(c(directions(60, 1, 11)), directions(60, 8, 12), 0.6)
  others <- directions(60, 8, 13)
  bent_parts(function(z) {
    u <- z %*% slopes
    v <- z %*% others
    u + 0.03 * (u^2 + 2 * v^2 + u * v)
  }, 4.1 * slopes, 5)
}

# A delay at three temperatures, three supplies and two loads, each of which turns its slopes.
delay_corners <- function(...) {
  settings <- cbind(1, as.matrix(expand.grid(-1:1 * 0.6, -1:1 * 0.4, c(-0.3, 0.3))))
  slopes <- directions(70, 4, 31) %*% t(settings)
  nominal <- drop(settings %*% c(0, 0.02, -0.03, 0.01))
  delays <- function(z) exp(t(t(0.06 * z %*% slopes) + nominal))
  truth <- function() union_truth(0.06 * slopes, 0.33 - nominal)
  array_problem("worst only", 70, 1500, \(z) greatest(delays(z)), at_most(exp(0.33)), truth, ...)
}

# The steps of a ladder of 80 resistors, each read by a comparator with an offset of its own.
flash_steps <- function(...) {
  offsets <- 0.05 * steps(80)
  slopes <- rbind(0.04 * diag(80)[, -80], offsets)
  bent_parts(function(z) {
    resistors <- 1 + 0.04 * z[, 1:80, drop = FALSE]
    widths <- (resistors / rowMeans(resistors))[, -80, drop = FALSE]
    abs(widths - 1 + z[, -(1:80), drop = FALSE] %*% offsets)
  }, 4.8 * apply(cbind(slopes, -slopes), 2, unit), 0.39, ...)
}

# How far each of the 71 taps of a ladder is from the line through its ends, in steps. The
# parameters are each resistor, then the offset of its comparator, in turn.
flash_taps <- function(...) {
  slopes <- matrix(rbind(c(0.03 * bow(72)), c(0.05 * diag(72)[, -72])), 144)
  bent_parts(function(z) {
    resistors <- exp(0.03 * z[, 2 * 1:72 - 1, drop = FALSE])
    taps <- resistors %*% upper.tri(diag(72), TRUE) / rowMeans(resistors)
    abs(t(t(taps) - 1:72) + 0.05 * z[, 2 * 1:72, drop = FALSE])[, -72, drop = FALSE]
  }, 4.3 * apply(cbind(slopes, -slopes), 2, unit), 0.58, ...)
}

# The latest of the 64 leaves of a clock tree, with a buffer on each of its 126 branches.
clock_tree <- function(...) {
  slopes <- do.call(rbind, lapply(1:6, \(level) {
    (0.7 + level / 10) * diag(2^level) %x% t(rep(1, 2^(6 - level)))
  }))
  truth <- function() union_truth(slopes, 12)
  array_problem("worst only", 126, 1500, \(z) greatest(z %*% slopes), at_most(12), truth, ...)
}

array_problems <- list(
  `62 steps` = linear_parts("every part", steps(63), 6.5),
  `64 bent cells` = cells("every part", 64, 0.3, \(b) 2 * exp(0.25 * b), 7.6),
  `96 saturating cells` = cells("every part", 96, 0.5, \(b) 1.5 * tanh(b / 2), 6),
  `255 steps` = linear_parts("every part", steps(256), 7),
  `80 random parts` = linear_parts(
    "every part", fixed(3, replicate(80, sample(c(unit(rnorm(4)), numeric(96))))), 4.8,
    held_out = TRUE
  ),
  `72 softened cells` = cells(
    "every part", 72, 0.4, \(b) 0.8 * log1p(exp(b)), 6.1, held_out = TRUE
  ),
  `worst of 47 steps` = linear_parts("worst only", 0.16 * steps(48), 1),
  `worst of 47 shuffled steps` = linear_parts(
    "worst only", fixed(4, steps(48)[sample(48), ]), 6.25
  ),
  `worst of 63 bows` = linear_parts("worst only", 0.03 * bow(64), 0.5),
  `worst of 127 bows` = linear_parts("worst only", bow(128), 24),
  `worst of 96 running sums` = linear_parts(
    "worst only", outer(1:96, 1:96, \(i, j) (i <= j) * 0.9^abs(j - i)), 10.8
  ),
  `worst of 48 saturating cells` = cells("worst only", 48, 0.5, \(b) 1.5 * tanh(b / 2), 5.8),
  `worst of 12 corners` = corners(12, 80, 0.5, 4.3, 5),
  `worst of 25 corners` = corners(25, 60, 0.8, 4.5, 21),
  `worst of 25 corners in 120` = corners(25, 120, 0.5, 4.3, 72),
  `worst of 8 bent corners` = bent_corners(),
  `worst of 18 delays` = delay_corners(held_out = TRUE),
  `worst of 79 flash steps` = flash_steps(held_out = TRUE),
  `worst of 100 softened cells` = cells(
    "worst only", 100, 0.4, \(b) 0.8 * log1p(exp(b)), 6.2, held_out = TRUE
  ),
  `worst of 71 flash taps` = flash_taps(held_out = TRUE),
  `worst of 64 clock leaves` = clock_tree(held_out = TRUE),
  `worst of 5 corners` = corners(5, 100, 0.6, 4.1, 51, held_out = TRUE),
  `valley in 80` = valley(rep(1, 80), c(rep(c(1, -1), 6), numeric(68)), \(v) 24 * v^2, 3.5),
  `mixed valley in 100` = valley(1 + sin(1:100) / 2, cos((1:100)^2), \(v) 10 * v^2, 3.3),
  `flaring valley in 90` = valley(
    fixed(6, rnorm(90)), fixed(7, rnorm(90)), \(v) 12 * (sqrt(1 + 4 * v^2) - 1), 3.2
  ),
  `lopsided valley in 96` = valley(
    fixed(32, rexp(96)), fixed(33, rnorm(96)), \(v) 40 * (exp(0.6 * v - 0.3) - 0.6 * v - 0.7), 3.1,
    held_out = TRUE
  ),
  `cell and 994 leaks` = leakage(
    6, \(z) pmax(1 - z %*% c(4, 3, -2, 0, 0, 0) / 100, 0)^1.5 *
      exp(z %*% c(0, 0, 0, 3, 2, -1) / 100),
    rep(1, 994), 1, 0.41
  ),
  `30 of 5,000` = few_of_many(5000, \(z) 0.1 * rowSums(z[, 1:6, drop = FALSE]) +
    0.08 * z[, 7] * z[, 8] + 0.05 * z[, 9]^2 + 0.2 * sin(z[, 10]), 4.1, 8),
  `cell and 996 unequal leaks` = leakage(
    4, \(z) 1 / (1 + exp(0.1 * z[, 1] + 0.05 * z[, 2])) + 0.02 * tanh(z[, 3]) + 0.01 * z[, 4],
    rep(c(0.5, 1, 2), 332), 0.7, 0.275, held_out = TRUE
  ),
  # No model follows this one, so it shows what the safety net is worth.
  `ripples in 50` = local({
    along <- c(directions(50, 1, 41))
    waves <- 4 * directions(50, 30, 42)
    output <- function(z) 0.7 * z %*% along + 0.22 * rowSums(sin(z %*% waves))
    truth <- function() sampled_truth(output, cbind(outer(along, c(1.5, 2.5, 3.5))), 3.9, 4e6)
    array_problem("no model", 50, 1500, output, at_most(3.9), truth)
  })
)
