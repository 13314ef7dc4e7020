# Choosing the values and the labels of a data frame, by a formula or by the names of its columns.
#
# A formula is y ~ group, y ~ x, ~ a + b, y ~ 1, or Surv(time, event) ~ risk. Python divides the rows.

# The options that give each row a label.
.su_key_options <- c("group", "pair_by", "cluster", "by")

# Return the tables of values as `data`, with their `keys` and a `data_name`. If there is a group, the list also
# names the `groups`, and `each_group` says whether each gets an estimate of its own rather than being compared
# with another. `rows_within` says where Python's row numbers count, if not in the whole table.
.su_from_table <- function(given, shape, options, bridge) {
  keys <- lapply(stats::setNames(nm = .su_key_options), function(name) .su_key_columns(given$keys[[name]], name, given$table, bridge))
  if (length(keys$pair_by) && isFALSE(options[["paired"]])) stop("pair_by pairs the rows, so it cannot go with paired = FALSE", call. = FALSE)
  paired <- isTRUE(options[["paired"]]) || length(keys$pair_by) > 0
  if (is.null(given$formula)) {
    values <- .su_named_samples(given$columns, given$table, shape, length(keys$group) > 0, paired, bridge)
  } else {
    variables <- .su_variables(if (isTRUE(shape$takes_classes)) .su_binding_labels(given$formula) else given$formula, given$table)
    has_response <- length(given$formula) == 3
    takes_groups <- shape$is_race || shape$width == 1 || max(unlist(shape$sample_counts)) > 1
    is_grouped <- has_response && ncol(variables) == 2 && takes_groups && !length(keys$group)
    if (is_grouped) keys$group <- as.list(variables[2])
    values <- list(if (is_grouped) variables[1] else .su_columns(variables, has_response, shape))
  }
  if (shape$is_race && shape$width == 1 && !length(keys$group) && length(values) == 1) values <- lapply(seq_along(values[[1]]), function(j) values[[1]][j])
  if (length(keys$cluster) > 1) keys$cluster <- list(cluster = .su_crossed(keys$cluster))
  n <- nrow(values[[1]])
  for (name in names(keys)) for (column in keys[[name]]) {
    if (NCOL(column) > 1 || length(keys$group) > 1) stop(toString(names(keys[[name]])), " has several columns, so it cannot be a group", call. = FALSE)
    if (length(column) != n) stop("with a formula, ", name, " must be a column, or a label for each of the ", n, " rows", call. = FALSE)
  }
  rows <- .su_subset(given$subset, row.names(values[[1]]))
  if (length(keys$group) && !is.null(options[["groups"]])) {
    # The rows of other groups are not used, so they may have missing values.
    labels <- .su_groups(keys$group[[1]][rows])
    used <- rows[is.na(labels) | labels %in% options[["groups"]]]
  } else {
    used <- rows
  }
  if (!identical(options[["nan_policy"]], "omit")) {
    for (one in c(values, keys$group)) .su_require_complete(one, used, "the data have")
    for (name in names(keys)) for (column in keys[[name]]) .su_require_complete(column, used, paste(name, "has"))
  }
  keys <- lapply(keys, lapply, function(column) column[rows])
  named <- vapply(values, function(one) paste(names(one), collapse = " and "), "")
  chosen <- list(
    data = lapply(values, function(one) one[rows, , drop = NCOL(one[[1]]) > 1 && ncol(one) == 1]),
    keys = lapply(keys, lapply, .su_pack_key), by = names(keys$by), each_group = FALSE, sample_names = lapply(values, function(one) toString(names(one))),
    rows_within = if (!is.null(given$subset)) "the subset", data_name = if (length(named) == 2) .su_in_order(named) else toString(named)
  )
  if (!length(keys$group)) {
    if (!is.null(options[["groups"]])) stop("groups needs group =, the column that holds the groups, or a formula y ~ group", call. = FALSE)
    return(chosen)
  }
  of_groups <- .su_chosen_groups(keys, options, shape, paired, named)
  replace(chosen, names(of_groups), of_groups)
}

