#' Estimate a tester's error from repeated readings
#'
#' A gauge study reads the same parts several times, perhaps on several sites. `fit_gauge()` splits
#' the scatter of each measure's readings by a two-way analysis of variance, of parts and sites.
#'
#' * The **repeatability** is the standard deviation of one part's readings on one site. If no part
#'   was read twice on a site, it is what parts and sites leave unexplained.
#' * A site's **bias** is its offset from the mean of the sites. What all sites share cannot be seen
#'   without a reference, and is taken as zero.
#' * The **reproducibility** is the standard deviation that a change of site adds: that of the
#'   biases, and of any interaction between part and site, less what the repeatability alone would
#'   show.
#'
#' In production a part goes to any site, so the result's error has the variance of both together.
#' That treats the biases as normal. Where one site stands out, judge its own error too.
#'
#' @param data A data frame with a row for each reading. Its numeric columns, other than `part` and
#'   `site`, are the measures. Missing and infinite readings are left out.
#' @param part Character vector: the column, or columns, that tell parts apart.
#' @param site String: the column that tells sites, testers or operators apart; or `NULL` for none.
#'   By default it is the column called `site`, in any letter case, if there is one.
#' @return A `gauge`: a named list with a [measurement_error()] for each measure, which
#'   [test_plan()] and [fit_copula()] take as `error`, using the measures that they need.
#'   `as.data.frame()` gives the parts of each error, the 95% interval of the repeatability, and
#'   `share`, the error's share of the variance of the readings. `attr(gauge, "sites")` has such a
#'   list for each site, with its own bias.
#' @references Burdick, Borror and Montgomery (2005). *Design and Analysis of Gauge R&R Studies*.
#'   SIAM.
#' @examples
#' set.seed(1)
#' study <- expand.grid(part = 1:30, site = c("A", "B"), trial = c("first", "second", "third"))
#' study$idd <- rnorm(30, 5, 0.2)[study$part] + c(-0.01, 0.01)[study$site] + rnorm(180, 0, 0.02)
#' gauge <- fit_gauge(study, "part")
#' gauge
#' test_plan(list(idd = at_most(5.8)), list(idd = at_most(5.75)), error = gauge)
#' @export
fit_gauge <- function(data, part, site = names(data)[tolower(names(data)) == "site"]) {
  if (!is.data.frame(data)) stop_argument(data, "a data frame with a row for each reading", "data")
  if (length(check_key_columns(part, data, "part")) == 0) {
    stop_argument(part, "a column name", "part")
  }
  site <- setdiff(check_key_columns(site, data, "site"), part)
  unlabelled <- !stats::complete.cases(data[c(part, site)])
  if (any(unlabelled)) {
    stop_anatest("column", "Row {which(unlabelled)[1]} of {.arg data} names no part or no site.")
  }
  units <- table_units(data)
  readings <- as_instances(without_origin(data)[setdiff(names(data), c(part, site))], arg = "data")
  sites <- if (length(site) > 0) interaction(data[site], drop = TRUE) else factor(1)
  sites <- sites[rep_len(seq_along(sites), nrow(data))]
  fits <- Map(gauge_measure, readings, names(readings), list(row_groups(data, part)), list(sites))
  error_of <- function(measure, sd, bias = 0) {
    unit <- if (measure %in% names(units)) units[[measure]] else ""
    sizes <- lapply(list(sd = sd, bias = bias), as_quantity, unit)
    replace(measurement_error(), names(sizes), sizes)
  }
  table <- do.call(rbind, unname(lapply(fits, `[[`, "row")))
  by_site <- lapply(stats::setNames(nm = levels(sites)), function(name) {
    read <- Filter(function(fit) name %in% names(fit$bias), fits)
    as_gauge(
      Map(
        function(fit, measure) error_of(measure, fit$on_site, fit$bias[[name]]), read, names(read)
      )
    )
  })
  as_gauge(
    Map(error_of, table$measure, table$sd), table = table, sites = if (length(by_site) > 1) by_site
  )
}

as_gauge <- function(errors, ...) {
  structure(errors, ..., format_version = object_format_version, class = "gauge")
}

# The analysis of one measure: its `row` of the table, each site's `bias`, and the standard
# deviation `on_site`. Sums of squares are equated to their expectations, which also holds for
# unequal numbers of readings (Henderson's method III).
gauge_measure <- function(x, measure, parts, sites) {
  kept <- is.finite(x)
  x <- x[kept] - stats::median(x[kept])
  parts <- parts[kept]
  sites <- droplevels(sites[kept])
  cells <- row_groups(list(part = parts, site = sites), c("part", "site"))
  within <- function(v, groups) v - stats::ave(v, groups)
  # Site effects are fitted to what is left after each part's mean.
  design <- apply(outer(sites, levels(sites), `==`) + 0, 2, within, parts)
  fit <- stats::lm.fit(matrix(design, length(x)), within(x, parts))
  free <- length(x) - length(unique(parts)) - fit$rank
  if (free < 1 || fit$rank < nlevels(sites) - 1) {
    stop_anatest("rows", c(
      if (free < 1) "No part has repeated readings of {.val {measure}} to spare.",
      if (free >= 1) "The sites read different parts, which hides their bias on {.val {measure}}.",
      i = "Read the same parts several times, on every site, and check {.arg part}."
    ))
  }
  pure <- length(x) - max(cells)
  df <- if (pure > 0) pure else free
  repeatability <- (if (pure > 0) sum(within(x, cells)^2) else sum(fit$residuals^2)) / df
  # The variance of the interaction adds to the residuals in proportion to what of it they hold.
  in_cells <- tabulate(cells)[cells]
  held <- length(x) - sum(in_cells / tabulate(parts)[parts]) - fit$rank * mean(in_cells)
  excess <- sum(fit$residuals^2) - free * repeatability
  interaction <- if (free > pure && held > 0) max(excess / held, 0) else 0
  bias <- stats::setNames(replace(fit$coefficients, is.na(fit$coefficients), 0), levels(sites))
  bias <- bias - mean(bias)
  chance <- (repeatability + interaction * mean(in_cells)) * (1 - 1 / length(bias)) *
    mean(1 / tabulate(sites))
  reproducibility <- max(mean(bias^2) - chance, 0) + interaction
  ends <- sqrt(df * repeatability / stats::qchisq(c(0.975, 0.025), df))
  list(
    row = data.frame(
      measure, sd = sqrt(repeatability + reproducibility), repeatability = sqrt(repeatability),
      lower = ends[1], upper = ends[2], reproducibility = sqrt(reproducibility),
      share = min((repeatability + reproducibility) / stats::var(x), 1, na.rm = TRUE)
    ),
    bias = bias, on_site = sqrt(repeatability + interaction)
  )
}

#' @export
as.data.frame.gauge <- function(x, ...) {
  attr(x, "table") %||% data.frame(
    measure = names(x), sd = error_sizes(x, "sd"), bias = error_sizes(x, "bias"), row.names = NULL
  )
}

#' @export
print.gauge <- function(x, ...) {
  cat("Gauge study: standard deviations, in each measure's own unit\n")
  print(as.data.frame(x), digits = 3, row.names = FALSE)
  sites <- attr(x, "sites")
  if (!is.null(sites)) {
    cat("\nBias of each site:\n")
    biases <- lapply(sites, function(site) unname(error_sizes(site, "bias")[names(x)]))
    print(list2DF(c(list(measure = names(x)), biases)), digits = 3, row.names = FALSE)
  }
  invisible(x)
}
