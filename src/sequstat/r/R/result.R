# Turning the answers that come back from Python into R objects.

# Make a study, or an "htest" of class "sequstat", from Python's answer. If `given` came from a formula, it
# names the groups, which then replace the samples' numbers in the labels.
.su_result <- function(answer, data_name, given) {
  fields <- answer$fields
  if (!is.null(fields[["contenders"]])) return(.su_race(answer))
  if (!is.null(fields[["replications"]])) {
    extra <- list(runs = .su_frame(answer$table), printout = answer$printout)
    return(structure(c(fields, extra), class = "sequstat_study", title = answer$title))
  }
  if (is.null(answer$labels)) fields$n_omitted <- fields[["n_omitted"]] + sum(given[["n_without_group"]])
  groups <- if (isTRUE(given[["each_group"]])) given$groups
  for (k in seq_along(groups)) {
    fields$statistic <- sub(paste0("samples=", k - 1, ")"), paste0(groups[k], ")"), fields$statistic, fixed = TRUE)
  }
  if (!is.null(answer$labels)) return(.su_estimates(answer, fields, data_name))
  is_list <- length(fields[["estimate"]]) > 1
  if (is_list && !is.null(fields[["threshold"]])) fields$verdict <- .su_verdicts(fields$verdict)
  result <- .su_htest(fields, data_name, if (is_list) answer$shown$title)
  result$trace <- .su_frame(answer$table)
  result$groups <- groups
  structure(result, class = c("sequstat", "htest"), saved = answer$saved, title = answer$title, shown = answer$shown)
}

# Make the data frame that `by` gives, with a row for each group and statistic, under broom's names.
.su_estimates <- function(answer, fields, data_name) {
  found <- .su_frame(answer$table)
  table <- data.frame(
    stats::setNames(lapply(answer$labels, unlist), unlist(fields$by)), term = unlist(fields$statistic), estimate = found$estimate,
    std.error = found$std_error, conf.low = found$low, conf.high = found$high, n = found$n, note = found$note, check.names = FALSE
  )
  structure(table, class = c("sequstat_estimates", "data.frame"), sequstat = fields, data.name = data_name, shown = answer$shown)
}

# Make a data frame from a list of columns, or return NULL if there are none.
.su_frame <- function(columns) if (length(columns)) as.data.frame(lapply(columns, unlist))

# Make an "htest" from the fields of a result's to_dict(). Python's to_r() uses this too. `title` stands for the
# statistics' whole labels, if it is given.
.su_htest <- function(fields, data_name, title = NULL) {
  is_test <- !is.null(fields[["pvalue"]])
  label <- unlist(fields[[if (is_test) "kernel" else "statistic"]])
  result <- list(estimate = stats::setNames(unlist(fields[["estimate"]]), label), data.name = data_name)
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
    if (!is.null(fields[["null_value"]])) result$null.value <- stats::setNames(fields[["null_value"]], label)
  } else {
    result$method <- paste("sequstat estimate of", c(title, paste(label, collapse = ", "))[1])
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