# Refuse a missing value in these rows of a table or a column. `what` begins the message.
.su_require_complete <- function(x, rows, what) {
  is_missing <- if (is.data.frame(x)) !stats::complete.cases(x) else is.na(x)
  if (any(is_missing[rows])) {
    stop(what, " a missing value at row ", rows[is_missing[rows]][1], "; remove it, or pass na.rm = TRUE", call. = FALSE)
  }
}

# Say which of two samples is first.
.su_in_order <- function(names) paste(c("first", "second"), names[1:2], collapse = ", ")

# Return what `.su_from_table` says of the groups. By default they are in the order of their factor's levels.
.su_chosen_groups <- function(keys, options, shape, paired, values_name) {
  name <- names(keys$group)
  labels <- .su_groups(keys$group[[1]])
  groups <- if (is.null(options[["groups"]])) levels(labels) else as.character(options[["groups"]])
  if (paired && !length(keys$pair_by) && anyNA(labels)) stop("a row has no group, so the pairs cannot be matched", call. = FALSE)
  each_group <- max(unlist(shape$sample_counts)) == 1 && !paired && !shape$is_race
  if (!each_group && !shape$is_race && length(groups) != max(2, unlist(shape$sample_counts))) {
    stop(name, " has ", length(groups), " levels, and this statistic compares two; choose them with groups = or subset =", call. = FALSE)
  }
  if (each_group && is.numeric(keys$group[[1]]) && min(table(labels)) < 2) {
    stop("this statistic takes one column, so ", name, " would have to be a group, but some of its values occur only once. ",
         "To relate two columns, use a statistic such as slope or pearson", call. = FALSE)
  }
  list(
    rows_within = "the group", each_group = each_group, groups = groups, n_without_group = sum(is.na(labels)),
    data_name = paste0(values_name, " by ", name, " (", if (each_group) toString(groups) else .su_in_order(groups), ")")
  )
}

# Return the columns of labels that the option `name` stands for, as a named list. Its `value` is a formula,
# names of columns, or the labels themselves.
.su_key_columns <- function(value, name, table, bridge) {
  if (is.null(value) || isFALSE(value)) return(list())
  if (inherits(value, "formula")) return(as.list(.su_variables(value, table)))
  if (is.character(value) && !is.null(table) && length(value) < NROW(table)) return(as.list(.su_named(value, table, bridge)))
  if (is.data.frame(value)) as.list(value) else stats::setNames(list(value), name)
}

# Return the named columns of a table. The error for a wrong name suggests the nearest ones.
.su_named <- function(columns, table, bridge) {
  answer <- bridge$columns(as.list(columns), as.list(names(table)))
  if (!is.null(answer$error)) stop(answer$error, call. = FALSE)
  as.data.frame(table)[columns]
}

# Return a table of values for each sample, from arguments that are names of columns. Groups share one table.
.su_named_samples <- function(columns, table, shape, has_groups, paired, bridge) {
  is_one_sample <- has_groups || (max(unlist(shape$sample_counts)) == 1 && !paired && !shape$is_race)
  if (shape$is_race && shape$width == 1) columns <- as.list(unlist(columns))
  lapply(if (is_one_sample) list(unlist(columns)) else columns, .su_named, table, bridge)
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
    stop("a formula takes no |; for rows that belong together, give cluster = or paired = TRUE", call. = FALSE)
  }
  variables <- stats::model.frame(formula, table, na.action = stats::na.pass)
  terms <- attr(variables, "terms")
  if (!attr(terms, "intercept") || !is.null(attr(terms, "offset"))) {
    stop("a formula only names columns, so it takes no - 1 or offset()", call. = FALSE)
  }
  attr(variables, "terms") <- NULL
  variables
}

# Return the formula with a cbind() that keeps the labels of factors. R's own gives their level numbers, which
# stand for different classes in two factors with different levels.
.su_binding_labels <- function(formula) {
  bind <- function(...) do.call(cbind, lapply(data.frame(..., check.names = FALSE), function(x) if (is.factor(x)) as.character(x) else x))
  unqualified <- function(part) {
    if (identical(part, quote(base::cbind))) return(quote(cbind))
    if (is.call(part) && "cbind" %in% all.names(part)) as.call(lapply(part, unqualified)) else part
  }
  for (side in seq_along(formula)[-1]) formula[[side]] <- unqualified(formula[[side]])
  environment(formula) <- list2env(list(cbind = bind), parent = environment(formula))
  formula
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
