# The rows that `design_test()` takes from a joint model, or from a table.

# The rows that a design is learnt from, when the model has none of its own.
drawn_design_rows <- 20000

#' @export
with_design_evidence.joint_model <- function(x, task) { # nolint: object_name_linter.
  require_columns(source_columns(task$plan), model_columns(x), "x")
  c(task, list(rows = x$fit$data %||% draw_instances(x, drawn_design_rows, reading_seed - 1)))
}

#' @export
with_design_evidence.data.frame <- function(x, task) { # nolint: object_name_linter.
  rows <- as_instances(x, source_columns(task$plan))
  # With fewer rows, even a count of no escapes would leave the cap open: the rule of three.
  if (nrow(rows) * task$max_escape >= 3) {
    return(c(task, list(rows = rows)))
  }
  inform_anatest("design", "{format_count(nrow(rows))} rows are too few to count
                            {format_ppm(task$max_escape)} ppm, so {.fn fit_copula} models them.")
  groups <- task$evidence$groups
  rows <- with_origin(with_groups(rows, groups), task$evidence$origin)
  task$evidence <- evidence_rows(fit_copula(rows, group = group_name(groups)))
  with_design_evidence(task$evidence$x, task)
}

#' @export
with_design_evidence.matrix <- with_design_evidence.data.frame # nolint: object_name_linter.
