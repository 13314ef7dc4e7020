# sequstat from R, over reticulate:
#
#   source(reticulate::import("sequstat")$r_file())
#   su_estimate("kendall", cars)
#   su_sample_until("mean", function(n) rexp(n), half_width = 0.05)
#
# Arguments are those of the Python functions: unnamed ones are data, named ones are options. A statistic is a
# name, several names, or an R function of a few observations (with degree = for several samples). period = goes
# to the circular kernels. Each function returns an "htest", whose $sequstat holds all the result's fields.

su_estimate <- function(statistic, ...) .su_call("estimate", statistic, list(...), substitute(list(...)))

su_hodges_lehmann <- function(...) .su_call("hodges_lehmann", NULL, list(...), substitute(list(...)))

su_sample_until <- function(statistic, ...) .su_call("sample_until", statistic, list(...), substitute(list(...)))

su_two_stage_test <- function(kernel, ...) .su_call("two_stage_test", kernel, list(...), substitute(list(...)))

su_incomplete_test <- function(kernel, ...) .su_call("incomplete_test", kernel, list(...), substitute(list(...)))

su_independence_test <- function(kernel, ...) {
  .su_call("independence_test", kernel, list(...), substitute(list(...)))
}

.su_call <- function(name, statistic, arguments, written) {
  if (!requireNamespace("reticulate", quietly = TRUE)) {
    stop('sequstat needs reticulate: install.packages("reticulate")', call. = FALSE)
  }
  if (!reticulate::py_module_available("sequstat")) {
    stop("this Python has no sequstat; set RETICULATE_PYTHON to one that has, and restart R", call. = FALSE)
  }
  labels <- if (is.null(names(arguments))) character(length(arguments)) else names(arguments)
  is_data <- labels %in% c("", "x", "y")
  data <- which(is_data)[order(labels[is_data] != "x", labels[is_data] == "y")]
  options <- arguments[!is_data]
  if (inherits(options[["threshold"]], "difftime")) options$threshold <- as.double(options$threshold, units = "secs")
  failure <- NULL
  # Neither an R error nor Ctrl-C can cross Python intact, so the error waits here and the interrupt is reported.
  guarded <- function(f) function(...) {
    tryCatch(f(...), error = function(e) { failure <<- e; NULL }, interrupt = function(e) list(interrupted = TRUE))
  }
  for (width in intersect(names(options), c("half_width", "relative_half_width"))) {
    if (inherits(options[[width]], "difftime")) options[[width]] <- as.double(options[[width]], units = "secs")
    keys <- names(options[[width]])  # a single number may have a stray name, as from quantile()
    is_keyed <- length(keys) > 1 || (is.character(statistic) && any(keys %in% statistic))
    if (is_keyed) options[[width]] <- as.list(options[[width]])
  }
  if (is.function(statistic)) {
    kernel <- statistic
    required <- vapply(formals(args(kernel)), identical, NA, quote(expr = ))
    if (is.null(options[["degree"]])) options$degree <- sum(required & names(required) != "...")
    statistic <- guarded(function(...) as.double(kernel(...)))
  }
  cluster <- options[["cluster"]]
  by_cluster <- isTRUE(cluster) || identical(cluster, "shared")
  if (length(cluster) > 1 || is.list(cluster)) {
    options$cluster <- if (is.list(cluster)) unname(lapply(cluster, .su_labels)) else .su_labels(cluster)
  }
  if (identical(cluster, "shared") || (by_cluster && isTRUE(options[["paired"]]))) {
    arguments[data] <- .su_match_clusters(arguments[data])
  }
  pack <- if (by_cluster) .su_pack_clusters else .su_pack
  sources <- lapply(unname(arguments[data]), function(item) {
    if (is.function(item)) guarded(function(n) pack(item(n))) else pack(item)
  })
  # Like R's own functions, follow set.seed() unless a seed is given.
  random <- grepl("test", name) || isTRUE(options[["shuffle"]]) || !is.null(options[["n_terms"]])
  if (random && is.null(options[["rng"]])) options$rng <- sample.int(.Machine$integer.max, 1)
  answer <- reticulate::import("sequstat._r.bridge")$call(name, statistic, sources, options)
  if (isTRUE(answer$interrupted)) stop("interrupted before there was a result", call. = FALSE)
  data_name <- paste(vapply(as.list(written)[-1][data], deparse1, ""), collapse = " and ")
  result <- if (!is.null(answer$fields)) .su_htest(answer$fields, data_name)
  if (!is.null(answer$error)) {
    condition <- if (is.null(failure)) simpleError(answer$error) else failure
    condition$partial_result <- result
    stop(condition)
  }
  for (message in answer$warnings) warning(message, call. = FALSE)
  result
}

