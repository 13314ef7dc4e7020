# The methods print, confint, as.data.frame and tidy, for results and for studies.
#
# A result is an "htest" that also holds all of Python's fields, in $sequstat.

print.sequstat <- function(x, digits = getOption("digits"), ...) {
  fields <- x$sequstat
  plain <- structure(unclass(x), class = "htest")
  shown <- attr(x, "shown")
  is_list <- length(x$estimate) > 1
  if (is_list) plain$estimate <- NULL
  if (isTRUE(shown$counts_pairs)) plain$parameter <- c(pairs = fields$sizes[[1]])
  print(plain, digits = digits, ...)
  if (is_list) {
    cat("sample estimates, and ", 100 * fields$confidence_level, " percent confidence intervals, ", .su_holding(fields), ":\n", sep = "")
    table <- data.frame(estimate = unname(x$estimate), unname(confint.sequstat(x)), row.names = make.unique(.su_names(x)))
    names(table)[2:3] <- colnames(confint.sequstat(x))
    table[names(shown$columns)] <- shown$columns
    print(table, digits = digits)
    cat("\n")
  }
  count <- function(n) format(round(n), big.mark = ",", scientific = FALSE)
  is_designed <- !is.null(fields[["design"]]) && fields$design != "independent"
  notes <- c(
    design = if (is_designed) fields$design,
    clusters = if (!is.null(fields[["n_clusters"]])) count(fields$n_clusters),
    "warm-up dropped" = if (isTRUE(fields[["n_warmup"]] > 0)) count(fields$n_warmup),
    "effective n" = if (is_designed && isTRUE(is.finite(fields[["effective_n"]]))) count(fields$effective_n),
    omitted = if (isTRUE(fields[["n_omitted"]] > 0)) paste(count(fields$n_omitted), "rows with missing values"),
    "unit of data" = fields[["unit"]],
    verdict = if (!is.null(fields[["threshold"]]) && !is_list) c(fields[["verdict"]], "undecided")[1],
    slowest = shown[["slowest"]],
    cost = unlist(shown[["cost"]]),
    "projected n" = if (isFALSE(fields[["converged"]]) && !is.null(fields[["projected_n"]])) count(fields$projected_n)
  )
  lines <- c(paste0(names(notes), ": ", notes, recycle0 = TRUE), paste("warning:", fields[["warnings"]], recycle0 = TRUE))
  if (length(lines)) cat(strwrap(lines, exdent = 2), "", sep = "\n")
  invisible(x)
}

# Say in what sense the intervals of several statistics hold. A result that an earlier release saved has no `joint`.
.su_holding <- function(fields) {
  joint <- c(fields[["joint"]], if (is.null(fields[["rule"]])) "none" else "region")[1]
  if (joint == "none") "each on its own" else "all at once"
}

# Return the names under which the statistics are shown, such as "wait" among several means.
.su_names <- function(x) if (is.null(attr(x, "shown"))) names(x$estimate) else attr(x, "shown")$names

# Return one verdict or a list of them as a vector, with NA for each that is missing.
.su_verdicts <- function(verdict) {
  vapply(if (is.null(verdict)) list(NULL) else verdict, function(one) c(one, NA_character_)[1], "", USE.NAMES = FALSE)
}

confint.sequstat <- function(object, parm, level, ...) {
  fields <- object$sequstat
  own_level <- c(fields[["confidence_level"]], 0.95)[1]
  ends <- fields[["interval"]]
  if (is.null(ends)) stop("this test gives no interval; use su_estimate", call. = FALSE)
  level <- if (missing(level)) own_level else unname(.su_plain(level, "level"))
  # Python computes an interval at another level, from the estimate that the result has saved.
  if (!isTRUE(all.equal(level, own_level))) {
    if (is.null(attr(object, "saved"))) {
      stop("this interval exists only at its own level, ", own_level, "; for another level, run again with conf.level =", call. = FALSE)
    }
    answer <- .su_bridge()$interval(attr(object, "saved"), level)
    if (!is.null(answer$error)) stop(answer$error, call. = FALSE)
    for (message in answer$warnings) warning(message, call. = FALSE)
    ends <- answer$ends
  }
  # A test's interval is two-sided, whatever its alternative is.
  side <- if (is.null(fields[["pvalue"]])) c(fields[["alternative"]], "two-sided")[1] else "two-sided"
  shares <- switch(side, greater = c(1 - level, 1), less = c(0, level), (1 + c(-level, level)) / 2)
  table <- matrix(unlist(ends), ncol = 2, dimnames = list(names(object$estimate), paste(signif(100 * shares, 6), "%")))
  if (missing(parm)) return(table)
  parm <- .su_plain(parm, "parm")
  # A statistic answers to the name under which it is shown, as well as to its whole label.
  if (is.character(parm)) parm <- ifelse(parm %in% .su_names(object), rownames(table)[match(parm, .su_names(object))], parm)
  table[parm, , drop = FALSE]
}

as.data.frame.sequstat <- function(x, row.names = NULL, optional = FALSE, ...) {
  fields <- x$sequstat
  ends <- if (!is.null(fields[["interval"]])) unname(confint.sequstat(x))
  columns <- list(
    term = names(x$estimate), estimate = unname(x$estimate), std.error = c(x$stderr, NA_real_)[seq_along(x$estimate)],
    statistic = unname(x[["statistic"]]), p.value = x[["p.value"]],
    conf.low = ends[, 1], conf.high = ends[, 2], conf.level = if (!is.null(ends)) c(fields[["confidence_level"]], 0.95)[1],
    n = if (is.null(x[["groups"]])) fields[["n"]] else unlist(fields$sizes), converged = fields[["converged"]],
    verdict = if (!is.null(fields[["threshold"]])) .su_verdicts(fields[["verdict"]]),
    method = x$method, alternative = if (!is.null(fields[["alternative"]])) chartr("-", ".", fields$alternative)
  )
  as.data.frame(Filter(Negate(is.null), columns), row.names = row.names)
}

tidy.sequstat <- function(x, conf.level, ...) {
  table <- as.data.frame.sequstat(x)
  if (!missing(conf.level)) {
    table[c("conf.low", "conf.high")] <- confint.sequstat(x, level = conf.level)
    table$conf.level <- as.vector(conf.level)
  }
  .su_tibble(table)
}

print.sequstat_estimates <- function(x, ...) {
  fields <- attr(x, "sequstat")
  # A choice of columns has lost the attributes, and is printed as any data frame is.
  if (!is.null(fields)) {
    cat("data:  ", attr(x, "data.name"), "\n", 100 * fields$confidence_level, " percent confidence intervals, ", .su_holding(fields), ":\n", sep = "")
  }
  print(as.data.frame(x), ...)
  if (isTRUE(fields[["n_omitted"]] > 0)) cat("omitted:", fields$n_omitted, "rows with missing values\n")
  invisible(x)
}

print.sequstat_study <- function(x, ...) {
  cat(x$printout, "\n", sep = "")
  invisible(x)
}

as.data.frame.sequstat_study <- function(x, row.names = NULL, optional = FALSE, ...) x$runs

tidy.sequstat_study <- function(x, ...) {
  keys <- c("likely_n", "mean_n", "coverage", "coverage_error", "converged_rate", "replications")
  .su_tibble(as.data.frame(Filter(Negate(is.null), unclass(x)[keys])))
}

# Return the table as a tibble if that package is installed, and otherwise as it is.
.su_tibble <- function(table) if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
