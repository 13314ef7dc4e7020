# Converting data and sources into the plain lists that Python takes.

# Code each factor that is ordered or has two levels as 0, 1, ..., if the statistic uses only order or takes 0
# and 1. Return the `data`, and `notes` that say how they were coded.
.su_code_factors <- function(data, shape) {
  seen <- list()
  code <- function(x) {
    if (is.data.frame(x)) return(replace(x, TRUE, lapply(x, code)))
    if (is.list(x)) return(lapply(x, code))
    if (!is.factor(x) || !shape$takes_levels || !(is.ordered(x) || nlevels(x) == 2)) return(x)
    seen <<- unique(c(seen, list(levels(x))))
    as.integer(x) - 1
  }
  data <- lapply(data, code)
  if (shape$width == 1 && length(seen) > 1) stop("the samples are factors with different levels", call. = FALSE)
  describe <- function(levels) if (length(levels) == 2) paste(levels[2], "counts as 1") else paste(levels, collapse = " < ")
  list(data = data, notes = vapply(seen, describe, ""))
}

# Pack each sample, and make each source function pack what it returns. If `takes_names` is true, a single
# string is the name of a distribution, and is passed on as it is.
.su_sources <- function(data, options, guarded, takes_names, takes_classes) {
  cluster <- options[["cluster"]]
  by_cluster <- isTRUE(cluster) || identical(cluster, "shared")
  if (identical(cluster, "shared") || (by_cluster && isTRUE(options[["paired"]]))) data <- .su_match_clusters(data)
  pack <- function(one) (if (by_cluster) .su_pack_clusters else .su_pack)(one, takes_classes)
  lapply(unname(data), function(item) {
    if (takes_names && is.character(item) && length(item) == 1) return(as.vector(item))
    if (is.function(item)) guarded(function(n) pack(item(n))) else pack(item)
  })
}

# Put the clusters of all the samples in one order, by their names. Positions would not do, since split()
# leaves out a cluster that has no row in a sample.
.su_match_clusters <- function(samples) {
  is_named <- vapply(samples, function(x) is.list(x) && !is.data.frame(x) && !is.null(names(x)), NA)
  if (!all(is_named)) return(samples)
  labels <- unique(unlist(lapply(samples, names)))
  if (any(vapply(samples, function(x) anyDuplicated(names(x)) > 0, NA))) {
    stop("clusters are matched by name, and a name comes twice in one sample", call. = FALSE)
  }
  lapply(samples, function(x) x[match(labels, names(x))])
}

# Pack a sample that is given as a list of clusters.
.su_pack_clusters <- function(clusters, takes_classes) {
  if (is.data.frame(clusters) || !(is.list(clusters) || is.null(clusters))) {
    stop("with cluster = TRUE, data must be a list of clusters, as split() gives", call. = FALSE)
  }
  list(clusters = unname(lapply(clusters, .su_pack, takes_classes)))
}

# Pack a vector, matrix or data frame as a list of columns, with durations in seconds. Data cross as plain
# lists, because older versions of reticulate cannot convert NumPy 2 arrays.
.su_pack <- function(data, takes_classes = FALSE) {
  if (is.null(data)) data <- numeric()
  if (length(dim(data)) > 2) stop("data must be a vector, matrix or data frame", call. = FALSE)
  if (length(dim(data)) == 1) data <- c(data)
  columns <- if (is.data.frame(data)) data else list(data)
  if (is.matrix(data)) columns <- lapply(seq_len(ncol(data)), function(j) data[, j])
  is_duration <- vapply(columns, inherits, NA, "difftime")
  # A column may be a matrix with one column of its own, as scale() gives.
  if (any(vapply(columns, function(x) length(x) != NROW(x), NA))) {
    stop("a column of the data has several columns of its own; make each a plain vector", call. = FALSE)
  }
  columns <- lapply(columns, function(x) if (inherits(x, "difftime")) as.double(x, units = "secs") else x)
  is_text <- takes_classes & vapply(columns, function(x) is.character(x) || is.factor(x), NA)
  for (column in columns[!is_text]) {
    if (!(is.numeric(column) || is.logical(column)) || inherits(column, "integer64")) {
      stop("data must be numeric, not ", class(column)[1], call. = FALSE)
    }
  }
  list(
    columns = unname(Map(function(x, as_text) if (as_text) .su_pack_classes(x) else as.double(x), columns, is_text)), is_vector = length(dim(data)) < 2,
    names = as.list(colnames(data)), units = as.list(unname(ifelse(is_duration, "s", "")))
  )
}

# Pack a column of classes as its distinct labels, and each row's place among them from 0, with -1 for NA.
.su_pack_classes <- function(x) {
  labels <- unique(stats::na.omit(as.character(x)))
  list(labels = as.list(labels), places = as.list(match(as.character(x), labels, nomatch = 0L) - 1L))
}