# As text, with NULL for NA, which reticulate would turn into the label "NA".
# as.character() would round large numbers, and write 100000 in one way as an integer and another as a double.
.su_labels <- function(labels) {
  text <- if (is.numeric(labels) && !is.object(labels)) sprintf("%.17g", as.double(labels) + 0) else as.character(labels)
  text[is.na(labels)] <- NA
  lapply(text, function(label) if (!is.na(label)) label)
}

# split() leaves out a cluster that has no row in a sample, so the names say which clusters are the same.
.su_match_clusters <- function(samples) {
  is_named <- vapply(samples, function(x) is.list(x) && !is.data.frame(x) && !is.null(names(x)), NA)
  if (!all(is_named)) return(samples)
  labels <- unique(unlist(lapply(samples, names)))
  if (any(vapply(samples, function(x) anyDuplicated(names(x)) > 0, NA))) {
    stop("clusters are matched by name, and a name comes twice in one sample", call. = FALSE)
  }
  lapply(samples, function(x) x[match(labels, names(x))])
}

.su_pack_clusters <- function(clusters) {
  if (is.data.frame(clusters) || !(is.list(clusters) || is.null(clusters))) {
    stop("with cluster = TRUE, data must be a list of clusters, as split() gives", call. = FALSE)
  }
  list(clusters = unname(lapply(clusters, .su_pack)))
}

# Data cross as plain lists, because older reticulate cannot convert NumPy 2 arrays.
.su_pack <- function(data) {
  if (is.null(data)) data <- numeric()
  if (length(dim(data)) > 2) stop("data must be a vector, matrix or data frame", call. = FALSE)
  columns <- if (is.data.frame(data)) data else if (is.matrix(data)) asplit(data, 2) else list(data)
  is_duration <- vapply(columns, inherits, NA, "difftime")
  columns <- lapply(columns, function(x) if (inherits(x, "difftime")) as.double(x, units = "secs") else x)
  for (column in columns) {
    if (!(is.numeric(column) || is.logical(column)) || inherits(column, "integer64") || is.matrix(column)) {
      stop("data must be numeric, not ", class(column)[1], call. = FALSE)
    }
  }
  list(
    columns = unname(lapply(columns, as.double)), is_vector = length(dim(data)) < 2,
    names = as.list(colnames(data)), units = as.list(unname(ifelse(is_duration, "s", "")))
  )
}

# An "htest" from the fields of a result's to_dict().
.su_htest <- function(fields, data_name) {
  is_test <- !is.null(fields[["pvalue"]])
  label <- unlist(fields[[if (is_test) "kernel" else "statistic"]])
  result <- list(estimate = setNames(unlist(fields[["estimate"]]), label), data.name = data_name)
  result$stderr <- unlist(fields[["std_error"]])
  if (length(label) == 1 && !is.null(fields[["interval"]])) {
    level <- if (is_test) 0.95 else fields[["confidence_level"]]
    result$conf.int <- structure(unlist(fields[["interval"]]), conf.level = level)
  }
  result$parameter <- c(n = fields[["n"]])
  if (is_test) {
    result$method <- paste("sequstat", fields[["test"]], "test of", label)
    result$statistic <- c(T = fields[["statistic"]])
    result$p.value <- fields[["pvalue"]]
    result$alternative <- sub("-", ".", fields[["alternative"]])
    if (!is.null(fields[["null_value"]])) result$null.value <- setNames(fields[["null_value"]], label)
  } else {
    result$method <- paste("sequstat estimate of", paste(label, collapse = ", "))
    if (!is.null(fields[["interval_method"]])) {
      result$method <- paste0(result$method, " (", fields[["interval_method"]], " interval)")
    }
    if (!is.null(fields[["rule"]])) {
      result$method <- paste0(result$method, " (", fields[["rule"]], " rule): ", fields[["message"]])
    }
  }
  result$sequstat <- fields
  structure(result, class = "htest")
}
