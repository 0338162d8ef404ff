# What R hands to the C++ core besides data: threads, progress and seeds.

#' The number of threads to use
#' @noRd
thread_count <- function() {
  threads <- getOption("anatest.threads", max(1, min(2, cpp_hardware_threads())))
  as.integer(check_count(threads, max = 1024, arg = "options(anatest.threads)"))
}

#' Threads and a progress bar for a call into the core
#' @param label String shown beside the bar, which appears only when the work is long.
#' @param .envir The frame whose end closes the bar.
#' @return A list for `as_runtime()` in C++.
#' @noRd
runtime <- function(label = "Working", .envir = parent.frame()) {
  force(.envir)
  bar <- NULL
  progress <- function(done) {
    bar <<- bar %||% cli::cli_progress_bar(label, total = 1001, current = FALSE, .envir = .envir)
    cli::cli_progress_update(id = bar, set = floor(1000 * done), .envir = .envir)
  }
  instruction_set <- check_choice(
    getOption("anatest.instruction_set", "auto"), c("auto", cpp_instruction_sets()),
    arg = "options(anatest.instruction_set)"
  )
  list(threads = thread_count(), instruction_set = instruction_set, progress = progress)
}

#' Evaluate without the processor's own vector instructions
#'
#' Those change the last digit of a result. A run is known by every digit of its parameters, and
#' must be found again when a store is taken up on another machine.
#' @param expr An expression that calls the core.
#' @noRd
with_portable_kernels <- function(expr) {
  rlang::local_options(anatest.instruction_set = "portable")
  expr
}

#' A seed for the core's random streams, taken from R's generator
#' @param seed `NULL` to go on from the generator's state, or a whole number to use for this call
#'   alone, leaving the state as it was.
#' @return A whole number below 2^52, as a double.
#' @noRd
draw_seed <- function(seed = NULL) {
  if (!is.null(seed)) {
    seed <- check_count(seed, -.Machine$integer.max, .Machine$integer.max)
    state <- globalenv()$.Random.seed
    on.exit(restore_random_state(state))
    set.seed(seed)
  }
  sum(floor(stats::runif(2) * 2^26) * c(2^26, 1))
}

#' Put R's generator back
#' @param state An earlier `.Random.seed`, or `NULL` when there was none.
#' @noRd
restore_random_state <- function(state) {
  if (is.null(state)) {
    rlang::env_unbind(globalenv(), ".Random.seed")
  } else {
    rlang::env_poke(globalenv(), ".Random.seed", state)
  }
}

#' Evaluate a call into the core, giving its errors their classes
#' @param expr A call of a `cpp_` function.
#' @noRd
call_core <- function(expr) {
  tryCatch(
    expr,
    `anatest::Error` = function(error) {
      text <- conditionMessage(error)
      stop_anatest(sub(":.*", "", text), escape_braces(sub("^[^:]*: ", "", text)))
    },
    `std::bad_alloc` = function(error) {
      stop_anatest("memory", "There is not enough memory for this request.")
    }
  )
}

#' Independent standard normals, whose first rows do not depend on `n`
#' @param n,d Whole numbers: rows and columns.
#' @param seed From `draw_seed()`.
#' @noRd
draw_normals <- function(n, d, seed) {
  check_memory(n * d)
  cpp_draw_normals(n, d, seed, runtime("Drawing"))
}
