# Telling the labels of clusters and groups apart.
#
# as.character(), factor() and interaction() cannot be trusted with this. They keep 15 digits of a number and
# the whole seconds of a time, so they would merge labels that differ.

# Labels that are numbers smaller than this are compared to 15 digits, as factor() does, so that the doses
# 0.1 + 0.2 and 0.3 are one label. A larger number may be an identifier or a time, whose every digit counts.
.su_least_exact_label <- 1e6

# Convert any labels in the option `cluster`, which has a vector of them or a list with one for each sample.
.su_cluster_option <- function(cluster) {
  if (is.list(cluster) && !inherits(cluster, "POSIXlt")) return(unname(lapply(cluster, .su_labels)))
  if (length(cluster) > 1) .su_labels(cluster) else cluster
}

# Return the labels as a list of strings, with NULL for NA, which reticulate would turn into the label "NA".
.su_labels <- function(labels) lapply(.su_keys(labels), function(key) if (!is.na(key)) key)

# Pack a column of labels as its distinct `labels` in order, and each row's position among them from 0, or -1.
.su_pack_key <- function(column) {
  coded <- if (inherits(column, "integer64")) factor(.su_keys(column)) else .su_groups(if (inherits(column, "POSIXlt")) as.POSIXct(column) else column)
  list(labels = as.list(levels(coded)), codes = replace(as.integer(coded) - 1L, is.na(coded), -1L))
}

# Return a string for each label, or NA for a missing one. Only equal labels get equal strings, and they do so
# in every sample, whatever its time zone or unit, and whether it holds integers or doubles.
.su_keys <- function(labels) {
  if (inherits(labels, "integer64")) return(.su_integer64_keys(labels))
  if (inherits(labels, "POSIXlt")) labels <- as.POSIXct(labels)
  if (inherits(labels, "difftime")) labels <- as.double(labels, units = "secs")
  # A Date stands for its day, even if it holds a fraction of one.
  is_number <- typeof(labels) %in% c("double", "integer") && !inherits(labels, c("factor", "Date"))
  if (is_number) {
    values <- as.double(unclass(labels)) + 0  # Adding 0 turns -0 into 0.
    is_rounded <- !inherits(labels, "POSIXct") & abs(values) < .su_least_exact_label
    keys <- ifelse(is_rounded, sprintf("%.15g", values), sprintf("%.17g", values))
  } else {
    keys <- as.character(labels)
  }
  replace(keys, is.na(labels), NA)
}

# Return the keys of 64-bit integers, which are kept in the bytes of doubles. Their package may not be loaded.
.su_integer64_keys <- function(labels) {
  bytes <- matrix(as.integer(writeBin(as.double(unclass(labels)), raw(), endian = "little")), nrow = 8)
  low <- colSums(bytes[1:4, , drop = FALSE] * 256^(0:3))
  high <- colSums(bytes[5:8, , drop = FALSE] * 256^(0:3)) - 2^32 * (bytes[8, ] >= 128)
  value <- high * 2^32 + low
  keys <- ifelse(abs(value) < 2^53, .su_keys(value), sprintf("%.0f * 2^32 + %.0f", high, low))
  replace(keys, high == -2^31 & low == 0, NA)
}

# Return a label for each row of a data frame, which two rows share only if they agree in every column.
.su_crossed <- function(columns) {
  codes <- lapply(unname(columns), function(column) {
    keys <- if (is.factor(column)) as.integer(column) else .su_keys(column)
    match(keys, unique(keys), incomparables = NA)
  })
  replace(do.call(paste, codes), Reduce(`|`, lapply(codes, is.na)), NA)
}

# Return the groups as a factor, whose levels are in the order that factor() gives them.
.su_groups <- function(labels) {
  if (typeof(labels) != "double") return(factor(labels))
  keys <- .su_keys(labels)
  firsts <- which(!duplicated(keys) & !is.na(keys))
  firsts <- firsts[order(labels[firsts])]
  factor(keys, keys[firsts], .su_group_names(labels[firsts]))
}

# Name these distinct groups as R prints them, or in more detail if two would then have the same name.
.su_group_names <- function(groups) {
  printed <- as.character(groups)
  if (!anyDuplicated(printed)) return(printed)
  make.unique(if (inherits(groups, "POSIXct")) format(groups, "%Y-%m-%d %H:%M:%OS6 %z") else .su_keys(groups))
}
