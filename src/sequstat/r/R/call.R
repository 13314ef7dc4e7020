# The exported functions, and the one call to Python that all of them make.

su_estimate <- function(statistic, ...) .su_call("estimate", statistic, environment())

su_hodges_lehmann <- function(...) .su_call("hodges_lehmann", NULL, environment())

su_sample_until <- function(statistic, ...) .su_call("sample_until", statistic, environment())

su_simulate <- function(statistic, ...) .su_call("simulate", statistic, environment())

su_two_stage_test <- function(kernel, ...) .su_call("two_stage_test", kernel, environment())

su_incomplete_test <- function(kernel, ...) .su_call("incomplete_test", kernel, environment())

su_independence_test <- function(kernel, ...) .su_call("independence_test", kernel, environment())

# Call the Python function `name`, and return its result as an R object. `frame` is the environment of the
# exported function, which holds the dots.
.su_call <- function(name, statistic, frame) {
  if (is.data.frame(statistic)) stop("the statistic comes first; in a pipe, write data = _", call. = FALSE)
  statistic <- .su_plain(statistic, "the statistic")
  bridge <- .su_bridge()
  given <- .su_arguments(frame, parent.frame(2))
  is_race <- name == "select_best"
  if (is_race) given <- .su_race_arguments(given, bridge)
  degree <- given$options[["degree"]]
  options <- .su_options(given$options, statistic, name)
  shape <- .su_shape(bridge, if (is.null(statistic)) "hodges_lehmann" else statistic, options)
  shape$is_race <- is_race
  if (!is.null(given$formula) || !is.null(given$columns)) {
    given <- .su_from_table(given, shape, options, bridge)
    options$keys <- given$keys
    if (is_race) options$candidates <- given$sample_names
    options$groups <- if (!is.null(given[["groups"]])) as.list(given[["groups"]])
    if (given$each_group) options$each_group <- TRUE
    options <- .su_by_group_names(options, given[["groups"]])
  }
  options <- .su_aims_by_name(options, statistic, if (isTRUE(given[["each_group"]])) given$groups else options[["columns"]])
  if (is.function(statistic) && is.null(degree)) .su_refuse_a_summary(statistic, given$data, options$degree)
  coded <- .su_code_factors(given$data, shape)

  failure <- NULL
  # Neither an R error nor Ctrl-C can pass through Python intact. So an R function that Python calls is
  # guarded: its error is kept in `failure` to be raised afterwards, and an interrupt is returned as a value.
  guarded <- function(f) function(...) {
    tryCatch(f(...), error = function(e) { failure <<- e; NULL }, interrupt = function(e) list(interrupted = TRUE))
  }
  if (is.function(statistic)) {
    kernel <- statistic
    statistic <- guarded(function(...) as.double(kernel(...)))
  }
  sources <- .su_sources(coded$data, options, guarded, takes_names = name == "simulate", isTRUE(shape$takes_classes))
  options$cluster <- .su_cluster_option(options[["cluster"]])

  answer <- bridge$call(name, statistic, sources, options)
  if (isTRUE(answer$interrupted)) stop("interrupted before there was a result", call. = FALSE)
  data_name <- paste(c(given$data_name, coded$notes), collapse = "; ")
  result <- if (!is.null(answer$fields)) .su_result(answer, data_name, given)
  if (!is.null(answer$error)) {
    if (!is.null(given$rows_within) && is.null(given[["by"]]) && grepl("\\brow [0-9]", answer$error)) {
      answer$error <- paste0(answer$error, " (rows are counted within ", given$rows_within, ")")
    }
    condition <- if (is.null(failure)) simpleError(answer$error) else failure
    condition$partial_result <- result
    stop(condition)
  }
  for (message in answer$warnings) warning(message, call. = FALSE)
  result
}

# Import the Python side of this package, or stop with advice on how to set it up.
.su_bridge <- function() {
  if (!requireNamespace("reticulate", quietly = TRUE)) {
    stop('sequstat needs reticulate: install.packages("reticulate")', call. = FALSE)
  }
  if (!reticulate::py_module_available("sequstat._r.bridge")) {
    stop(
      "R found no Python that has sequstat. Restart R, and first run\n",
      '  Sys.setenv(RETICULATE_PYTHON = "/path/to/sequstat/.venv/bin/python")\n',
      "with the Python that `make demo` sets up in a clone, or any other into which it is installed.",
      call. = FALSE
    )
  }
  reticulate::import("sequstat._r.bridge")
}

# Say what data the statistic takes: the `width` of a row in columns, its `sample_counts`, and whether it
# `takes_levels` of a factor. An R function's width is not known, and is given as 0.
.su_shape <- function(bridge, statistic, options) {
  if (is.function(statistic)) return(list(width = 0, sample_counts = length(options$degree), takes_levels = FALSE))
  shape <- bridge$shape(statistic)
  if (!is.null(shape$error)) stop(shape$error, call. = FALSE)
  shape
}

# Refuse an R function that summarises a whole sample, such as median(). It would be applied to one value at a
# time and return that value, so the result would be the plain mean.
.su_refuse_a_summary <- function(f, data, degree) {
  probe <- c(0.25, 3, -7)
  is_summary <- identical(degree, 1L) && isTRUE(tryCatch(
    suppressWarnings(length(f(probe)) == 1 && all(vapply(probe, f, 0) == probe)),
    error = function(e) FALSE
  ))
  if (!is_summary || length(data) != 1 || NCOL(data[[1]]) > 1) return()
  # A source gets only a warning, since it may yet give rows of several columns.
  complain <- if (is.function(data[[1]])) warning else stop
  complain('an R function is applied to one row at a time, and averaged. For a summary of a whole sample give its name, ',
           'such as "median" or "p90"; to average this function anyway, give degree = 1', call. = FALSE)
}
