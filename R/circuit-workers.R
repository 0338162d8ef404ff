# Sharing runs among the workers of the user's future::plan().

# Run instances on workers.
# Tasks start at one instance and grow until they last ten seconds, or twenty times what it costs
# to start one, which on a batch scheduler is much longer. The last ones are cut to end together.
#
run_on_workers <- function(circuit, values, store, watch) {
  workers <- min(future::nbrOfWorkers(), 1000)
  needs <- worker_needs(circuit)
  queue <- seq_len(nrow(values))
  lost <- integer()
  pace <- list(size = 1, rate = 0, least = 0)
  tasks <- pieces <- list()
  open <- workers
  while (length(queue) + length(tasks) > 0) {
    if (open + length(tasks) == 0) open <- restart_workers()
    while (min(length(queue), open - length(tasks)) > 0) {
      taken <- seq_len(task_size(pace, length(queue), tasks, workers))
      tasks <- c(tasks, list(start_task(circuit, values, queue[taken], store, needs)))
      queue <- queue[-taken]
    }
    ready <- wait_for_tasks(tasks)
    for (task in tasks[ready]) {
      answer <- collect_task(task, store, last_try = any(task$rows %in% lost))
      if (is.null(answer$unfinished)) {
        pace <- task_pace(task, answer)
      } else if (has_own_sessions()) {
        open <- 0
      }
      lost <- c(lost, answer$unfinished)
      queue <- c(answer$unfinished, queue)
      pieces[[length(pieces) + 1]] <- answer$results
      watch(answer$results)
    }
    tasks <- tasks[!ready]
  }
  bind_results(pieces)
}

# Are the workers sessions that `future::plan()` started? One that dies is not replaced, and would
# be handed the next task, so all are started afresh once the others have finished theirs.
has_own_sessions <- function() {
  inherits(future::plan(), "multisession")
}

# Start the workers afresh, and return their number.
restart_workers <- function() {
  plan <- future::plan("list")
  future::plan("sequential")
  future::plan(plan)
  future::nbrOfWorkers()
}

# What a finished task shows of the next.
# Returns a list of the `size` of a full task, a worker's `rate` in runs a second, and the `least`
# runs that are worth sending.
task_pace <- function(task, answer) {
  runs <- length(task$rows)
  seconds <- max(answer$seconds, 0.001)
  overhead <- max(clock() - task$start - seconds, 0)
  # Runs that fail may be far quicker than the rest.
  growth <- if (all(answer$results$message == "")) 64 else 8
  size <- next_size(runs, seconds, target = max(10, 20 * overhead), growth)
  list(size = size, rate = runs / seconds, least = min(overhead, 1) * runs / seconds)
}

# How many runs to send to a free worker.
task_size <- function(pace, queued, tasks, workers) {
  left <- function(task) max(length(task$rows) - pace$rate * (clock() - task$start), 0)
  # A worker that holds more than its share already takes no part in the rest.
  held <- sort(c(vapply(tasks, left, 0), numeric(workers - length(tasks))))
  share <- ceiling(min((queued + cumsum(held)) / seq_along(held)))
  if (queued - share < pace$least && length(tasks) == workers - 1) share <- queued
  min(pace$size, share, queued)
}

# Wait until some task is over.
# Asking costs a scheduler real work, so the pauses grow with that cost and with the wait.
#
wait_for_tasks <- function(tasks) {
  start <- clock()
  repeat {
    asked <- clock()
    ready <- vapply(tasks, function(task) {
      tryCatch(future::resolved(task$future, timeout = 0.001), FutureError = function(error) TRUE)
    }, NA)
    if (any(ready)) {
      return(ready)
    }
    Sys.sleep(min(30, max(0.01, 5 * (clock() - asked), (asked - start) / 60)))
  }
}

# The variables and packages that the user's functions in a circuit need on a worker. A function
# takes its own variables with it, so only those of the global environment are sent.
# Returns a list of `globals` and `packages`.
worker_needs <- function(circuit) {
  read <- unlist(lapply(Filter(is.function, unname(unclass(circuit))), read_variables), FALSE)
  places <- vapply(read, function(variable) environmentName(variable$where), "")
  sent <- read[vapply(read, function(variable) is_attached(variable$where), NA)]
  list(
    globals = stats::setNames(lapply(sent, `[[`, "value"), field_of(sent, "name", "")),
    packages = unique(sub("^package:", "", grep("^package:", places, value = TRUE)))
  )
}

# Start a call of a function on a worker, and return its future.
# `needs`: from `worker_needs()`.
call_on_worker <- function(fun, arguments, needs = NULL) {
  task <- list(run = fun, arguments = arguments)
  tryCatch(
    future::future(
      quote(do.call(.anatest_task$run, .anatest_task$arguments)),
      substitute = FALSE, envir = baseenv(), seed = NULL,
      globals = c(list(.anatest_task = task), needs$globals), packages = needs$packages
    ),
    FutureError = stop_lost_worker
  )
}

# Hand instances to a worker.
start_task <- function(circuit, values, rows, store, needs) {
  start <- clock()
  values <- values[rows, , drop = FALSE]
  future <- call_on_worker(work_on_task, list(circuit, values, store), needs)
  list(future = future, values = values, rows = rows, start = start)
}

# What a worker does with a task.
# Returns a list of `results`, `seconds`, and `stored` (flag: could it see the store?).
work_on_task <- function(circuit, values, store) {
  start <- clock()
  stored <- !is.null(store) && file.exists(manifest_path(store$path))
  results <- run_task(circuit, values, if (stored) store)
  list(results = results, seconds = clock() - start, stored = stored)
}

# Take a worker's answer, and store it if the worker could not.
# `last_try`: is it an error if the task was lost, as when a scheduler evicts a job?
# Returns the result of `work_on_task()`, or of `salvage_task()` for a lost task.
collect_task <- function(task, store, last_try = FALSE) {
  answer <- tryCatch(future::value(task$future), FutureError = function(error) {
    if (last_try) stop_lost_worker(error) else salvage_task(task, store)
  })
  if (!answer$stored && !is.null(store)) {
    rows <- match(answer$results$key, cpp_row_keys(task$values))
    store_writer(store)(task$values[rows, , drop = FALSE], answer$results)
  }
  answer
}

# What a lost task had stored, and the rows that are still `unfinished`.
salvage_task <- function(task, store) {
  stored <- read_store(store)
  keys <- cpp_row_keys(task$values)
  usable <- which(gave_values(stored))
  found <- rev(usable)[match(keys, rev(stored$key[usable]))]
  done <- found[!is.na(found)]
  outputs <- stored$outputs[done, , drop = FALSE]
  results <- new_results(stored$key[done], outputs, stored$message[done])
  list(results = results, stored = TRUE, unfinished = task$rows[is.na(found)])
}

# Say what to do when workers fail.
stop_lost_worker <- function(error) {
  stop_anatest("worker", c(
    "A worker was lost or could not start.",
    i = "Set {.code future::plan()} afresh and run again: a {.arg store} keeps the finished runs."
  ), parent = error)
}
