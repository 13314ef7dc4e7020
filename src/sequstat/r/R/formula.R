# Making samples from a formula: y ~ group, y ~ x, ~ a + b, y ~ 1, or Surv(time, event) ~ risk.

# Return the samples as `data`, with their `cluster` labels and a `data_name`. If the right side is a group,
# the list also names the `groups`, and `each_group` says whether each gets an estimate of its own rather than
# being compared with another. `rows_within` says where Python's row numbers count, if not in the whole table.
.su_from_formula <- function(given, shape, options) {
  formula <- given$formula
  variables <- .su_variables(formula, given$table)
  cluster <- options[["cluster"]]
  if (inherits(cluster, "formula")) cluster <- .su_crossed(.su_variables(cluster, given$table))
  has_labels <- !is.null(cluster) && !isFALSE(cluster)
  if (has_labels && length(cluster) != nrow(variables)) {
    stop("with a formula, cluster must be a column, or a label for each of the ", nrow(variables), " rows", call. = FALSE)
  }
  rows <- .su_subset(given$subset, row.names(variables))
  complete <- stats::complete.cases(variables)
  omits <- identical(options[["nan_policy"]], "omit")
  if (!omits && !all(complete[rows])) {
    stop("the data have a missing value at row ", rows[!complete[rows]][1], "; remove it, or pass na.rm = TRUE",
         call. = FALSE)
  }
  has_response <- length(formula) == 3
  takes_groups <- shape$width == 1 || max(unlist(shape$sample_counts)) > 1
  is_grouped <- has_response && ncol(variables) == 2 && takes_groups
  if (!is_grouped) {
    columns <- .su_columns(variables[rows, , drop = FALSE], has_response, shape)
    return(list(data = list(columns), cluster = if (has_labels) cluster[rows], each_group = FALSE,
                rows_within = if (!is.null(given$subset)) "the subset",
                data_name = paste(names(columns), collapse = " and ")))
  }

  paired <- isTRUE(options[["paired"]])
  if (paired && anyNA(variables[[2]][rows])) stop("a row has no group, so the pairs cannot be matched", call. = FALSE)
  if (NCOL(variables[[2]]) > 1) stop(names(variables)[2], " has several columns, so it cannot be a group", call. = FALSE)
  members <- split(rows, .su_groups(variables[[2]][rows]))
  each_group <- max(unlist(shape$sample_counts)) == 1 && !paired
  if (!each_group && length(members) != max(2, unlist(shape$sample_counts))) {
    stop(names(variables)[2], " has ", length(members), " levels, and this compares two; choose them with subset =",
         call. = FALSE)
  }
  if (each_group && is.numeric(variables[[2]]) && min(lengths(members)) < 2) {
    stop("this statistic takes one column, so ", names(variables)[2], " would have to be a group", call. = FALSE)
  }
  levels_used <- if (each_group) toString(names(members)) else paste(c("first", "second")[1:2], names(members)[1:2], collapse = ", ")
  list(
    data = lapply(unname(members), function(own) variables[own, 1, drop = NCOL(variables[[1]]) > 1]),
    cluster = if (has_labels) lapply(unname(members), function(own) cluster[own]),
    rows_within = "the group",
    each_group = each_group, groups = names(members), n_without_group = length(rows) - sum(lengths(members)),
    data_name = paste0(names(variables)[1], " by ", names(variables)[2], " (", levels_used, ")")
  )
}

# Put each option that has a number for every sample in the order of the groups, if its numbers are named
# after them.
.su_by_group_names <- function(options, groups) {
  for (key in intersect(names(options), c("population_size", "costs", "allocation", "n", "half_width", "relative_half_width"))) {
    given <- names(options[[key]])
    if (length(given) < 2 || is.null(groups)) next
    if (setequal(given, groups)) {
      options[[key]] <- unname(unlist(options[[key]][groups]))
    } else if (!grepl("half_width", key)) {
      stop("the names of ", key, " must be the groups: ", toString(groups), call. = FALSE)
    }
  }
  options
}

# Return a data frame of the formula's variables, with any missing values left in.
.su_variables <- function(formula, table) {
  if ("|" %in% all.names(formula[[length(formula)]])) {
    stop("a formula takes no |; give cluster = or paired = TRUE", call. = FALSE)
  }
  variables <- stats::model.frame(formula, table, na.action = stats::na.pass)
  terms <- attr(variables, "terms")
  if (!attr(terms, "intercept") || !is.null(attr(terms, "offset"))) {
    stop("a formula only names columns, so it takes no - 1 or offset()", call. = FALSE)
  }
  attr(variables, "terms") <- NULL
  variables
}

# Return the numbers of the rows that `subset` chooses. It may be logical, or hold row names or positions.
.su_subset <- function(subset, row_names) {
  n <- length(row_names)
  if (is.null(subset)) return(seq_len(n))
  if (is.logical(subset) && length(subset) != n) stop("subset needs one value for each row", call. = FALSE)
  rows <- if (is.logical(subset)) which(subset) else if (is.character(subset)) match(subset, row_names) else seq_len(n)[subset]
  if (anyNA(rows)) stop("subset asks for a row that the data do not have", call. = FALSE)
  rows
}

# Return one sample's columns in the order that the statistic takes them. For y ~ x, that is x and then y.
.su_columns <- function(variables, has_response, shape) {
  response <- variables[[1]]
  if (inherits(response, "Surv")) {
    if (attr(response, "type") != "right") stop("times must be censored on the right", call. = FALSE)
    return(cbind(data.frame(time = response[, 1], event = response[, 2]), variables[-1]))
  }
  if (!has_response || ncol(variables) == 1) return(variables)
  if (ncol(variables) > 2 || shape$width > 2) {
    stop("write y ~ x, y ~ group, Surv(time, event) ~ risk, or the columns in order as ~ a + b", call. = FALSE)
  }
  variables[2:1]
}
