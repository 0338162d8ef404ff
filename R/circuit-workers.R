# Sharing runs among the workers of the user's future::plan().

#' Run instances on workers
#'
#' Tasks start at one instance and grow until they last a few seconds, or ten times what it costs
#' to start one, which on a batch scheduler is much longer.
#'
#' @inheritParams run_task
#' @return Results.
#' @noRd
run_on_workers <- function(circuit, values, store, watch) {
  workers <- min(future::nbrOfWorkers(), 1000)
  needs <- worker_needs(circuit)
  n <- nrow(values)
  sent <- 0
  size <- 1
  tasks <- pieces <- list()
  while (sent < n || length(tasks) > 0) {
    while (sent < n && length(tasks) < workers) {
      rows <- sent + seq_len(min(size, ceiling((n - sent) / workers)))
      tasks <- c(tasks, list(start_task(circuit, values[rows, , drop = FALSE], store, needs)))
      sent <- max(rows)
    }
    ready <- vapply(tasks, function(task) on_worker(future::resolved(task$future)), NA)
    for (task in tasks[ready]) {
      answer <- collect_task(task, store)
      overhead <- clock() - task$start - answer$seconds
      size <- next_size(nrow(task$values), answer$seconds, target = max(3, 10 * overhead))
      pieces[[length(pieces) + 1]] <- answer$results
      watch(answer$results)
    }
    tasks <- tasks[!ready]
    if (!any(ready)) Sys.sleep(0.01)
  }
  bind_results(pieces)
}

#' The variables and packages that the user's functions in a circuit need on a worker
#' @param circuit The result of `prepare_circuit()`.
#' @return A list of `globals` and `packages`.
#' @noRd
worker_needs <- function(circuit) {
  fun <- Find(is.function, circuit)
  if (is.null(fun)) {
    return(list())
  }
  envir <- list2env(list(.circuit_fun = fun), parent = baseenv())
  found <- future::getGlobalsAndPackages(quote(.circuit_fun), envir = envir)
  list(globals = as.list(unclass(found$globals)), packages = found$packages)
}

#' Hand instances to a worker
#' @inheritParams run_task
#' @param needs The result of `worker_needs()`.
#' @noRd
start_task <- function(circuit, values, store, needs) {
  start <- clock()
  task <- list(run = work_on_task, arguments = list(circuit, values, store))
  future <- on_worker(future::future(
    quote(do.call(.anatest_task$run, .anatest_task$arguments)),
    substitute = FALSE, envir = baseenv(), seed = NULL,
    globals = c(list(.anatest_task = task), needs$globals), packages = needs$packages
  ))
  list(future = future, values = values, start = start)
}

#' What a worker does with a task
#' @inheritParams run_task
#' @return A list: `results`, `seconds`, and `stored` (flag: could it see the store?).
#' @noRd
work_on_task <- function(circuit, values, store) {
  start <- clock()
  stored <- !is.null(store) && file.exists(manifest_path(store$path))
  results <- run_task(circuit, values, if (stored) store)
  list(results = results, seconds = clock() - start, stored = stored)
}

#' Take a worker's answer, and store it if the worker could not
#' @param task The result of `start_task()`.
#' @param store A `run_store` or `NULL`.
#' @noRd
collect_task <- function(task, store) {
  answer <- on_worker(future::value(task$future))
  if (!answer$stored && !is.null(store)) {
    rows <- match(answer$results$key, cpp_row_keys(task$values))
    store_writer(store)(task$values[rows, , drop = FALSE], answer$results)
  }
  answer
}

#' Evaluate a call of future, saying what to do when a worker is lost
#' @param expr The call.
#' @noRd
on_worker <- function(expr) {
  tryCatch(expr, FutureError = function(error) {
    stop_anatest("worker", c(
      "A worker was lost or could not start.",
      i = "Set {.code future::plan()} afresh and run again: a {.arg store} keeps the finished runs."
    ), parent = error)
  })
}
