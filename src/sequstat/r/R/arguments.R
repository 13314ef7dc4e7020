# Sorting the dots of a call into its data and its options.

# Return the call's `options`, and either its `data` and `data_name`, or its `table` with a `formula` or names of
# `columns`, its `subset` and its `keys`. `frame` is the environment that holds the dots.
# The subset and the keys may name columns of the table, so they are looked up as a formula's own terms are.
.su_arguments <- function(frame, caller) {
  written <- as.list(substitute(list(...), frame))[-1]
  labels <- if (is.null(names(written))) character(length(written)) else names(written)
  # This evaluates the i-th of the dots, and leaves the others unevaluated.
  value <- function(i) eval(call("...elt", i), frame)
  is_data <- labels %in% c("", "x", "y", "formula", "data")
  # Among the data, x or the formula comes first and y or data comes last, wherever they were written.
  places <- which(is_data)[order(!labels[is_data] %in% c("x", "formula"), labels[is_data] %in% c("y", "data"))]
  data <- lapply(places, value)
  if (any(vapply(data, inherits, NA, "grouped_df"))) {
    stop("the data frame is grouped by dplyr; ungroup() it, and give the groups in a formula, as in y ~ group", call. = FALSE)
  }
  is_formula <- vapply(data, inherits, NA, "formula")
  if (any(is_formula) && (sum(is_formula) > 1 || length(data) > 2)) {
    stop("give one formula, and at most one data frame with it", call. = FALSE)
  }
  is_name <- vapply(data, is.character, NA)
  has_names <- length(data) > 1 && sum(!is_name) == 1 && is.data.frame(data[!is_name][[1]])
  table <- if (has_names) data[!is_name][[1]] else if (any(is_formula) && length(data) == 2) data[!is_formula][[1]]
  if (is.matrix(table)) table <- as.data.frame(table)
  outside <- if (any(is_formula)) environment(data[is_formula][[1]]) else caller
  option <- function(i) {
    names_a_column <- labels[i] %in% c("subset", .su_key_options) && any(all.vars(written[[i]]) %in% names(table))
    if (!names_a_column) return(value(i))
    # A bare name becomes a table of that column, so that it keeps its name.
    if (is.name(written[[i]]) && labels[i] != "subset") return(as.data.frame(table)[as.character(written[[i]])])
    eval(written[[i]], table, outside)
  }
  options <- stats::setNames(lapply(which(!is_data), option), labels[!is_data])
  if (any(is_formula) || has_names) {
    is_key <- names(options) %in% .su_key_options
    return(list(formula = if (any(is_formula)) data[is_formula][[1]], columns = if (has_names) data[is_name], table = table,
                subset = options[["subset"]], keys = options[is_key], options = options[!is_key & names(options) != "subset"]))
  }
  for (name in intersect(names(options), c("group", "groups", "pair_by", "by"))) {
    stop(name, " goes with a formula, or with names of columns and their data frame", call. = FALSE)
  }
  if (any(labels == "data") && length(data) > 1) stop("data = goes with a formula, such as y ~ group, or with names of columns", call. = FALSE)
  list(data = data, options = options, data_name = paste(vapply(written[places], deparse1, ""), collapse = " and "))
}

# Give the options the names and values that the Python function `name` takes. For example, conf.level becomes
# confidence_level.
.su_options <- function(options, statistic, name) {
  # The labels of clusters are data, which may have missing values.
  is_labels <- names(options) == "cluster" & (lengths(options) > 1 | vapply(options, is.list, NA))
  options[!is_labels] <- Map(.su_plain, options[!is_labels], names(options)[!is_labels])
  # conf.int is ignored, since an interval need not be asked for.
  options <- Filter(Negate(is.null), options[names(options) != "conf.int"])
  if (!length(options)) options <- stats::setNames(list(), character())
  rename <- function(from, to, convert = identity) {
    if (is.null(options[[from]])) return()
    if (!is.null(options[[to]])) stop("give ", from, " or ", to, ", not both", call. = FALSE)
    options[[to]] <<- convert(options[[from]])
    options[[from]] <<- NULL
  }
  rename("conf.level", "confidence_level")
  rename("na.rm", "nan_policy", function(flag) {
    if (!isTRUE(flag) && !isFALSE(flag)) stop("na.rm must be TRUE or FALSE", call. = FALSE)
    if (flag) "omit" else "raise"
  })
  if (is.character(options[["alternative"]]) && !identical(options$alternative, "two-sided")) {
    options$alternative <- sub(".", "-", match.arg(options$alternative, c("two.sided", "less", "greater")), fixed = TRUE)
  }
  # By default, an R function's degree is the number of its arguments that have no default.
  if (is.function(statistic) && is.null(options[["degree"]])) {
    required <- vapply(formals(args(statistic)), identical, NA, quote(expr = ))
    options$degree <- sum(required & names(required) != "...")
  }
  # Like R's own functions, follow set.seed() unless a seed is given.
  is_random <- grepl("test|simulate", name) || isTRUE(options[["shuffle"]]) || !is.null(options[["n_terms"]])
  if (is_random && is.null(options[["rng"]])) options$rng <- sample.int(.Machine$integer.max, 1)
  options
}

# Make each target or threshold that is given by name a list, and so a dict in Python. `known` are the names of the
# statistics, and of the columns or groups that they are taken of.
.su_aims_by_name <- function(options, statistic, known) {
  is_several <- length(statistic) > 1 || length(known) > 1
  aims <- intersect(names(options), c("half_width", "relative_half_width", if (is_several) "threshold"))
  for (aim in aims) {
    keys <- names(options[[aim]])
    if (is.null(keys) || is.list(options[[aim]])) next
    # A single number may have a stray name, as it does from quantile(). Other options show that it is meant.
    is_meant <- is_several && (length(aims) > 1 || aim == "threshold" || !is.null(options[["joint"]]))
    if (length(keys) > 1 || is_meant || (is.character(statistic) && keys %in% statistic)) {
      options[[aim]] <- as.list(options[[aim]])
    } else if (is_several && (keys %in% known || !grepl("^$|%$", trimws(keys)))) {
      # Only an empty name or a percentage is plainly stray. Any other may be a statistic's, or a misspelling of one.
      warning(aim, " is taken for all the statistics, and its name '", keys, "' is ignored; to set it for one statistic alone, give it in a list()",
              call. = FALSE)
    }
  }
  options
}

# Return the value of the argument `name` as a plain vector or list, with its names, and durations in seconds.
# reticulate would take NA for TRUE, for -2147483648 or for the text "NA", and an array for one of NumPy's.
.su_plain <- function(value, name) {
  if (is.null(value) || !(is.atomic(value) || is.list(value))) return(value)
  if (inherits(value, c("Date", "POSIXt", "integer64"))) stop(name, " cannot be of class ", class(value)[1], call. = FALSE)
  if (is.data.frame(value)) value <- as.matrix(value)
  if (sum(dim(value) > 1) > 1) {
    stop(name, " must be a vector, but it is ", paste(dim(value), collapse = " by "), "; choose one row or column",
         call. = FALSE)
  }
  keys <- names(drop(value))
  if (inherits(value, "difftime")) value <- as.double(value, units = "secs")
  if (is.factor(value)) value <- as.character(value)
  attributes(value) <- NULL
  names(value) <- keys
  if (is.list(value)) return(lapply(value, .su_plain, name))
  if (anyNA(value)) stop(name, " has a missing value (NA or NaN)", call. = FALSE)
  value
}
